"""Pareto fronts, of a case or of any linear Pyomo model."""
