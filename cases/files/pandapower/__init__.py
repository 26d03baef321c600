"""A case from a network that pandapower saved as JSON."""
