"""A module for each way in which records are laid out, and their registry."""
