"""A policy's cycle as tables, and how the kernels are asked about them."""
