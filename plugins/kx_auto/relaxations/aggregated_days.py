"""Time aggregation that keeps the order: a run of days is taken together, as a *stage*.

Its LP is far smaller than that of all the frames, has no days that are alike to choose among, and
bounds almost as well. A certificate needs no view for it: the days of a stage get the same prices.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Self

import numpy as np
from attrs import field, frozen

from kx_auto.heuristics.rounding import mostly_used
from kx_auto.lp.layers import Layer, frames_alike
from kx_auto.lp.relaxation import DownSet, Relaxation, Rounded, Slot, Solution
from kx_auto.lp.rows import Kind, Row, Term
from kx_auto.relaxations.links import ByLinks
from kxcore.formulations import Timetable


@frozen(eq=False, slots=False)
class AggregatedDays(ByLinks):
    name = "frames"
    starts_approximately = False
    only_bounds = True

    full: Relaxation = field(kw_only=True)
    frames_of: Sequence[range] = field(kw_only=True)

    @classmethod
    def of(cls, frames: Relaxation) -> Self | None:
        """The first day is a stage, since credit is scarcest then. So is each run of one discount.

        None if that saves little, or if a selection could do as well.
        """
        factors = [layer.factor for layer in frames.layers]
        starts = [t for t in range(len(factors)) if t < 2 or factors[t] != factors[t - 1]]
        if (
            2 * len(starts) > len(factors)
            or frames_alike(frames.task)
            or not frames.task.frames.in_a_row
        ):
            return None
        frames_of = [range(a, b) for a, b in pairwise([*starts, len(factors)])]
        layers, slots = [], []
        for k, stage in enumerate(frames_of):
            own = [frames.layers[t] for t in stage]
            cap, longest = sum(each.cap for each in own), max(each.longest for each in own)
            layers.append(Layer(cap, own[0].factor, [k - 1] if k else [], longest))
            for on_cycle in False, True:
                alike = [s for s in frames.slots if s.layer in stage and s.on_cycle == on_cycle]
                lists = [s.listed for s in alike if s.listed is not None]
                listed = np.flatnonzero(np.bincount(np.concatenate(lists))) if lists else None
                slots += [Slot(k, on_cycle, s.edges, listed) for s in alike[:1]]
        same = frames.worth, frames.unit, frames.cycles
        return cls(
            frames.task,
            frames.reach,
            layers,
            slots,
            *same,
            listing=frames.listing,
            full=frames,
            frames_of=frames_of,
        )

    @property
    def ordered(self) -> bool:
        return True

    def rounded(self, solution: Solution, whole: bool) -> Rounded:
        """Nothing here puts a stage's transplants on its days."""
        return Rounded([], mostly_used(self, solution.point) if whole else [])

    @property
    def as_checked(self) -> Relaxation:
        return self.full

    def frames_in_proof(self, last: DownSet) -> DownSet:
        return None if last is None else tuple(self.frames_of[k][-1] for k in last)

    def layers_in_proof(self, layer: int) -> Sequence[int]:
        return self.frames_of[layer]

    def rows_by_frame(self) -> Iterator[Row]:
        """The sum of each centre's theatres over a stage, and who is away on all its days."""
        timetable = Timetable.of(self.task)
        for k, stage in enumerate(self.frames_of):
            for by_frame in *timetable.theatre_rows, timetable.absence_rows:
                if all(t in by_frame for t in stage):
                    sides = [by_frame[t] for t in stage]
                    least = -np.max([side.by_edge for side in sides], axis=0)
                    edges = np.flatnonzero(least)
                    term = Term(self.slots_in(k), edges, least[edges])
                    names = [side.proof_name or () for side in sides]
                    yield Row(Kind.SIDE, names, -sum(side.at_least for side in sides), [term])
