"""Seeded random pools and NP-hard instances."""
