"""Rolling-horizon operation, or model predictive control (MPC), with fluctuation smoothing. Li et al. (2022)."""
