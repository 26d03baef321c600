"""What is optimised: a Pyomo block per asset, the objectives, the indices and the audit."""
