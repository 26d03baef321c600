"""The frozen `Case` and its sections. docs/case-format.md describes every key."""
