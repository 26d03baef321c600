"""What follows from a case: its scenarios, and a survey of its series."""
