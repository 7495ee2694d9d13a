"""The values that a formula works with: exact numbers, and text."""

import re
from collections.abc import Sequence
from decimal import Decimal

from kxverify.labels import BLOOD_GROUP, blood_group, folded
from kxverify.missing import missing
from kxverify.reading import InputError, Number, day, label, number, quote, spelling

Value = Number | str
MAX_BITS = 1500
"""Of a numerator or a denominator. That is about 450 digits."""
_TRUTHS = {"yes": 1, "y": 1, "true": 1, "no": 0, "n": 0, "false": 0}
_NUMERAL = re.compile(r"[+-]?((0|[1-9][0-9]*)(\.[0-9]*|/[1-9][0-9]*)?|\.[0-9]+)([eE][+-][0-9]+)?")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9:.]+)?")
_PERCENTAGE = re.compile(r"([+-]?[0-9]+(?:[.,][0-9]+)?)\s*%")
_LIKE_A_DATE = re.compile(r"[0-9]+([-./ ])\w+\1[0-9]+")


class Unfit(Exception):
    """A value does not suit an operation. The evaluator adds the place and the transplant."""


class Id(str):
    """The id of a person or a club, in which letter case matters."""


class Blood(str):
    """O, A, B or AB."""


def _read(cell: object, is_blood: bool) -> Value:
    if is_blood and (group := blood_group(cell)):
        return Blood(group)
    if isinstance(cell, int):
        return int(cell)
    if isinstance(cell, float | Decimal) or _NUMERAL.fullmatch(label(cell)):
        return number(str(cell), "an attribute")
    return label(cell)


def _percent_as_written(value: Value | None) -> Value | None:
    found = _PERCENTAGE.fullmatch(value) if isinstance(value, str) else None
    return number(found[1].replace(",", "."), "an attribute") if found else value


def _is_a_name(value: Value | None) -> bool:
    if type(value) is not str or missing(value):
        return False
    return not (_DATE.fullmatch(value) or value.lower() in _TRUTHS)


def column_values(attribute: str, cells: Sequence[object]) -> list[Value | None]:
    """Everyone's cell as a value, or None for a blank.

    A word such as "NA" is a blank, unless other cells hold names: "NA" is also Namibia. "85%" is
    85, unless other cells may hold shares: it then stays text, so that no sum mixes the two.
    """
    is_blood = spelling(attribute) in BLOOD_GROUP
    written = [(type(cell), str(cell)) for cell in cells]
    read = {
        key: _read(cell, is_blood) if cell is not None and key[1].strip() else None
        for key, cell in dict(zip(written, cells, strict=True)).items()
    }
    if not any(0 < x <= 1 for x in read.values() if x is not None and not isinstance(x, str)):
        read = {key: _percent_as_written(value) for key, value in read.items()}
    if not any(map(_is_a_name, read.values())):
        read = {key: None if missing(value) else value for key, value in read.items()}
    return [read[key] for key in written]


def as_number(value: Value) -> Number:
    """Yes counts as 1, and no as 0."""
    if not isinstance(value, str):
        return value
    if value.lower() in _TRUTHS:
        return _TRUTHS[value.lower()]
    if _DATE.fullmatch(value):
        use = 'can only be compared with, or subtracted from, a date such as "2027-03-01" in quotes'
        raise Unfit(f"the date {quote(value)} {use}")
    if _LIKE_A_DATE.fullmatch(value):
        raise Unfit(f"{quote(value)} is text, as a formula reads only dates written as 2027-03-01")
    raise Unfit(f"{quote(value)} is text, where a number, yes or no is needed")


def bounded(value: Number) -> Number:
    if max(value.numerator.bit_length(), value.denominator.bit_length()) > MAX_BITS:
        raise Unfit("a number is longer than the limit of 450 digits")
    return value.numerator if value.denominator == 1 else value


def same(a: Value, b: Value) -> bool:
    """Text is the same in any case and spacing, and a blood group however it is written."""
    if not (isinstance(a, str) or isinstance(b, str)):
        return a == b
    if isinstance(a, Id) or isinstance(b, Id):
        return str(a) == str(b)
    if isinstance(a, Blood) or isinstance(b, Blood):
        groups = blood_group(a), blood_group(b)
        if None in groups:
            raise Unfit(f"{quote(b if groups[0] else a)} is no blood group")
        return groups[0] == groups[1]
    if isinstance(a, str) and isinstance(b, str):
        return _TRUTHS.get(folded(a), folded(a)) == _TRUTHS.get(folded(b), folded(b))
    text, count = (a, b) if isinstance(a, str) else (b, a)
    return str(_TRUTHS.get(str(text).lower(), folded(str(text)))) == str(count)


def in_order(a: Value, b: Value) -> tuple[Number, Number]:
    """Two numbers, or two dates, as numbers that compare and subtract as they do."""
    if not (isinstance(a, str) or isinstance(b, str)):
        return a, b
    if isinstance(a, str) and isinstance(b, str) and _DATE.fullmatch(a) and _DATE.fullmatch(b):
        try:
            return day(a, "a date").toordinal(), day(b, "a date").toordinal()
        except InputError as error:
            raise Unfit(str(error).removesuffix(".")) from None
    if isinstance(a, str) and _DATE.fullmatch(a) and isinstance(b, str):
        as_number(b)  # The fault is with the side that is no date.
    return as_number(a), as_number(b)
