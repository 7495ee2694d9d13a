"""Says whether an answer or a backend is right."""
