"""What a column that no header identifies may mean, judged by its values and by the lexicon.

A rule is a small function that yields the meanings which a column may have. `settle` takes a column whose
meaning is sure, and asks about one that has any other.
"""
