"""Module shadowing: finding the right module where a user has one of the same name as ours."""
