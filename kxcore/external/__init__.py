"""Writes models for outside solvers, and runs the programs that backend files name."""
