"""Looks at each series as it was read, with no code of the reader. A module per question."""
