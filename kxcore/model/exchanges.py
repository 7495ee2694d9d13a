"""The cycles and chains of a standard batch: one as a criterion sees it, and all as arrays."""

from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property

import numpy as np
from attrs import frozen

from kxcore.errors import InputError, quote
from kxcore.model.numbers import Ints, Mask, Numeric
from kxcore.model.pool import Arrays, Pool


@frozen
class Exchange:
    """`donors[i]` gives to `patients[i]`, whose club `donors[i + 1]` belongs to.

    A cycle starts at its least donor id. A chain starts at its altruist and ends with a donor who
    does not give, if the last patient has one. An unused altruist is a chain with no patient.
    """

    donors: tuple[str, ...]
    patients: tuple[str, ...]
    closed: bool

    @property
    def transplants(self) -> tuple[tuple[str, str], ...]:
        return tuple(zip(self.donors, self.patients, strict=False))

    @property
    def size(self) -> int:
        """The patients, and a chain's altruist."""
        return len(self.patients) + (not self.closed)


@frozen
class ExchangeCriterion:
    function: Callable[[Exchange], Numeric | None]


def per_exchange(function: Callable[[Exchange], Numeric | None]) -> ExchangeCriterion:
    """Make a criterion of a function of an `Exchange`. It returns a number, or None to forbid."""
    return ExchangeCriterion(function)


@frozen(eq=False)
class Exchanges:
    """Every allowed cycle and chain. Exchange i is `edges[first[i]:first[i + 1]]`, in order.

    A cycle is `closed`, and starts at its lowest-numbered club. A chain starts at its altruist.
    Exchange i is worth exactly `values[i] * unit` more than leaving its clubs out. The values are
    coprime, or all 0.
    """

    first: Ints
    edges: Ints
    closed: Mask
    values: Ints
    unit: Fraction

    def __len__(self) -> int:
        return len(self.closed)

    def edges_of(self, exchange: int) -> list[int]:
        found: list[int] = self.edges[self.first[exchange] : self.first[exchange + 1]].tolist()
        return found

    @property
    def lengths(self) -> Ints:
        """How many transplants each has."""
        return np.diff(self.first)

    @cached_property
    def _fingerprints(self) -> tuple[Ints, Ints]:
        """The sorted sums of each exchange's edges, and the exchanges in that order."""
        sums = np.add.reduceat(self.edges, self.first[:-1]) if len(self) else self.edges
        order = np.argsort(sums, kind="stable")
        return sums[order], order

    def find(self, edges: Iterable[int]) -> int:
        """The position of the exchange that has these edges. Raises KeyError if none has."""
        wanted, (sums, order) = sorted(edges), self._fingerprints
        low, high = sums.searchsorted([sum(wanted), sum(wanted) + 1])
        for exchange in order[low:high].tolist():
            if sorted(self.edges_of(exchange)) == wanted:
                return int(exchange)
        raise KeyError(wanted)


def walks(arrays: Arrays, edges: Iterable[int]) -> list[tuple[list[int], bool]]:
    """The edges of a valid batch as its chains and cycles, and whether each is closed."""
    onward = {int(arrays.giver[edge]): edge for edge in edges}
    fed = {int(arrays.taker[edge]) for edge in onward.values()}
    found = []
    for start in sorted(onward, key=lambda club: (club in fed, club)):
        walk, club = [], start
        while club in onward:
            walk.append(onward.pop(club))
            club = int(arrays.taker[walk[-1]])
        if walk:
            found.append((walk, start in fed))
    return found


def club_walks(pool: Pool, transplants: Iterable[tuple[str, str]], closed: bool) -> list[list[str]]:
    """The cycles or the chains that these transplants form, each as its clubs' ids."""
    arrays = pool.arrays
    try:
        edges = [pool.edge_index(*pair) for pair in transplants]
    except KeyError:
        raise InputError("the plan has a transplant that is no edge of this pool.") from None
    for verb, clubs in ("gives", arrays.giver), ("receives", arrays.taker):
        for club, count in Counter(clubs[edges].tolist()).items():
            if count > 1:
                name = quote(pool.clubs[club].id)
                raise InputError(
                    f"club {name} {verb} {count} kidneys, so the plan is not cycles and chains."
                )
    found = []
    for walk, is_cycle in walks(arrays, edges):
        if is_cycle == closed:
            last = [] if closed else [arrays.taker[walk[-1]]]
            found.append([pool.clubs[club].id for club in [*arrays.giver[walk], *last]])
    return found


def numbered_exchanges(
    pool: Pool, transplants: Iterable[tuple[str, str]]
) -> list[tuple[int, list[tuple[str, str]], bool]]:
    """Each exchange's number in every table and page, its transplants, and whether it is closed."""
    pairs = {pool.edge_index(*pair): pair for pair in transplants}
    ordered = sorted(walks(pool.arrays, pairs), key=lambda walk: (walk[1], len(walk[0])))
    return [
        (number, [pairs[edge] for edge in edges], closed)
        for number, (edges, closed) in enumerate(ordered, 1)
    ]
