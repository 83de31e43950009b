"""A reader for each format of file, which returns its cells under their header."""
