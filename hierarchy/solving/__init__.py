"""From a Pyomo model to a solution: arrays, HiGHS, the search, and the workers."""
