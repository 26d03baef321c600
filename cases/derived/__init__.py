"""What follows from a case: its scenarios, a survey of its series, and the doubts about them."""
