"""A value per step, from a number, a list, bands or a file."""
