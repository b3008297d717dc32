"""Numerical methods that know nothing of fish. Each is tested against SciPy."""
