"""What every view of a task has in common (docs/certificates.md).

A *view* cuts a schedule into layers: its frames, or a single one with time left out. In a layer
a transplant is on a short cycle or is a link, and each of those roles is a *slot*.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from attrs import field, frozen

import kxcore as kx
from kx_auto.arrays import Ints, Mask, groups, offsets
from kx_auto.relaxation.rows import Slots

View = Literal["selection", "frames", "chains", "exchanges"]
DownSet = tuple[int, ...] | None
"""The last layers of a down-set, or None for all layers."""


class Layer(NamedTuple):
    cap: int
    factor: int
    """What a value is multiplied by here."""
    parents: Sequence[int] = ()
    longest: int = 0
    """The most transplants in a cycle."""
    steps: int = 0
    """The most transplants of one chain, where chains are columns."""


class Slot(NamedTuple):
    layer: int
    on_cycle: bool
    edges: Ints


@frozen(eq=False, slots=False)
class Relaxation:
    """A cell is worth exactly `worth[item] * factor * unit`, with its layer's factor."""

    task: kx.Task
    reach: kx.formulations.Reach
    view: View
    layers: Sequence[Layer]
    slots: Sequence[Slot]
    worth: Ints
    unit: Fraction
    cycles: bool = True
    """Whether short cycles are told from links."""
    listed: Ints = field(factory=lambda: np.zeros(0, dtype=np.int64))
    """The task's exchanges that are items."""

    @property
    def whole(self) -> bool:
        """Whether columns are whole exchanges, so that any that keep the rows are a schedule."""
        return self.view in ("chains", "exchanges")

    @property
    def timed(self) -> bool:
        """Whether the layers are the task's frames."""
        return self.view in ("frames", "chains") and self.task.cycle_cap is None

    @property
    def edge_count(self) -> int:
        return len(self.task.pool.arrays.donor)

    @property
    def cell_count(self) -> int:
        return len(self.slots) * len(self.worth)

    @cached_property
    def all_slots(self) -> Slots:
        return tuple(range(len(self.slots)))

    @cached_property
    def layer_of(self) -> Ints:
        return np.array([slot.layer for slot in self.slots], dtype=np.int64)

    @cached_property
    def on_cycle(self) -> Mask:
        return np.array([slot.on_cycle for slot in self.slots], dtype=bool)

    @cached_property
    def past(self) -> Mask:
        """[t, s]: whether layer s is t or comes before it."""
        past = np.eye(len(self.layers), dtype=bool)
        for t, layer in enumerate(self.layers):
            past[t] |= past[list(layer.parents)].any(axis=0)
        return past

    @cached_property
    def depths(self) -> Ints:
        """How many layers come one after another before each."""
        depths = np.zeros(len(self.layers), dtype=np.int64)
        for t, layer in enumerate(self.layers):
            depths[t] = max((depths[s] + 1 for s in layer.parents), default=0)
        return depths

    def slots_within(self, last: DownSet) -> Slots:
        if last is None:
            return self.all_slots
        inside = self.past[list(last)].sum(axis=0) > 0
        return tuple(np.flatnonzero(inside[self.layer_of]).tolist())

    @cached_property
    def into(self) -> list[Ints]:
        return groups(self.task.pool.arrays.patient, len(self.task.pool.patients))

    @cached_property
    def out_of(self) -> list[Ints]:
        return groups(self.task.pool.arrays.donor, len(self.task.pool.donors))

    @cached_property
    def receipts(self) -> list[Ints]:
        """Each patient's edges from other clubs."""
        return self._across(self.into)

    @cached_property
    def gifts(self) -> list[Ints]:
        """Each donor's edges to other clubs."""
        return self._across(self.out_of)

    def _across(self, edges_of: list[Ints]) -> list[Ints]:
        across = self.reach.across
        return edges_of if across.all() else [edges[across[edges]] for edges in edges_of]

    @cached_property
    def donors_of(self) -> list[range]:
        return _ranges([len(club.donors) for club in self.task.pool.clubs])

    @cached_property
    def patients_of(self) -> list[range]:
        return _ranges([len(club.patients) for club in self.task.pool.clubs])

    @cached_property
    def club_of_patient(self) -> Ints:
        counts = np.array([len(people) for people in self.patients_of], dtype=np.int64)
        return np.arange(len(counts)).repeat(counts)


def _ranges(counts: Sequence[int]) -> list[range]:
    first = offsets(np.array(counts, dtype=np.int64)).tolist()
    return [range(first[k], first[k + 1]) for k in range(len(counts))]
