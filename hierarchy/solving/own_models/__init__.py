"""What a user's own Pyomo model needs beyond a case: vetting, scaling, and a check of each answer."""
