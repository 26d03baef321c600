"""Rolling operation with fluctuation smoothing. Li et al. (2022)."""
