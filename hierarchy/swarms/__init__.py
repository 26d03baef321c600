"""Population methods, and a case as a problem for them."""
