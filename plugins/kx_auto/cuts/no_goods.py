"""No-good cuts against deadlocks: transplants that wait for each other, and so have no order.

A selection can have one only where a club has several patients, or a patient and a debt.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from kx_auto.clock import check_time
from kx_auto.lp.layers import frame_caps
from kx_auto.lp.relaxation import Relaxation
from kx_auto.lp.rows import Kind, Row, Term


class Parameters(NamedTuple):
    """Set on the suite `hard`."""

    edges: int = 24
    moves: int = 20_000
    """The most transplants whose orders are all tried, and the most moves in that search."""


PARAMETERS = Parameters()


class _GaveUp(Exception):
    """There are too many orders to try."""


class _Orders:
    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.arrays = relaxation, relaxation.task.pool.arrays
        self.most, self.cap = relaxation.reach.allowances, max(frame_caps(relaxation.task))

    def exist(self, edges: Sequence[int], idle: Collection[int]) -> bool:
        """Whether the edges can be ordered, once all others but the idle have received."""
        check_time(self.relaxation.task)
        giver, taker = self.arrays.giver[edges].tolist(), self.arrays.taker[edges].tolist()
        lacking = Counter([*taker, *self.relaxation.club_of_patient[list(idle)].tolist()])

        def solvent(done: frozenset[int]) -> bool:
            gave, got = Counter(giver[i] for i in done), Counter(taker[i] for i in done)
            return all(n <= self.most[c][got[c] - lacking[c] - 1] for c, n in gave.items())

        everything = frozenset(range(len(edges)))
        if not solvent(everything):
            return False
        seen, todo = {frozenset[int]()}, [frozenset[int]()]
        while todo:
            left = sorted(everything - (done := todo.pop()))
            if len(left) <= self.cap:
                return True
            for size in range(self.cap, 0, -1):
                for more in map(done.union, combinations(left, size)):
                    if len(seen) > PARAMETERS.moves:
                        raise _GaveUp
                    if more not in seen and solvent(more):
                        todo.append(more)
                    seen.add(more)
        return False

    def stuck(self, edges: Sequence[int], idle: Collection[int]) -> bool:
        try:
            return not self.exist(edges, idle)
        except _GaveUp:
            return False


def _row(relaxation: Relaxation, edges: Sequence[int], idle: Sequence[int]) -> Row:
    pool, slots = relaxation.task.pool, relaxation.all_slots
    pairs, terms = [], [Term(slots, relaxation.receipts[patient], -1) for patient in idle]
    for edge in edges:
        giver, patient = pool.arrays.giver[edge], pool.arrays.patient[edge]
        offers = relaxation.receipts[patient]
        terms.append(Term(slots, offers[pool.arrays.giver[offers] == giver], 1))
        pairs.append([pool.clubs[giver].id, pool.patients[patient]])
    return Row.named(Kind.NO_GOOD, (pairs, [pool.patients[p] for p in idle]), len(edges) - 1, terms)


def no_good_row(relaxation: Relaxation, placed: Sequence[int], left: Sequence[int]) -> Row | None:
    """A row against a whole selection of which the edges `left` could not be ordered."""
    arrays, orders = relaxation.task.pool.arrays, _Orders(relaxation)
    across = [edge for edge in [*placed, *left] if relaxation.reach.across[edge]]
    waiting = np.ones(len(relaxation.task.pool.patients), dtype=bool)
    waiting[arrays.patient[across]] = False
    idle = np.flatnonzero(waiting).tolist()

    # Start from what was left, and take in the other gifts of its clubs and what pays for them.
    edges = [edge for edge in left if relaxation.reach.across[edge]]
    while not orders.stuck(edges, idle):
        clubs = set(arrays.giver[edges].tolist())
        more = [e for e in across if clubs & {arrays.giver[e], arrays.taker[e]} and e not in edges]
        if not more:
            return None
        edges += more
    for edge in edges[::-1]:
        if orders.stuck(fewer := [other for other in edges if other != edge], idle):
            edges = fewer
    givers = set(arrays.giver[edges].tolist())
    idle = [patient for patient in idle if relaxation.club_of_patient[patient] in givers]
    for patient in list(idle):
        if orders.stuck(edges, fewer := [other for other in idle if other != patient]):
            idle = fewer
    return _row(relaxation, edges, idle) if len(edges) <= PARAMETERS.edges else None
