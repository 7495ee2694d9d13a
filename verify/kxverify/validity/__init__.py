"""Whether a schedule keeps the rules, and what it is worth. Nothing here reads a proof."""
