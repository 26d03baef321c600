"""The parts of a result of `bill`: its document, its tables, and the statements."""
