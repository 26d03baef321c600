"""One Pyomo block per kind of part."""
