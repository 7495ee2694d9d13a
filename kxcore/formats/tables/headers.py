"""Finding a table's header, and its columns under whatever names they have."""

import warnings
from collections.abc import Mapping
from typing import NamedTuple

from kxcore.errors import InputWarning, Problems, printable, quote
from kxcore.formats.tables.cells import Cell, Rows, near_miss, word

ATTRIBUTE = "attribute:"
"""A header with this prefix is an attribute, even if the rest would name a known column."""
HEADER_WITHIN = 50


def spellings(**words: str) -> dict[str, str]:
    """From each spelling, as `word` leaves it, to the name that it stands for."""
    return {s: key for key, text in words.items() for s in [word(key), *text.split()]}


class Table(NamedTuple):
    """`literal` says that the cells are Python values, so that text is never more than text.

    `from_1904` says that its workbook counts days from 1904.
    """

    place: str
    rows: Rows
    semicolons: bool = False
    literal: bool = False
    from_1904: bool = False

    def warn(self, text: str) -> None:
        warnings.warn(f"{printable(self.place)}: {text}", InputWarning, stacklevel=2)

    def header(self, words: Mapping[str, str], needed: set[str]) -> int | None:
        """The position of the first row that names all the needed columns."""
        filled = (i for i, (_, row) in enumerate(self.rows) if any(c is not None for c in row))
        for _, i in zip(range(HEADER_WITHIN), filled, strict=False):
            if needed <= {words.get(word(cell)) for cell in self.rows[i][1]}:
                return i
        return None


class Columns:
    """The rows below a table's header. `others` are the positions of the unknown columns.

    With `free`, other columns are welcome: beside "role", one called "type" is just another.
    """

    def __init__(
        self, table: Table, start: int, words: Mapping[str, str], free: bool = False
    ) -> None:
        number, self.header = table.rows[start]
        self.rows = [
            (n, row)
            for n, row in table.rows[start + 1 :]
            if row.count(None) < len(row) and not (words and row == self.header)
        ]
        self.known: dict[str, int] = {}
        self.others: list[int] = []
        problems, present = Problems(), {word(cell) for cell in self.header}
        for i, cell in enumerate(self.header):
            key = words.get(word(cell))
            if key is None or (free and word(key) in present and word(cell) != word(key)):
                self.others += [i] * (cell is not None)
            elif self.known.setdefault(key, i) != i:
                both = f"{quote(self.header[self.known[key]])} and {quote(cell)}"
                problems.add(f"row {number}: {both} could each be the {key}. Rename one.")
        absent = [s for s, key in words.items() if key not in self.known and len(s) > 4]
        for name in (str(self.header[i]) for i in self.others):
            inside = (s for s in absent if s in words.values() and s in word(name))
            meant = near_miss(word(name), absent) or next(inside, None)
            if meant and not name.startswith(ATTRIBUTE):
                problems.add(
                    f"row {number}: is {quote(name)} the {words[meant]}? Rename it either way."
                )
        if self.rows and all(len(row) == len(self.header) + 1 for _, row in self.rows):
            advice = "Is a comma unquoted, or does R's write.table need col.names = NA?"
        else:
            advice = "Is a comma unquoted?"
        for n, row in (each for each in self.rows if len(each[1]) != len(self.header)):
            if any(cell is not None for cell in row[len(self.header) :]):
                problems.add(f"row {n}: it has more cells than the header. {advice}")
            row += [None] * (len(self.header) - len(row))
        problems.check()

    def warn_of_unnamed(self, table: Table) -> None:
        """Those before the first name are left alone: R and pandas number the rows there."""
        first = next(i for i, name in enumerate(self.header) if name is not None)
        for i in (i for i, name in enumerate(self.header) if name is None and i > first):
            for number, row in (each for each in self.rows if each[1][i] is not None):
                shown = f"such as {quote(row[i])} in row {number}"
                table.warn(f"column {i + 1} has no header, so its cells, {shown}, are not read.")
                break

    def column(self, key: str) -> list[Cell]:
        at = self.known.get(key)
        return [None if at is None else row[at] for _, row in self.rows]
