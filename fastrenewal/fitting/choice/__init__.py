"""What follows from letting the records choose the law."""
