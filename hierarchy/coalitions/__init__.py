"""What each coalition of a case would pay on its own, and the shares that follow."""
