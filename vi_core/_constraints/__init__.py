"""SciPy's bounds and constraints, turned into a problem in x and the multipliers."""
