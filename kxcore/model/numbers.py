"""Exact numbers: taking them in, putting them on a common grid, and showing them."""

from collections.abc import Iterable
from decimal import Context, Decimal
from fractions import Fraction
from math import gcd, lcm
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from kxcore.errors import InputError
from kxverify.reading import number

Numeric = int | float | str | Fraction | Decimal
Ints = NDArray[Any]
"""Whole numbers: int64, or Python integers where they are too wide for that."""
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

WIDEST = 10**450
_WHOLE_DIGITS = 24
"""A whole number is shown in full up to this length, which holds any of 64 bits."""


def exact(value: object, place: str = "the number") -> Fraction:
    """A float stands for the decimal that it prints as, so 0.1 is 1/10."""
    if isinstance(value, int | Fraction) and not isinstance(value, bool):
        found = Fraction(value)
    else:
        found = Fraction(
            number(str(value) if isinstance(value, float | np.number) else value, place)
        )
    if abs(found.numerator) > WIDEST or found.denominator > WIDEST:
        raise InputError(f"{place} is longer than the limit of 450 digits.")
    return found


def non_negative(value: object, place: str) -> Fraction:
    found = exact(value, place)
    if found < 0:
        raise InputError(f"{place} is {show(found)}; it cannot be negative.")
    return found


def chance(value: object, place: str) -> Fraction:
    found = exact(value, place)
    if not 0 <= found <= 1:
        raise InputError(f"{place} is {show(found)}; a chance is from 0 to 1.")
    return found


def on_grid(values: Iterable[Fraction], widest: int = WIDEST) -> tuple[list[int], Fraction]:
    """Coprime whole numbers, and the unit that turns them back into the values."""
    listed, bottom = list(values), 1
    for value in listed:
        bottom = lcm(bottom, value.denominator)
        if bottom > widest:
            raise InputError("the numbers' common denominator is too long. Round them.")
    tops = [value.numerator * (bottom // value.denominator) for value in listed]
    common = gcd(*tops) or 1
    return [top // common for top in tops], Fraction(common, bottom)


def int_array(values: list[int]) -> Ints:
    """The margin below 2^63 lets callers add up a pool's worth of them."""
    narrow = max(map(abs, values), default=0) < 2**38
    return np.array(values, dtype=np.int64 if narrow else object)


def decimal_text(value: Fraction) -> str:
    """The exact decimal where there is a short one, and otherwise "a/b"."""
    for places in range(41):
        if 10**places % value.denominator == 0:
            digits = str(abs(value.numerator) * 10**places // value.denominator).zfill(places + 1)
            point = len(digits) - places
            return "-" * (value < 0) + digits[:point] + "." * (places > 0) + digits[point:]
    return str(value)


def show(value: Fraction, beside: Fraction | None = None) -> str:
    """For people: exact if short, and otherwise marked as rounded.

    It is exact too if rounding would hide how it differs from the number that it stands `beside`.
    """
    text = decimal_text(value)
    if len(text) <= (_WHOLE_DIGITS if value.denominator == 1 else 16):
        return text
    hidden = beside is not None and beside != value and _rounded(beside) == _rounded(value)
    return text if hidden else f"≈{Decimal(value.numerator) / value.denominator:.10g}"


def _rounded(value: Fraction) -> Decimal:
    return Context(10).divide(value.numerator, value.denominator)


def read_success(value: object) -> Fraction | Literal["edges"]:
    """A chance such as 0.7 or "70%", or "edges" for each edge's own."""
    word = value.strip().lower() if isinstance(value, str) else ""
    if word == "edges":
        return "edges"
    return chance(exact(word[:-1], "success") / 100 if word.endswith("%") else value, "success")


def python_number(value: Fraction) -> int | float | Fraction:
    """An int or a float where that reads back as the same number."""
    if value.denominator == 1:
        return value.numerator
    if abs(value) < 2**53 and Fraction(repr(float(value))) == value:
        return float(value)
    return value
