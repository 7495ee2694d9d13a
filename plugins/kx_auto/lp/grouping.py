"""Time aggregation: frames that are alike share one layer, so work grows with the kinds of day."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np
from attrs import frozen

import kxcore as kx
from kx_auto.arrays import Ints, Mask
from kx_auto.lp.columns import Columns
from kx_auto.lp.layers import WEEK, Layer, on_grid
from kxcore.formulations import Timetable


@frozen(eq=False, slots=False)
class Grouping:
    """A partition of a task's frames. The frames of one group have the same discount."""

    task: kx.Task
    groups: list[list[int]]

    @classmethod
    def _by(cls, task: kx.Task, kind: Callable[[int], Hashable]) -> Self:
        found: dict[Hashable, list[int]] = defaultdict(list)
        for t, frame in enumerate(task.frames):
            found[frame.discount, kind(t)].append(t)
        return cls(task, list(found.values()))

    @classmethod
    def together(cls, task: kx.Task) -> Self:
        return cls._by(task, lambda t: None)

    @classmethod
    def apart(cls, task: kx.Task) -> Self:
        return cls._by(task, lambda t: t)

    @classmethod
    def by_kind(cls, task: kx.Task) -> Self:
        """Days with the same theatres. If there are more such kinds than weekdays, by weekday."""
        theatres, dates = Timetable.of(task).theatres, [frame.date for frame in task.frames]
        alike = cls._by(task, lambda t: theatres[t].tobytes())
        if len(alike) <= WEEK:
            return alike
        return cls._by(task, [date and date.weekday() for date in dates].__getitem__)

    @classmethod
    def ever_finer(cls, task: kx.Task) -> list[Self]:
        by_size = {
            len(each): each for each in (cls.together(task), cls.by_kind(task), cls.apart(task))
        }
        return list(by_size.values())

    def __len__(self) -> int:
        return len(self.groups)

    @property
    def is_apart(self) -> bool:
        return len(self) == len(self.task.frames)

    @cached_property
    def group_of(self) -> Ints:
        found = np.zeros(len(self.task.frames), dtype=np.int64)
        for group, frames in enumerate(self.groups):
            found[frames] = group
        return found

    def layers(self) -> tuple[list[Layer], Fraction]:
        """They have an order only if each is one frame."""
        task, caps = self.task, Timetable.of(self.task).caps
        everyone, parents = len(task.pool.patients), task.frames.parents()
        factors, unit = on_grid([task.frames[frames[0]].discount for frames in self.groups])
        cycle_cap = everyone if task.cycle_cap is None else min(task.cycle_cap, everyone)
        steps = everyone if task.chain_cap is None else min(task.chain_cap, everyone)
        layers = []
        for frames, factor in zip(self.groups, factors, strict=True):
            own, earlier = [caps[t] for t in frames], parents[frames[0]] if self.is_apart else []
            layers.append(Layer(sum(own), factor, earlier, min(max(own), cycle_cap), steps))
        return layers, unit

    @cached_property
    def fitting_edges(self) -> list[Mask]:
        """For each group, the edges that fit one of its frames."""
        edges = np.arange(len(self.task.pool.edges))
        return self.fitting(Columns.of(edges[:, None], 0))

    def fitting(self, sets: Columns) -> list[Mask]:
        """For each group, which of these sets of edges fit one of its frames as a whole."""
        timetable = Timetable.of(self.task)
        return list(timetable.fitting(sets.first, sets.item, self.groups))
