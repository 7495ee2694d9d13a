"""What the two layouts of matches, a list and a matrix, have in common."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from kxcore.formats.tables.cells import Cell, near_miss, word
from kxcore.formats.tables.headers import ATTRIBUTE, spellings
from kxcore.model.pool import Cells

MATCHES = spellings(
    donor="donors donorid from source",
    patient="patients patientid recipient recipients recipientid candidate to target",
    weight="weights score scores value utility points",
    success="chance successchance successprobability successprob psuccess",
)
MARKS = {"x": 1, "yes": 1, "y": 1, "true": 1, "no": 0, "n": 0, "false": 0}


class Edges(NamedTuple):
    """A column for each thing that is known of an edge."""

    row: list[int]
    donor: list[Cell]
    patient: list[Cell]
    weight: list[Cell]
    success: list[Fraction | None] | None = None
    further: Mapping[str, Cells] = {}


def heading(name: str) -> str:
    """The header under which an edge's attribute is read back with this name."""
    known = word(name) in MATCHES or any(key in word(name) for key in MATCHES.values())
    confusable = known or near_miss(word(name), MATCHES) or name.startswith(ATTRIBUTE)
    return ATTRIBUTE + name if confusable else name
