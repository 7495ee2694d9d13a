"""Says what pools, rules, problems and plans are."""
