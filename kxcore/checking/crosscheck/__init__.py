"""Comparing backends with each other, with outside answers and with brute force."""
