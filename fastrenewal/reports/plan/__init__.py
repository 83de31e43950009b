"""A fleet's plan on the terminal, and in the notes of its workbook."""

from .read_me import notes
from .screen import show

__all__ = ["notes", "show"]
