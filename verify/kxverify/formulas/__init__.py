"""The language of formulas: how one is written, and what its values mean."""
