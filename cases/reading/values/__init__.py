"""Stage 4: from a column's cells to a value for each interval."""
