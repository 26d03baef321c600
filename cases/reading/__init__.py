"""One reader for the time series that people have: from bytes to a table, to intervals, to a value per step."""
