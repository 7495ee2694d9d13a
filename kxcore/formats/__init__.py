"""Turns files into pools and answers, and back."""
