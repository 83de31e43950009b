"""Laws of other libraries, which we know through tables of as much of them as can be trusted."""
