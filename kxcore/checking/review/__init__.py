"""Judging answers: what each is worth, and what stands behind what it says."""
