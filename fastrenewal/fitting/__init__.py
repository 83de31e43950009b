"""Lifetimes from observations, by maximum likelihood."""
