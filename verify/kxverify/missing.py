"""How people and their programs write "no value"."""

_SPELLINGS = frozenset(
    ["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none", "\\n", ".", "-", "?"]
)


def missing(value: object) -> bool:
    """Ask only where a number, a date or a blank is expected: "NA" is also Namibia."""
    return value is None or (isinstance(value, str) and value.strip().lower() in _SPELLINGS)
