"""Ways out: the terminal and files."""
