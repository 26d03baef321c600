"""The search for the schedules of a market among islanded microgrids. Jafari et al. (2020)."""
