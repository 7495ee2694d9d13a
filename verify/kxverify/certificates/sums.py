"""Rows as sums over a schedule, and the one general way to make a new row from old ones."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from kxverify.certificates.view import View
from kxverify.reading import InputError

MAX_DEPTH = 200
MAX_FACTOR = 2**32

Branch = tuple[str | None, str, tuple[int, ...]]
"""The event that a patient receives, from this donor or from any, in one of these slots."""


class Term(NamedTuple):
    """In these slots, `coefficient` for each edge from the `donors`, to the `patients` and among
    the `edges`, and that times every edge's entry in `counts`. An edge named twice counts twice.
    """

    slots: tuple[int, ...]
    coefficient: int
    edges: Collection[int] = ()
    donors: Collection[str] = ()
    patients: Collection[str] = ()
    counts: Sequence[int] | None = None

    @property
    def size(self) -> int:
        named = len(self.edges) + len(self.donors) + len(self.patients)
        return len(self.slots) + named + len(self.counts or ())

    def named_edges(self, view: View) -> list[int]:
        found = list(self.edges)
        for donor in self.donors:
            found += view.out_of[donor]
        for patient in self.patients:
            found += view.into[patient]
        return found


class Row(NamedTuple):
    """The sum of the terms is at most `limit`, wherever `premise` holds.

    A listed exchange also counts the negative of its entry in `floor`. In a rounded row it counts
    its sum over the `parts`, divided by `divisor` and rounded down, and the terms are for links.
    """

    terms: list[Term]
    limit: int
    premise: tuple[Branch, bool] | None = None
    floor: list[int] | None = None
    parts: Sequence[tuple["Row", int]] = ()
    divisor: int = 1
    depth: int = 0
    """How many roundings lie one inside another."""

    @property
    def size(self) -> int:
        return sum([term.size for term in self.terms]) + len(self.floor or ()) + len(self.parts)


Priced = Sequence[tuple[Row, int]]
"""Rows, each with a whole multiplier from 0."""


def edge_sums(view: View, parts: Priced, slot: int) -> dict[int, int]:
    """What these multiples of the rows' terms come to, for each edge in a slot."""
    sums: dict[int, int] = defaultdict(int)
    for row, times in parts:
        view.budget.spend(1 + len(row.terms))
        for term in row.terms:
            if slot in term.slots:
                edges, amount = term.named_edges(view), times * term.coefficient
                view.budget.spend(len(edges) + len(term.counts or ()))
                for edge in edges:
                    sums[edge] += amount
                for edge, count in enumerate(term.counts or ()):
                    sums[edge] += amount * count
    return sums


def round_row(view: View, parts: Priced, divisor: int) -> Row:
    """Rounding down each column's share of a sum leaves a whole number that is no larger."""
    depth = 1 + max((row.depth for row, _ in parts), default=0)
    if not 0 < divisor < MAX_FACTOR or any(times >= MAX_FACTOR for _, times in parts):
        raise InputError("a round row's divisor is from 1, and its numbers are below 2^32.")
    if depth > MAX_DEPTH:
        raise InputError(f"round rows lie more than the limit of {MAX_DEPTH} deep.")
    if any(row.premise for row, _ in parts):
        raise InputError("a round row cannot have a branch among its parts.")
    terms = []
    for slot in view.slots[0::2] if view.lists_cycles else ():
        alike = defaultdict(list)
        for edge, amount in edge_sums(view, parts, slot).items():
            alike[amount // divisor].append(edge)
        terms += [Term((slot,), count, edges) for count, edges in alike.items() if count]
    limit = sum(times * row.limit for row, times in parts) // divisor
    return Row(terms, limit, parts=parts, divisor=divisor, depth=depth)
