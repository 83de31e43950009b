"""From the files that a user names to one table of the records that they want."""
