"""Whole-process timings against other solvers. Run `make benchmark`; CI does not."""
