"""A solver's solution as it stands in its file, before the model gives it a meaning."""

import re
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Literal, NamedTuple

from kxcore.errors import InputError, quote
from kxcore.formats.answers.submission import CUT_SHORT
from kxcore.model.numbers import exact

Status = Literal["optimal", "feasible", "infeasible", "none"]
"""With "none", the solver ended with no solution and no claim that there is none."""


class Point(NamedTuple):
    """`values` has the variables that are listed, by number from 1. The others are 0.

    `said` is the solver's own wording of its status, and `objective` is as printed. `listed` is
    the last variable that is accounted for, in a layout that goes through them all, and `columns`
    is the size of the model, in one that states it. An `unsigned` objective may have been negated,
    as some builds of CBC do when they maximise. `bits` stands in for `values` where several lines
    of bits may be one assignment or several, which only the size of the model tells.
    """

    solver: str
    status: Status
    said: str = ""
    values: Mapping[int, Fraction] = {}
    objective: str | None = None
    listed: int | None = None
    columns: int | None = None
    unsigned: bool = False
    bits: tuple[str, ...] = ()


Line = tuple[int, list[str]]
"""A line's number, and its words."""

_COMMON = {"0": Fraction(0), "1": Fraction(1)}


def lines(text: str) -> Iterator[Line]:
    numbered = ((number, line.split()) for number, line in enumerate(text.split("\n"), 1))
    return (line for line in numbered if line[1])


def stated(pattern: str, text: str) -> str | None:
    """What the pattern's group holds, at the last line that starts with it."""
    found: list[str] = re.findall(rf"^[ \t]*{pattern}", text, re.MULTILINE | re.IGNORECASE)
    return found[-1].strip() if found else None


def incomplete(line: Line) -> InputError:
    text = quote(" ".join(line[1]))
    return InputError(f"line {line[0]}: {text} is no variable with its value. {CUT_SHORT}")


def from_bits(bits: str) -> dict[int, Fraction]:
    return {j: _COMMON["1"] for j, bit in enumerate(bits, 1) if bit == "1"}


def named_values(entries: Iterable[tuple[int, str, str]]) -> dict[int, Fraction]:
    """From each line's number, variable and value."""
    values: dict[int, Fraction] = {}
    for number, name, text in entries:
        if not re.fullmatch(r"x[1-9][0-9]{0,8}", name):
            raise InputError(
                f"line {number}: {quote(name)} is no variable of an exported model, whose "
                "variables are x1, x2 and so on."
            )
        if int(name[1:]) in values:
            raise InputError(f"line {number}: {name} is listed twice. Give one solution alone.")
        known = _COMMON.get(text)
        values[int(name[1:])] = exact(text, f"line {number}: {name}") if known is None else known
    return values
