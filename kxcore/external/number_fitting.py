"""Fitting a program's whole numbers, of any size, into what solvers can take.

The objective is rounded to the nearest, with a bound on what that can change. A row is rounded so
that it allows a little more: no valid plan is lost, and the verifier catches any that slips in.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd
from typing import NamedTuple

from kxcore.formulations import Program, Row
from kxcore.formulations.program import FLOAT_SAFE, capacity
from kxcore.model.numbers import decimal_text

_FLOAT_DIGITS = 12
_SMALLEST = Fraction(1, 10**5)
"""Floating-point solvers take a gain much below this for none."""


class Objective(NamedTuple):
    """A plan is worth `unit` times the sum of its `values`, to within `error`."""

    values: Sequence[int | Fraction]
    unit: Fraction
    error: Fraction = Fraction(0)


def _rounded(program: Program, step: Fraction) -> tuple[list[int], Fraction]:
    """Each variable's worth in whole steps, and the most that this moves any plan's worth."""
    true = {value: value * program.unit for value in set(program.values)}
    steps = {value: round(worth / step) for value, worth in true.items()}
    worst = max(abs(steps[value] * step - worth) for value, worth in true.items())
    chosen = min(len(program.task.pool.patients), capacity(program.task))
    return [steps[value] for value in program.values], worst * chosen


def _power_of_ten_from(least: Fraction) -> Fraction:
    power = Fraction(10) ** (len(str(least.numerator)) - len(str(least.denominator)) - 1)
    while power < least:
        power *= 10
    return power


def for_floats(program: Program) -> Objective:
    """True values if they are short decimals, else whole multiples of the unit, else rounded."""
    heaviest = max(map(abs, program.values), default=0)
    true = {value: value * program.unit for value in set(program.values)}
    short = all("/" not in text and len(text) <= 16 for text in map(decimal_text, true.values()))
    if short and program.unit >= _SMALLEST and heaviest * program.unit <= 10**_FLOAT_DIGITS:
        return Objective([true[value] for value in program.values], Fraction(1))
    if heaviest <= FLOAT_SAFE:
        return Objective(program.values, program.unit)
    size = _power_of_ten_from(heaviest * program.unit)
    step = size / 10**_FLOAT_DIGITS
    steps, error = _rounded(program, step)
    unit = Fraction(1) if 1 <= size <= FLOAT_SAFE else size / 10**4
    return Objective([count * step / unit for count in steps], unit, error)


def for_integers(program: Program, most: int) -> Objective:
    """Whole values, rounded if need be so that all of them add up to no more than `most`."""
    total = sum(map(abs, program.values))
    if total <= most:
        return Objective(program.values, program.unit)
    step = _power_of_ten_from(total * program.unit / (most - len(program.values)))
    steps, error = _rounded(program, step)
    return Objective(steps, step, error)


def _within_reach(row: Row, upper: list[int]) -> Row:
    """The same row, with a limit no further out than its sum can go."""
    if abs(row.limit) <= FLOAT_SAFE:
        return row
    ends = [c * upper[j] for j, c in zip(row.variables, row.coefficients, strict=True)]
    least, most = sum(x for x in ends if x < 0), sum(x for x in ends if x > 0)
    return row._replace(limit=min(max(row.limit, least - 1), most))


def narrowed(program: Program, widest: int, total: int | None = None) -> tuple[list[Row], bool]:
    """Rows with no coefficient past `widest` nor sum past `total`, and whether any was loosened.

    As no variable is negative, dividing a row and rounding it all down loses no point.
    """
    rows, loosened = [], False
    for row in program.rows:
        sizes = list(map(abs, row.coefficients))
        divisor = -(-max(sizes, default=0) // widest)
        if total is not None:
            divisor = max(divisor, -(-sum(sizes) // (total - len(sizes))))
        if divisor > 1:
            common = gcd(*sizes)
            loosened |= common < divisor
            divisor = max(divisor, common)
            terms = zip(row.variables, (c // divisor for c in row.coefficients), strict=True)
            row = Row.of(terms, row.limit // divisor)
        rows.append(_within_reach(row, program.upper))
    return rows, loosened
