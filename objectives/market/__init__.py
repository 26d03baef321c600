"""The rules of a market among islanded microgrids. Jafari et al. (2020), eq. 5–18."""
