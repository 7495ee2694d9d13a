"""The relaxation with a layer for each frame, which takes any clubs."""

from typing import Self

import kxcore as kx
from kx_auto.heuristics import rounding
from kx_auto.lp.layers import (
    frame_layers,
)
from kx_auto.lp.listing import with_listed_cycles
from kx_auto.lp.relaxation import Relaxation, Rounded, Solution
from kx_auto.relaxations.aggregated_days import AggregatedDays
from kx_auto.relaxations.links import ByLinks
from kxcore.formulations import Reach


class Frames(ByLinks):
    name = "frames"

    @classmethod
    def of(cls, task: kx.Task, reach: Reach) -> Self:
        return with_listed_cycles(cls.in_layers(task, reach, *frame_layers(task)))

    @property
    def timed(self) -> bool:
        return True

    def rounded(self, solution: Solution, whole: bool) -> Rounded:
        if whole:
            return Rounded([rounding.as_it_stands(self, solution.point)])
        return Rounded(rounding.arranged(self, solution.point, whole).schedules)

    def coarser(self) -> Relaxation | None:
        return AggregatedDays.of(self)
