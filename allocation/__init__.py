"""Cooperative games on any cost oracle. Knows nothing of energy."""
