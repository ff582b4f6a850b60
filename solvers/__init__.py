"""Solver settings, the back ends, the independent bound and the result."""
