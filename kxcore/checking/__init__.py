"""Comparing backends with each other and with brute force."""
