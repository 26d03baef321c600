"""Commented cases to start from."""
