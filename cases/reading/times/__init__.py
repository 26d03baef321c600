"""Stage 3: from a table's stamps to intervals in UTC."""
