"""Does many runs in a folder that can be resumed."""
