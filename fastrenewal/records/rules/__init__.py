"""What a column of records may mean when no header identifies it, going by its values and the lexicon."""
