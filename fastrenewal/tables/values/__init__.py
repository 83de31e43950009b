"""What a cell says: numbers, dates, rates and units."""
