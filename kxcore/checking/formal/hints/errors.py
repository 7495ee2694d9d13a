"""The one way in which making hints can fail."""


class NoHints(Exception):
    """The proved checker cannot follow this certificate. The message says why."""
