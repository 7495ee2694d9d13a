"""The relaxation of as many frames as are useful, where nobody can start a chain.

Any cycles that keep the cap can then be put in frames, so this is a batch by another name. To a
certificate it is a selection with no links.
"""

from typing import Self

import kxcore as kx
from kx_auto.arrays import Placed
from kx_auto.lp.columns import Columns
from kx_auto.lp.layers import Layer, frame_caps
from kx_auto.lp.relaxation import slots_for
from kx_auto.relaxations.chains import Chains
from kxcore.formulations import Reach, arrange


class Cycles(Chains):
    """It needs a pool in which every edge leads from a pair to another club."""

    name = "selection"

    @classmethod
    def of(cls, task: kx.Task, reach: Reach) -> Self:
        arrays, layers = task.pool.arrays, [Layer(sum(frame_caps(task)), 1, longest=reach.longest)]
        slots = slots_for(layers, ~reach.across, reach.across, 2)
        return cls(task, reach, layers, slots, arrays.weight, arrays.unit)

    @property
    def timed(self) -> bool:
        return False

    def columns_of(self, placed: Placed) -> Columns:
        return super().columns_of([(edge, 0) for edge, _ in placed])

    def placed_of(self, columns: Columns) -> Placed:
        return arrange(self.task, columns.item.tolist())
