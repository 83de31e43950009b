"""The renewal equation on a uniform grid: schemes, their Toeplitz systems, and extrapolation."""
