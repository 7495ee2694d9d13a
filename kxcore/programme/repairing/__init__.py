"""Mending a plan after events."""
