"""What a table's cells mean: ids, numbers in any locale, headers and free-form values."""

import json
import re
from collections.abc import Callable, Collection, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from kxcore.errors import InputError, quote
from kxcore.model.attributes import plain
from kxcore.model.numbers import exact
from kxverify.reading import ident, parse_json

Cell = Any
"""Text or None, and from a workbook also a number, a truth value or a date."""
Rows = list[tuple[int, list[Cell]]]
"""Each row with its number in the file."""

_BLANKS = "\u200b\ufeff"
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def trimmed(cell: Cell) -> Cell:
    return (cell.strip().strip(_BLANKS).strip() or None) if isinstance(cell, str) else cell


def word(cell: Cell) -> str:
    """A header or role, whatever its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", str("" if cell is None else cell).casefold())


def near_miss(given: str, words: Collection[str]) -> str | None:
    import difflib

    return next(iter(difflib.get_close_matches(given.lower()[:80], words, 1, 0.8)), None)


def id_text(cell: Cell, place: str) -> str:
    if cell is None:
        raise InputError(f"{place} is blank.")
    if type(cell) in (int, float):
        if not abs(cell) < 1e15:
            raise InputError(f"{place} is a number too long to be kept exactly. Store it as text.")
        return str(int(cell)) if cell == int(cell) else repr(cell)
    if not isinstance(cell, str):
        raise InputError(
            f"{place} is stored as {quote(str(cell))}, not as text. Format it as text."
        )
    return ident(cell, place)


def number_reader(column: Iterable[Cell], semicolons: bool) -> Callable[[Cell, str], Fraction]:
    """Whether a comma or a point marks decimals is settled once for a column, on its evidence."""
    texts = {cell for cell in column if isinstance(cell, str) and not _GROUPED.fullmatch(cell)}
    marks = {mark for mark in ".," if any(re.fullmatch(rf"[^.,]*[{mark}][^.,]*", t) for t in texts)}

    def read(cell: Cell, place: str) -> Fraction:
        if cell is None:
            raise InputError(f"{place} is blank, though others are filled. Fill it in.")
        if not isinstance(cell, str):
            return exact(cell, place)
        if _GROUPED.fullmatch(cell):
            mark = cell[-4]
            if marks != {mark} and (marks or mark == "," or semicolons):
                whole = cell.replace(mark, "")
                raise InputError(
                    f"{place} is {quote(cell)}, which is ambiguous. Write {whole} or {cell}0."
                )
        text = cell.replace("\u2212", "-")
        return exact(
            text.replace(",", ".") if text.count(",") == 1 and "." not in text else text, place
        )

    return read


def typed(cell: Cell) -> Any:
    """A free-form value. Text stays text unless it is plainly a number or other JSON."""
    if not isinstance(cell, str):
        return plain(cell)
    if re.fullmatch(r"-?(0|[1-9][0-9]{0,20}),[0-9]{1,20}", cell) and not _GROUPED.fullmatch(cell):
        return plain(Decimal(cell.replace(",", ".")))
    if cell in ("TRUE", "FALSE"):
        return cell == "TRUE"
    if re.fullmatch(r'-?(0|[1-9][0-9]*)(\.[0-9]+)?(e[+-][0-9]+)?|true|false|null|[\["{].*', cell):
        try:
            return plain(parse_json(cell))
        except InputError:
            pass
    return cell


def untyped(value: object) -> Cell:
    """The cell that `typed` reads back as this value."""
    if (
        isinstance(value, str)
        and trimmed(value) == value
        and value.isprintable()
        and typed(value) == value
    ):
        return value
    if type(value) in (int, float) and len(repr(value)) < 16:
        return value
    return json.dumps(value)
