"""Case files and the tables beside them: reading, checking and writing."""
