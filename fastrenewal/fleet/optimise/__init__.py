"""The best intervals of checked rows: alone, within limits, at shared visits and within a budget."""
