"""The facts about a task on which the choice of methods rests."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import frozen

import kxcore as kx
from kx_auto.arrays import Mask
from kx_auto.lp import layers
from kx_auto.lp.layers import frame_caps, frames_alike, undiscounted
from kx_auto.lp.relaxation import LONG_CYCLE
from kxcore.formulations import Reach, Timetable


class Parameters(NamedTuple):
    """Set on the suites `census`, `frames` and `calendars`. A cell is an edge in a layer."""

    long_chain: int = 20
    long_chain_beside_long_cycles: int = 100
    """From this chain cap, a batch is first solved with none."""
    deepest_chain: int = 32
    """In a row of frames with more places than this, links make better columns than chains."""
    sparse_degree: int = 10
    """A pool is sparse if its clubs have no more edges each."""
    most_cells: int = 12_000_000
    calendar_cells: int = 2_000_000
    """Past these an LP would fill memory, or on a calendar would hardly move."""
    flow_pace: int = 200_000
    circulation_pace: int = 60_000
    row_pace: int = 60_000
    calendar_pace: int = 12_000
    """For each second of a time limit, the cells of each kind of model that are worth building."""
    wide_slowdown: int = 10
    """Holding an earlier criterion under discounts needs integers too wide for a machine word."""


PARAMETERS = Parameters()


@frozen(eq=False, slots=False)
class Shape:
    task: kx.Task
    reach: Reach

    @property
    def is_batch(self) -> bool:
        return self.task.cycle_cap is not None

    @property
    def by_edge(self) -> bool:
        """Whether a schedule's value is a sum over its transplants."""
        return self.task.exchanges is None and self.task.success is None

    @cached_property
    def frames_alike(self) -> bool:
        return frames_alike(self.task)

    @property
    def has_theatres(self) -> bool:
        return bool(Timetable.of(self.task).limited.any())

    @cached_property
    def places(self) -> int:
        return sum(frame_caps(self.task))

    @property
    def few_frames(self) -> bool:
        return self.places < len(self.task.pool.patients) // 4

    @property
    def time_matters(self) -> bool:
        """Whether a good selection of transplants may be hard to put in frames."""
        if self.is_batch:
            return self.task.batch_on_frames
        return self.few_frames or not (self.frames_alike and undiscounted(self.task))

    @property
    def bounded_without_time(self) -> bool:
        task = self.task
        # Under discounts it cannot hold an earlier level, or put off a negative weight.
        plain = not self.ranked and bool((task.pool.arrays.weight >= 0).all())
        return self.by_edge and (undiscounted(task) or plain)

    @property
    def time_is_free(self) -> bool:
        """Whether a model with time left out also has a chance of settling the task."""
        return self.bounded_without_time and self.frames_alike

    @property
    def ranked(self) -> bool:
        return layers.holds_a_level(self.task)

    @cached_property
    def _pairs(self) -> Mask:
        return np.array([most == [0, 1] for most in self.reach.allowances], dtype=bool)

    @property
    def pairs_and_altruists(self) -> bool:
        return all(most in ([0], [1], [0, 0], [0, 1]) for most in self.reach.allowances)

    @property
    def sparse(self) -> bool:
        return len(self.task.pool.edges) <= PARAMETERS.sparse_degree * self.reach.size

    @property
    def is_set_packing(self) -> bool:
        """Whether clubs need several kidneys before they give, and time plays no part."""
        hoards = any(most[-1] and most[:2] == [0, 0] for most in self.reach.allowances)
        return hoards and len(self.task.frames) == 1

    @property
    def any_cycle(self) -> bool:
        """Whether this is a batch in which there are cycles, and none is too long."""
        uncapped = (self.task.cycle_cap or 0) >= max(1, int(self._pairs.sum()))
        return self.by_edge and uncapped and bool(self._pairs[self.task.pool.arrays.giver].any())

    @property
    def only_cycles(self) -> bool:
        """Whether every transplant must be on a cycle of pairs."""
        giver = self.task.pool.arrays.giver
        simple = layers.only_chains(self.reach) and len(giver) > 0
        return simple and bool((self._pairs[giver] & self.reach.across).all())

    @property
    def long_cycles(self) -> bool:
        return self.reach.longest >= LONG_CYCLE

    @property
    def long_chains(self) -> bool:
        return self.task.chain_cap is None or self.task.chain_cap >= PARAMETERS.long_chain

    @property
    def short_chains(self) -> bool:
        """Whether this is a batch whose chains are best priced whole."""
        if (cap := self.task.chain_cap) is None:
            return False
        if self.any_cycle or (self.only_cycles and self.long_cycles):
            return True
        if self.long_cycles:
            return cap < PARAMETERS.long_chain_beside_long_cycles
        return not self.long_chains

    @property
    def whole_chains(self) -> bool:
        """Whether chains through the frames make good columns: they neither fork nor run deep."""
        everyone = len(self.task.pool.patients)
        uncapped = all(cap >= everyone for cap in frame_caps(self.task))
        deep = self.frames_alike and self.places > PARAMETERS.deepest_chain
        return layers.only_chains(self.reach) and not (uncapped or deep)

    def fits_memory(self, layer_count: int) -> bool:
        return layer_count * len(self.task.pool.edges) <= PARAMETERS.most_cells

    def affords_flows(self, layer_count: int) -> bool:
        if layer_count <= layers.WEEK:
            return self.fits_memory(layer_count)
        pace = PARAMETERS.flow_pace if self.reach.live.any() else PARAMETERS.circulation_pace
        return self._affords(layer_count, pace, PARAMETERS.most_cells)

    def affords_search(self, layer_count: int, listed_only: bool = False) -> bool:
        """Whether a tree on so many layers could achieve anything in the time that is left.

        It is far quicker if its columns are only listed cycles.
        """
        if layer_count <= layers.WEEK:
            return self.fits_memory(layer_count)
        if self.frames_alike:
            return self._affords(layer_count, PARAMETERS.row_pace, PARAMETERS.most_cells)
        if listed_only or not self.has_theatres:
            return self._affords(layer_count, PARAMETERS.row_pace, PARAMETERS.calendar_cells)
        return self._affords(layer_count, PARAMETERS.calendar_pace, PARAMETERS.calendar_cells)

    def _affords(self, layer_count: int, pace: float, most: int) -> bool:
        if self.ranked and not undiscounted(self.task):
            pace /= PARAMETERS.wide_slowdown
        left = self.task.time_left()
        in_time = math.inf if left is None else pace * (left + 1)
        return layer_count * len(self.task.pool.edges) <= min(most, in_time)
