"""Stages 4 and 5: from a column's cells to a value for each interval, and the unit of those values."""
