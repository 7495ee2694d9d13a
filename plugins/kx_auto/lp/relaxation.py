"""What every relaxation of a task has in common (docs/certificates.md).

A *relaxation* cuts a schedule into layers: its frames, or a single one with time left out. In a
layer a transplant is on a short cycle or is a link, and each of those roles is a *slot*.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from attrs import field, frozen

import kxcore as kx
from kx_auto.arrays import Floats, Ints, Mask, Placed
from kx_auto.lp.columns import Columns, Point
from kx_auto.lp.grouping import Grouping
from kx_auto.lp.layers import Layer, pasts, timeless
from kx_auto.lp.people import People
from kx_auto.lp.pricer import Pricer
from kx_auto.lp.rows import Kind, Row, Rows, Slots, Term
from kxcore.formulations import Timetable

LONG_CYCLE = 8
"""From this cap on, to price all cycles is far dearer than to find some."""

DownSet = tuple[int, ...] | None
"""The last layers of a down-set, or None for all layers."""


class Slot(NamedTuple):
    layer: int
    on_cycle: bool
    edges: Ints
    listed: Ints | None = None
    """Its columns' positions in the listing, if they are listed."""


def slots_for(
    layers: Sequence[Layer],
    links: Mask,
    cycles: Mask,
    shortest: int,
    grouping: Grouping | None = None,
) -> list[Slot]:
    """Those in which some column can stand. A cycle has at least `shortest` transplants."""
    link_edges, cycle_edges = np.flatnonzero(links), np.flatnonzero(cycles)
    slots = []
    for t, layer in enumerate(layers):
        if grouping is not None:
            fits = grouping.fitting_edges[t]
            link_edges, cycle_edges = np.flatnonzero(links & fits), np.flatnonzero(cycles & fits)
        if len(link_edges) and layer.steps:
            slots.append(Slot(t, False, link_edges))
        if len(cycle_edges) and layer.longest >= shortest:
            slots.append(Slot(t, True, cycle_edges))
    return slots


class Solution(NamedTuple):
    """How much of each column an LP with these rows uses."""

    rows: Rows
    columns: Columns
    x: Floats
    point: Point
    """The same by edges and slots."""


class Rounded(NamedTuple):
    schedules: list[Placed]
    left_out: Sequence[int] = ()
    """Edges that the LP selected, and that could not be ordered."""


@frozen(eq=False, slots=False)
class Relaxation(People, ABC):
    """A cell is worth exactly `worth[item] * factor * unit`, with its layer's factor."""

    name: ClassVar[str]
    """What a certificate calls the relaxation."""
    whole: ClassVar[bool] = False
    """Whether columns are whole exchanges, so that any that keep the rows are a schedule."""
    starts_approximately: ClassVar[bool] = True
    """Whether the approximate LP is worth solving before the simplex method."""
    only_bounds: ClassVar[bool] = False
    """Whether its tree yields no schedules. It then never plunges, and may leave cuts unmade."""

    layers: Sequence[Layer]
    slots: Sequence[Slot]
    worth: Ints
    unit: Fraction
    cycles: bool = True
    """Whether short cycles are told from links."""
    listing: Columns | None = field(default=None, kw_only=True)
    """The listed exchanges, if any. Each is its edges, and then an item of its own."""
    grouping: Grouping | None = field(default=None, kw_only=True)
    """The frames of each layer, in a relaxation that takes several together."""
    shortfalls: list[int] = field(factory=list, kw_only=True)
    """For each heuristic's selection that the frames could not hold, how much was left out."""

    @property
    def timed(self) -> bool:
        """Whether the layers are the task's frames, and each column keeps their order."""
        return False

    @property
    def ordered(self) -> bool:
        """Whether the layers are stretches of time, so that rows and branches may ask by when."""
        return self.timed

    def stand_alone(self, columns: Columns) -> Mask:
        """Those that a dive may fix. `placed_of` finds what goes with them."""
        return np.ones(len(columns), dtype=bool)

    def placeable(self, columns: Columns) -> Mask:
        """False for those that are columns only because a bound must cover them."""
        return np.ones(len(columns), dtype=bool)

    @property
    def has_dives(self) -> bool:
        return self.whole

    @property
    def over_frames(self) -> bool:
        return self.timed and len(self.layers) > 1 and bool(self.slots)

    @property
    def packs_columns(self) -> bool:
        """Whether each column can stand alone, so that any packing of them is a selection."""
        return self.whole

    @property
    def branches_approximately(self) -> bool:
        """Whether the approximate master bounds a node nearly as well as the simplex method."""
        return False

    @property
    def chain_layers(self) -> Sequence[Layer]:
        """Those through which a chain's column runs."""
        return self.layers

    @property
    def root_rounds(self) -> int:
        """The most rounds of pricing on the approximate LP."""
        return 150

    @property
    def long_cycles(self) -> bool:
        """Whether cycles are so long that to price all of them is far dearer than to find some."""
        return False

    def rows_by_frame(self) -> Iterator[Row]:
        """The side rows that tell frames apart, as far as this relaxation can."""
        if self.grouping is not None:
            groups, sides = self.grouping.groups, Timetable.of(self.task).other_rows
        else:
            groups = [[t] for t in range(len(self.task.frames))]
            sides = list(self.task.side_rows) if self.timed else []
        for side in sides:
            if not timeless(side):
                factors = [{side.by_frame[t] for t in frames} for frames in groups]
                if all(len(own) == 1 for own in factors):
                    used = [
                        (self.slots_in(k), min(own)) for k, own in enumerate(factors) if any(own)
                    ]
                    yield self.side_row(side, used)

    def cycle_terms(self, layer: int, edges: Ints) -> list[Term]:
        """They count those of the edges that are on cycles in a layer."""
        slots = tuple(s for s in self.slots_in(layer) if self.on_cycle[s])
        return [Term(slots, edges, 1)] if slots else []

    def own_rows(self) -> Iterator[Row]:
        """Those that tie this relaxation's columns together, besides the debt rows."""
        return iter(())

    def for_checker(self, rows: Sequence[Row], ticks: Ints, tick_bits: int) -> Ints:
        """Prices from which a checker finds a bound as low as the pricers found from these."""
        return ticks

    def side_row(self, side: kx.SideRow, factors: Sequence[tuple[Slots, int]]) -> Row:
        by_item = self.by_item(side)
        items = np.flatnonzero(by_item)
        amounts = by_item[items]
        if max(map(abs, side.by_frame), default=0) >= 2**20:
            amounts = amounts.astype(object)
        terms = [Term(slots, items, -factor * amounts) for slots, factor in factors]
        kind = Kind.LEVEL if side.holds_level else Kind.SIDE
        return Row(kind, [side.proof_name] if side.proof_name else [], -side.at_least, terms)

    @abstractmethod
    def pricers(self) -> list[Pricer]:
        """Between them, they cover every slot."""

    @abstractmethod
    def broken_rows(self, solution: Solution) -> list[Row]:
        """Cuts."""

    @abstractmethod
    def rounded(self, solution: Solution, whole: bool) -> Rounded:
        """Schedules near a solution. If it is `whole` and can be ordered, it is one of them."""

    def row_against(self, solution: Solution, left_out: Sequence[int]) -> Row | None:
        """A cut against a whole solution that could not be ordered."""
        return None

    def steps_of(self, placed: Placed) -> int:
        """What a schedule is worth in this relaxation, in multiples of `unit`."""
        return int(self.task.value(placed) / self.unit)

    def bound_of(self, steps: int) -> Fraction:
        """The most that a schedule is worth in the task, if it is worth so much here."""
        return steps * self.unit

    def by_item(self, side: kx.SideRow) -> Ints:
        """What each item adds to a side row."""
        return side.by_edge

    def for_heuristics(self) -> "Relaxation":
        """The same slots, perhaps with fewer columns."""
        return self

    def coarser(self) -> "Relaxation | None":
        """A smaller relaxation, whose tree lowers the bound sooner but may not close it."""
        return None

    def first_columns(self, edges: Sequence[int]) -> Columns:
        """Columns from which to start, given edges that are likely to be used."""
        return Columns.joined()

    def layers_in_proof(self, layer: int) -> Sequence[int]:
        """Those of a certificate that add up to one of this relaxation."""
        return [layer]

    def frames_in_proof(self, last: DownSet) -> DownSet:
        return last

    @property
    def as_checked(self) -> "Relaxation":
        """The relaxation that a checker derives from this one's proofs."""
        return self

    @property
    def pricing_size(self) -> int:
        """About how many steps it takes to price every column."""
        steps = sum(layer.steps for layer in self.layers) if self.whole else 0
        listed = sum(len(slot.listed) for slot in self.slots if slot.listed is not None)
        return (
            len(self.slots) * self.edge_count
            + steps * self.edge_count // 8
            + listed * (1 + 3 * self.ordered)
        )

    def proof_header(self) -> dict[str, object]:
        listed = self.listing is not None
        groups = {} if self.grouping is None else {"groups": self.grouping.groups}
        return {"view": self.name, "cycles": "listed" if listed else self.cycles, **groups}

    @cached_property
    def listed_edges(self) -> Columns:
        """The listing, without each exchange's own item."""
        assert self.listing is not None
        return self.listing.parts(self.listing.first[:-1], self.listing.lengths - 1)

    def listed_at(self, slot: int, positions: Ints) -> Columns:
        assert self.listing is not None
        found = self.listing.take(positions)
        return Columns(found.first, found.slot + slot, found.item)

    def solution(self, rows: Rows, columns: Columns, x: Floats) -> Solution:
        point = columns.point(x)
        return Solution(rows, columns, x, point.where(point.item < self.edge_count))

    def columns_of(self, placed: Placed) -> Columns:
        """A schedule's exchanges, as far as they are columns."""
        return Columns.joined()

    def placed_of(self, columns: Columns) -> Placed:
        """The schedule of whole exchanges that keep the rows."""
        edges = columns.item < self.edge_count
        frames = self.layer_of[columns.slot[edges]] * self.timed
        return list(zip(columns.item[edges].tolist(), frames.tolist(), strict=True))

    @property
    def edge_count(self) -> int:
        return len(self.task.pool.arrays.donor)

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
        return pasts([layer.parents for layer in self.layers])

    @cached_property
    def depths(self) -> Ints:
        """How many layers come one after another before each."""
        depths = np.zeros(len(self.layers), dtype=np.int64)
        for t, layer in enumerate(self.layers):
            depths[t] = max((depths[s] + 1 for s in layer.parents), default=0)
        return depths

    def by_frame(self, by_cell: Floats) -> Floats:
        """A table by slot and item as one by layer and edge, where links and cycles count alike."""
        return by_cell[self.a_slot_of, : self.edge_count]

    @cached_property
    def a_slot_of(self) -> Ints:
        found = np.zeros(len(self.layers), dtype=np.int64)
        found[self.layer_of] = self.all_slots
        return found

    def slots_in(self, layer: int) -> Slots:
        return tuple(np.flatnonzero(self.layer_of == layer).tolist())

    def slots_within(self, last: DownSet) -> Slots:
        if last is None:
            return self.all_slots
        inside = self.past[list(last)].sum(axis=0) > 0
        return tuple(np.flatnonzero(inside[self.layer_of]).tolist())
