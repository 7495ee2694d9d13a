"""The relaxation in which whole chains are columns, and may run on from frame to frame."""

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from attrs import evolve

import kxcore as kx
from kx_auto.arrays import Placed, offsets
from kx_auto.cuts.chvatal_gomory import chvatal_gomory_cuts
from kx_auto.cuts.cut_sets import cut_set_rows
from kx_auto.heuristics import rounding
from kx_auto.heuristics.placing import on_frames
from kx_auto.lp.columns import Columns
from kx_auto.lp.layers import able_to_give, batch_layers, frame_layers
from kx_auto.lp.listing import with_listed_cycles
from kx_auto.lp.pricer import Pricer
from kx_auto.lp.relaxation import LONG_CYCLE, Relaxation, Rounded, Solution, slots_for
from kx_auto.lp.rows import Row
from kx_auto.pricing.chains import ChainPricer
from kx_auto.pricing.cycles import CyclePricer
from kx_auto.pricing.listed import ListPricer
from kxcore.formulations import Reach


class Parameters(NamedTuple):
    """Set on the suites `frames` and `long`."""

    first_long_cycles: int = 20
    """Under a higher cap, the first schedules have no longer cycles than this."""
    dive_places: int = 32
    """About how many places a chain has in all frames. Long chains are slow to settle."""


PARAMETERS = Parameters()


class Chains(Relaxation):
    """It needs a pool in which no chain forks."""

    name = "chains"
    whole = True

    @classmethod
    def of(cls, task: kx.Task, reach: Reach) -> Self:
        arrays = task.pool.arrays
        layers, unit = frame_layers(task) if task.cycle_cap is None else batch_layers(task)
        able = able_to_give(reach)
        links = reach.across & able[arrays.giver]
        cyclic = ~reach.across | (links & ~reach.starter[arrays.giver])
        slots = slots_for(layers, links & reach.starter.any(), cyclic, 1)
        relaxation = cls(task, reach, layers, slots, arrays.weight, arrays.unit * unit)
        return with_listed_cycles(relaxation) if relaxation.timed else relaxation

    @property
    def timed(self) -> bool:
        return self.task.cycle_cap is None

    @property
    def long_cycles(self) -> bool:
        by_weight = not self.timed and self.task.success is None
        return by_weight and self.reach.longest >= LONG_CYCLE

    @property
    def branches_approximately(self) -> bool:
        """Where cycles are listed, the simplex method has cuts that round them."""
        return not (self.ordered or self.long_cycles) and self.listing is None

    def pricers(self) -> list[Pricer]:
        pricers: list[Pricer] = [] if self.on_cycle.all() else [ChainPricer(self)]
        if self.on_cycle.any():
            pricers.append(self._cycle_pricer())
        return pricers

    def _cycle_pricer(self) -> Pricer:
        return CyclePricer(self) if self.listing is None else ListPricer(self)

    def broken_rows(self, solution: Solution) -> list[Row]:
        point = solution.point.where(self.reach.across[solution.point.item])
        return list(cut_set_rows(self, point)) or chvatal_gomory_cuts(self, solution)

    def rounded(self, solution: Solution, whole: bool) -> Rounded:
        """A point may be whole although its columns are not, since walks can cross."""
        if not whole:
            return Rounded([rounding.packed(self, solution)])
        if self.timed:
            return Rounded([rounding.as_it_stands(self, solution.point)])
        return rounding.arranged(self, solution.point, whole)

    def for_heuristics(self) -> Self:
        """Long chains are slow to settle, so each gets only a few places in each frame."""
        if self.long_cycles and self.reach.longest > PARAMETERS.first_long_cycles:
            most = PARAMETERS.first_long_cycles
            return evolve(self, layers=[self.layers[0]._replace(longest=most)])
        each = max(2, PARAMETERS.dive_places // (int(self.depths.max(initial=0)) + 1))
        layers = [layer._replace(steps=min(layer.steps, each)) for layer in self.layers]
        return evolve(self, layers=layers) if self.timed and layers != self.layers else self

    def placed_of(self, columns: Columns) -> Placed:
        return on_frames(self.task, self.reach, super().placed_of(columns))

    @cached_property
    def _own_item(self) -> dict[frozenset[int], int]:
        cycles = [] if self.listing is None else self.listing.as_tuples()
        return {frozenset(cycle[:-1]): cycle[-1] for cycle in cycles}

    def columns_of(self, placed: Placed) -> Columns:
        slot_of = {(slot.layer, slot.on_cycle): s for s, slot in enumerate(self.slots)}
        lengths, slots, items = [], [], []
        for walk, closed in self._walks(placed):
            if closed and self.listing is not None:
                walk.append((self._own_item[frozenset(edge for edge, _ in walk)], walk[0][1]))
            lengths.append(len(walk))
            for position, (item, frame) in enumerate(walk):
                by_length = len(walk) - 1 if closed else position
                slots.append(slot_of[frame if self.task.success is None else by_length, closed])
                items.append(item)
        first = offsets(np.array(lengths, dtype=np.int64))
        return Columns(first, np.array(slots, dtype=np.int64), np.array(items, dtype=np.int64))

    def _walks(self, placed: Placed) -> list[tuple[Placed, bool]]:
        """A schedule as its chains and cycles, and whether each is closed."""
        arrays, starter = self.task.pool.arrays, self.reach.starter
        heads = [(edge, t) for edge, t in placed if starter[arrays.giver[edge]]]
        onward = {int(arrays.giver[e]): (e, t) for e, t in placed if not starter[arrays.giver[e]]}

        def follow(head: tuple[int, int]) -> Placed:
            walk = [head]
            while (club := int(arrays.taker[walk[-1][0]])) in onward:
                walk.append(onward.pop(club))
            return walk

        found = [(follow(head), False) for head in heads]
        while onward:
            found.append((follow(onward.popitem()[1]), True))
        return found
