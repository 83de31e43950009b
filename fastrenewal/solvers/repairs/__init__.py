"""The expected failures of a unit that is repaired, not renewed: Kijima's models of virtual age."""
