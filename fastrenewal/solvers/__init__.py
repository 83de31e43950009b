"""Renewal functions and what derives from them."""
