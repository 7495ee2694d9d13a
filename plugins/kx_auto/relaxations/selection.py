"""The relaxation in which time is left out, and so are discounts."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Self

import numpy as np

import kxcore as kx
from kx_auto.arrays import Placed
from kx_auto.cuts.no_goods import no_good_row
from kx_auto.heuristics import rounding
from kx_auto.lp.columns import Columns
from kx_auto.lp.layers import (
    Layer,
    discounted_bound,
    frame_caps,
)
from kx_auto.lp.pricer import Pricer
from kx_auto.lp.relaxation import Rounded, Solution
from kx_auto.lp.rows import Row
from kx_auto.pricing.cycles import CyclePricer
from kx_auto.relaxations.links import ByLinks
from kx_auto.switches import is_on
from kxcore.formulations import Reach


class Selection(ByLinks):
    name = "selection"
    starts_approximately = False

    @classmethod
    def of(cls, task: kx.Task, reach: Reach) -> Self:
        layer = Layer(sum(frame_caps(task)), 1, longest=reach.longest)
        return cls.in_layers(task, reach, [layer], Fraction(1))

    def _cycle_pricer(self) -> Pricer:
        """Links that gain make cycles gain too, and are far cheaper to find."""
        return CyclePricer(self, can_wait=True)

    def rounded(self, solution: Solution, whole: bool) -> Rounded:
        return rounding.arranged(self, solution.point, whole)

    def row_against(self, solution: Solution, left_out: Sequence[int]) -> Row | None:
        if not left_out or self.task.cycle_cap is not None or not is_on("no-good cuts"):
            return None
        chosen = rounding.mostly_used(self, solution.point)
        return no_good_row(self, sorted(set(chosen) - set(left_out)), left_out)

    def first_columns(self, edges: Sequence[int]) -> Columns:
        if not self.slots or self.slots[0].on_cycle:
            return Columns.joined()
        usable = sorted(set(edges).intersection(self.slots[0].edges.tolist()))
        return Columns.of(np.array(usable, dtype=np.int64)[:, None], 0)

    def steps_of(self, placed: Placed) -> int:
        return sum(int(self.worth[edge]) for edge, _ in placed)

    def bound_of(self, steps: int) -> Fraction:
        return discounted_bound(self.task, steps * self.unit)
