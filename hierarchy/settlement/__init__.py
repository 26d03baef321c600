"""Many days: each by itself, or one after the other with their state carried on."""
