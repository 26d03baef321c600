"""Scheduling by priority, for a case or for any linear Pyomo model."""
