"""What a solver backend is, how one is found, and how one is run."""
