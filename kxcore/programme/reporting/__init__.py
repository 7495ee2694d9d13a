"""Plans and pools as pages and drawings."""
