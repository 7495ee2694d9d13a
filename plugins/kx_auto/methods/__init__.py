"""The steps that `strategy.py` chooses among. Each takes the run so far, and adds to it."""
