"""The rows of the table of people, for a pool that is written out."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from kxcore.formats.tables.cells import Cell
from kxcore.formats.tables.people_table import heading
from kxcore.model.attributes import Attributes
from kxcore.model.club import Club


def people_rows(
    clubs: Iterable[Club],
    attributes: Attributes,
    number: Callable[[Fraction], Cell],
    value: Callable[[Any], Cell],
) -> list[list[Cell]]:
    """The header comes first. `number` makes the cell for an α or γ, `value` for an attribute."""
    records: list[tuple[list[Cell], Any]] = []
    for club in clubs:
        members = [("patient", p) for p in club.patients] + [("donor", d) for d in club.donors]
        if not members or club.id in attributes.get("clubs", {}):
            members.insert(0, ("club", club.id))
        for role, name in members:
            cells = [name, role, club.id, number(club.alpha), number(club.gamma)]
            records.append((cells, attributes.get(role + "s", {}).get(name, {})))
    if "pool" in attributes:
        records.append(([None, "pool", None, None, None], attributes["pool"]))
    keys = list(dict.fromkeys(key for _, data in records for key in data))
    rows = [
        cells + [value(data[k]) if k in data else None for k in keys] for cells, data in records
    ]
    return [["id", "role", "club", "alpha", "gamma", *map(heading, keys)], *rows]
