"""Takes a problem to a verified plan."""
