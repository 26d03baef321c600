"""Stage 5: the unit of those values."""
