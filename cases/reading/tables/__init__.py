"""Stage 2: from lines to tables, with their headings and cells."""
