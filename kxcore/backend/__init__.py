"""States the backend's contract, finds backends and runs them."""
