"""A certificate's rows, as the rules by which the proved checker derives them."""

from collections.abc import Iterable
from enum import IntEnum
from typing import Any

from kxcore.checking.formal.hints.errors import NoHints
from kxcore.checking.formal.hints.scales import Scales
from kxcore.checking.formal.hints.views import Layers
from kxcore.checking.formal.trees import Tree
from kxverify.reading import quote


class Rule(IntEnum):
    """As `read_rule` in Hints.v."""

    LEVEL = 0
    POURED = 1
    DONOR = 2
    PATIENT = 3
    REQUIRED = 4
    CAP = 5
    THEATRES = 6
    VISITS = 7
    AVAILABLE = 8
    LIMIT = 9
    DEBT = 10
    DEADLOCK = 11
    CYCLE_BALANCE = 12
    REACH = 13


def optional(value: "Tree | None") -> Tree:
    return [] if value is None else [value]


def numbered(numbers: dict[str, int], names: Iterable[str] | None) -> list[int] | None:
    """A certificate's list of ids stands for a set."""
    return None if names is None else sorted({numbers[name] for name in names})


def _span(layers: Layers, stated: list[int] | None) -> Tree:
    span = layers.down_set(stated)
    if span is not None and layers.by_position:
        raise NoHints("a row of its certificate speaks of some layers, which are not frames")
    return optional(span)


def _centre(layers: Layers, name: str) -> int:
    """A centre that nobody is at has no number, and its row says nothing."""
    groups = layers.numbers.groups
    return groups.get(name, len(groups) + 1)


def _limit(words: list[Any], layers: Layers, scales: Scales) -> Tree:
    numbers = layers.numbers
    match words:
        case ["theatres", frame, centre]:
            return [Rule.THEATRES, layers.scope_of_frame(frame), _centre(layers, centre)]
        case ["available", frame]:
            return [Rule.AVAILABLE, layers.scope_of_frame(frame)]
        case ["sum", name, group, side]:
            position = list(scales.ranked.referee.limits.sums).index(name)
            whose = 1 if group is None else numbers.groups[group]
            return [Rule.LIMIT, position, whose, side == "floor", scales.of_limit(name, group)]
    raise NoHints(f"it has no rule for the limit {quote(words)}")


def rule_for(row: list[Any], layers: Layers, scales: Scales) -> Tree:
    clubs, donors, patients = layers.numbers.clubs, layers.numbers.donors, layers.numbers.patients
    match row:
        case ["donor", donor]:
            return [Rule.DONOR, donors[donor]]
        case ["patient", patient]:
            return [Rule.PATIENT, patients[patient]]
        case ["require", patient]:
            return [Rule.REQUIRED, patients[patient]]
        case ["cap", layer]:
            return [Rule.CAP, layers.scope(layer)]
        case ["theatres", layer, centre]:
            return [Rule.THEATRES, layers.scope(layer), _centre(layers, centre)]
        case ["visits", layer, centre]:
            return [Rule.VISITS, layers.scope(layer), _centre(layers, centre)]
        case ["cycle", club]:
            return [Rule.CYCLE_BALANCE, clubs[club], []]
        case ["cycle", club, layer]:
            return [Rule.CYCLE_BALANCE, clubs[club], layers.scope(layer)]
        case ["level", level]:
            return [Rule.LEVEL, int(level), *scales.of_level(int(level))]
        case ["limit", *words]:
            return _limit(words, layers, scales)
        case ["debt", club, a, b, givers, takers, span]:
            people = optional(numbered(donors, givers)), optional(numbered(patients, takers))
            return [Rule.DEBT, clubs[club], int(a), int(b), *people, _span(layers, span)]
        case ["reach", patient, inside, span]:
            return [
                Rule.REACH,
                patients[patient],
                numbered(clubs, inside) or [],
                _span(layers, span),
            ]
        case ["deadlock", pairs, idle]:
            gifts = [(clubs[club], patients[patient]) for club, patient in pairs]
            return [Rule.DEADLOCK, gifts, numbered(patients, idle) or []]
    raise NoHints(f"it has no rule for the row {quote(row)}")


def parts_of_odd_set(names: list[str], layers: Layers) -> list[list[Any]]:
    """The rows whose sum, halved and rounded, is an `odd` row."""
    rows: list[list[Any]] = []
    for name in sorted(set(names)):
        receipts = [["patient", patient] for patient in layers.view.pool.clubs[name].patients]
        rows += receipts or [["debt", name, 0, 1, None, None, None]]
    return rows
