"""Heuristic pricing of cycles that fit a day, where those are too many to list."""

import numpy as np

from kx_auto.arrays import Floats, Ints, Numbers, offsets
from kx_auto.kernels.walks import fitting_cycles
from kx_auto.lp.columns import Columns
from kx_auto.lp.pricer import Focus, Found
from kx_auto.lp.relaxation import Relaxation
from kx_auto.pricing.cycles import CyclePricer, by_club, by_giver
from kxcore.formulations import Timetable

ATTEMPTS = 12
"""Walks from each start."""
STARTS = 1500
"""In all slots together."""
MOST_LOSS = 0.6
"""No edge is tried that loses more, where the heaviest is worth about 1."""
GREED = 0.45
"""The chance that a walk takes the best edge left."""


class FittingPricer(CyclePricer):
    """A bound must cover all short cycles. A heuristic gets only those that a day can hold."""

    def __init__(self, relaxation: Relaxation) -> None:
        super().__init__(relaxation)
        assert relaxation.grouping is not None
        self.grouping, self.timetable = relaxation.grouping, Timetable.of(relaxation.task)
        self.centre = np.zeros(relaxation.reach.size, dtype=np.int64)
        self.centre[relaxation.club_of_patient] = self.timetable.patient_centre

    def search(self, gains: Numbers, focus: Focus | None, hurry: bool) -> Found:
        if focus is None:
            return super().search(gains, focus, hurry)
        shift, found = self.shifts(gains, focus), []
        for s in self.slots:
            edges = self.relaxation.slots[s].edges
            edges = edges[focus.edges[edges] & (gains[s, edges] + shift[edges] > -MOST_LOSS)]
            found.append(Columns.of(self._walks(s, edges, gains[s, edges] + shift[edges]), s))
        columns = Columns.joined(found)
        columns = columns.take(self.relaxation.placeable(columns))
        return Found(columns, columns.totals(gains[columns.slot, columns.item]).clip(0).sum())

    def _walks(self, slot: int, edges: Ints, gain: Floats) -> Ints:
        relaxation, arrays, size = (
            self.relaxation,
            self.relaxation.task.pool.arrays,
            len(self.centre),
        )
        layer = relaxation.slots[slot].layer
        order = by_giver(arrays.giver[edges], gain, size)
        edges, gain = edges[order], gain[order]
        giver, taker = arrays.giver[edges], arrays.taker[edges]
        outward = offsets(np.bincount(giver, minlength=size)), taker, gain
        inward = offsets(np.bincount(taker, minlength=size)), by_club(taker, size), giver
        room = self.timetable.theatres[self.grouping.groups[layer]].max(axis=0) // 2
        starts = self.rng.permutation(np.flatnonzero(np.diff(outward[0])))
        starts = starts[: 1 + STARTS // len(self.slots)]
        chance = (self.rng.random((1021, 8)) > GREED).cumprod(axis=1).sum(axis=1)
        cycles = np.full((len(starts), relaxation.layers[layer].longest), -1)
        fitting_cycles(*outward, *inward, self.centre, room, starts, chance, ATTEMPTS, cycles)
        return np.where(cycles >= 0, edges[cycles], -1)
