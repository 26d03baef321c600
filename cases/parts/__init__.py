"""The keys of each kind of part."""
