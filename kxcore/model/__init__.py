"""Pools, frames, problems and plans."""
