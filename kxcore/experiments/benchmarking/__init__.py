"""Timing backends on many pools, in a folder that a killed run resumes from."""
