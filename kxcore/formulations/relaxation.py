"""The linear relaxation that `auto` searches and certificates price (docs/certificates.md).

A *view* cuts a schedule into layers: its frames, the positions of a batch's chains, or one layer
for a selection with time left out. A layer has two *slots*, 2·layer for links and 2·layer + 1 for
short cycles, and a *cell* is an edge in a slot, numbered slot · edges + edge. A column is one link
cell or the cells of one cycle. Rows are sums over cells, so any column can be priced.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from kxcore.backend.api import Task
from kxcore.formulations.arrays import groups
from kxcore.formulations.debt import facets
from kxcore.formulations.program import capacity, frame_caps
from kxcore.formulations.reach import Reach
from kxcore.model.frames import whole_discounts
from kxcore.model.numbers import Ints, Mask, int_array

View = Literal["selection", "frames", "batch"]
Layers = tuple[int, ...] | None
"""The last frames of a down-set, or None for all."""


class CellRow(NamedTuple):
    """Σ coefficients · cells ≤ limit. `name` is what a certificate calls it, if it can."""

    name: tuple[Any, ...] | None
    cells: Ints
    coefficients: Ints
    limit: int


class Debt(NamedTuple):
    """b · (given by `donors`) − a · (received by `patients`) ≤ c, on any down-set."""

    club: int
    a: int
    b: int
    c: int
    donors: Sequence[int]
    patients: Sequence[int]


class Relaxation:
    def __init__(self, task: Task, view: View) -> None:
        self.task, self.view, self.reach = task, view, Reach(task)
        self.pool, self.arrays = task.pool, task.pool.arrays
        self.size = len(self.arrays.donor)
        self.discounts, self.unit = [1], self.arrays.unit
        self.caps, self.longest = [capacity(task)], [self.reach.longest]
        self.parents: list[list[int]] = [[]]
        if view == "frames":
            self.discounts, unit = whole_discounts(task.frames)
            self.unit *= unit
            self.caps = self.longest = frame_caps(task)
            self.parents = task.frames.parents()
        elif view == "batch":
            layers = 1 + min(task.chain_cap or 0, len(self.pool.patients))
            self.discounts, self.caps = [1] * layers, self.caps * layers
            self.longest += [0] * (layers - 1)
        self.layers = len(self.caps)
        self.in_a_row = view != "frames" or task.frames.in_a_row
        # Cycles are worth telling from links only if some cycles are too long.
        tightest = min(frame_caps(task), default=0) if task.cycle_cap is None else -1
        self.cycles = self.in_a_row and tightest < len(self.pool.patients)
        allowed = {slot: self._allowed(slot) for slot in range(2 * self.layers)}
        self.columns = {slot: np.flatnonzero(mask) for slot, mask in allowed.items() if mask.any()}
        self.slots = np.array(list(self.columns), dtype=np.int64)
        across = np.flatnonzero(self.reach.across)
        self.into = groups(self.arrays.patient, len(self.pool.patients))
        self.out_of = groups(self.arrays.donor, len(self.pool.donors))
        self.gifts, self.receipts = self.out_of, self.into
        if len(across) < self.size:
            self.gifts = groups(self.arrays.donor, len(self.pool.donors), across)
            self.receipts = groups(self.arrays.patient, len(self.pool.patients), across)
        self.donors_of = _ranges([len(club.donors) for club in self.pool.clubs])
        self.patients_of = _ranges([len(club.patients) for club in self.pool.clubs])

    def _allowed(self, slot: int) -> Mask:
        (layer, on_cycle), reach, giver = divmod(slot, 2), self.reach, self.arrays.giver
        if not self.cycles:
            return np.full(self.size, not on_cycle)
        if self.view != "batch":
            if on_cycle:
                return reach.across & ~reach.starter[giver] & (self.longest[layer] > 1)
            return ~reach.across | reach.live[giver]
        if on_cycle or layer == 0:
            return np.full(self.size, bool(on_cycle and self.longest[layer]))
        return reach.across & (reach.starter if layer == 1 else reach.live & ~reach.starter)[giver]

    def down_set(self, last: Layers) -> Mask:
        """Which layers lie at or before the given ones."""
        inside = np.full(self.layers, last is None)
        if last:
            inside[list(last)] = True
            for t in range(max(last), 0, -1):
                inside[self.parents[t]] |= inside[t]
        return inside

    def slots_of(self, last: Layers) -> Ints:
        return self.slots if last is None else self.slots[self.down_set(last)[self.slots // 2]]

    def row(
        self, name: tuple[Any, ...] | None, limit: int, *terms: tuple[Ints, Ints, int]
    ) -> CellRow:
        """Each term is (slots, edges, coefficient)."""
        cells = [(slots[:, None] * self.size + edges).ravel() for slots, edges, _ in terms]
        signs = np.array([term[2] for term in terms]).repeat([len(part) for part in cells])
        return CellRow(name, np.concatenate(cells), signs, limit)

    @cached_property
    def debts(self) -> list[Debt]:
        """The sides of each club's hull; then the same for each donor alone, which are tighter."""
        found = []
        for k, most in enumerate(self.reach.allowances):
            donors, patients = self.donors_of[k], self.patients_of[k]
            if not donors or (self.view == "batch" and patients):
                continue
            sides = [side for side in facets(tuple(most)) if side[0] or side[2] < len(donors)]
            found += [Debt(k, *side, donors, patients) for side in sides]
            for d in donors if most[0] == 0 < most[-1] else ():
                one = range(d, d + 1)
                if len(patients) > 1 and most[-2] == 0:
                    found += [Debt(k, 1, 1, 0, one, range(p, p + 1)) for p in patients]
                elif most[-1] > 1:
                    found.append(Debt(k, *facets(tuple(min(1, m) for m in most))[0], one, patients))
        return found

    @cached_property
    def uneven(self) -> list[int]:
        """The small clubs whose allowance is not concave, unless `debts` has their hull already."""
        return [
            k
            for k, most in enumerate(self.reach.allowances)
            if 2 < len(most) <= 12
            and len(self.donors_of[k]) <= 12
            and most[-2]
            and (np.diff(most, 2) > 0).any()
        ]

    def debt_row(self, debt: Debt, last: Layers = None) -> CellRow:
        pool, slots = self.pool, self.slots_of(last)
        donors = patients = None
        if len(debt.donors) < len(self.donors_of[debt.club]):
            donors = [pool.donors[d] for d in debt.donors]
        if len(debt.patients) < len(self.patients_of[debt.club]):
            patients = [pool.patients[p] for p in debt.patients]
        return self.row(
            ("debt", pool.clubs[debt.club].id, debt.a, debt.b, donors, patients, last),
            debt.c,
            *((slots, self.gifts[d], debt.b) for d in debt.donors),
            *((slots, self.receipts[p], -debt.a) for p in debt.patients if debt.a),
        )

    def event_row(self, donor: int | None, patient: int, last: Layers, happens: bool) -> CellRow:
        """That a patient does, or does not, receive within a down-set."""
        edges, giver = self.into[patient], None
        if donor is not None:
            edges, giver = edges[self.arrays.donor[edges] == donor], self.pool.donors[donor]
        name = "take" if happens else "skip", giver, self.pool.patients[patient], last
        return self.row(name, -int(happens), (self.slots_of(last), edges, -1 if happens else 1))

    def base_rows(self) -> Iterator[CellRow]:
        """All rows but the flow rows, the reach rows and the debt rows of proper down-sets."""
        pool, slots = self.pool, self.slots
        for name, edges in zip(pool.patients, self.into, strict=True):
            if len(edges):
                yield self.row(("patient", name), 1, (slots, edges, 1))
        for donors, most in zip(self.donors_of, self.reach.allowances, strict=True):
            # A pair's debt row and its patient's row already keep each donor to one gift.
            for d in donors if most != [0, 1] else ():
                if len(self.out_of[d]):
                    yield self.row(("donor", pool.donors[d]), 1, (slots, self.out_of[d], 1))
        for layer, cap in enumerate(self.caps):
            if cap < len(pool.patients):
                everything = slots[slots // 2 == layer], np.arange(self.size), 1
                yield self.row(("cap", layer), cap, everything)
        yield from map(self.debt_row, self.debts)
        for side in self.task.side_rows:
            edges = np.flatnonzero(side.by_edge)
            cells = (slots[:, None] * self.size + edges).ravel()
            factors = [
                side.by_frame[s // 2 if self.view == "frames" else 0] for s in slots.tolist()
            ]
            terms = [-h * w for h in factors for w in side.by_edge[edges].tolist()]
            yield CellRow(side._proof_name, cells, int_array(terms), -side.at_least)

    def flow_rows(self) -> Iterator[CellRow]:
        """In a batch, a pair gives at a position of a chain only if it received at the last."""
        for k in np.flatnonzero(self.reach.live & ~self.reach.starter).tolist():
            gives = [self.gifts[d] for d in self.donors_of[k]]
            if sum(map(len, gives)):
                given, received = np.concatenate(gives), self.receipts[self.patients_of[k][0]]
                signs = np.array([1, -1]).repeat([len(given), len(received)])
                cells = np.concatenate([given, received - 2 * self.size])
                for layer in range(2, self.layers):
                    name = "flow", self.pool.clubs[k].id, layer
                    yield CellRow(name, cells + 2 * layer * self.size, signs, 0)


def _ranges(counts: Sequence[int]) -> list[range]:
    ends = np.cumsum(counts, dtype=np.int64).tolist()
    return [range(end - count, end) for end, count in zip(ends, counts, strict=True)]
