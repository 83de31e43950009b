"""What a column of records may mean when no header identifies it, judged by its values and the lexicon."""
