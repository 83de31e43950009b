"""The fit of machines that a repair does not make new."""
