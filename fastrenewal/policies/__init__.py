"""Replacement policies and their optimal intervals."""
