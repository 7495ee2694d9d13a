"""Listing the cycles that fit a frame, where there are few.

A search for cycles knows only their length, so its LP fills a day with fractions of cycles that no
day could hold. A list has only those that keep the day's theatres, and cuts can round them.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
from attrs import evolve

import kxcore as kx
from kx_auto.arrays import Ints, offsets, spans
from kx_auto.clock import check_time
from kx_auto.lp.columns import Columns
from kx_auto.lp.layers import able_to_give
from kx_auto.lp.relaxation import Relaxation, Slot
from kxcore.formulations import Reach, Timetable

AnyRelaxation = TypeVar("AnyRelaxation", bound=Relaxation)


class Parameters(NamedTuple):
    """Set on the suite `calendars`."""

    listing_distances: int = 400_000_000
    """Edges times clubs times the longest cycle."""
    listing_tries: int = 5_000_000
    listing_paths: int = 600_000
    """Edges that are tried at the end of a path, and those that could still close a cycle."""
    listed_columns: int = 250_000
    """Cycles in all frames."""
    listed_fitting_cycles: int = 120_000
    """Cycles that fit some day."""


PARAMETERS = Parameters()


def with_own_items(first: Ints, edges: Ints, edge_count: int) -> Columns:
    """Exchange i is `edges[first[i]:first[i + 1]]`, and gets the item `edge_count + i`."""
    lengths = np.diff(first)
    longer = offsets(lengths + 1)
    item = np.empty(longer[-1], dtype=np.int64)
    item[spans(longer[:-1], lengths)] = edges
    item[longer[1:] - 1] = np.arange(len(lengths)) + edge_count
    return Columns(longer, np.zeros_like(item), item)


def _distances(giver: Ints, taker: Ints, size: int, longest: int) -> Ints:
    """[u, s]: the fewest edges from club u to club s over clubs after s, or else `longest`."""
    distance = np.full((size, size), longest, dtype=np.int32)
    np.fill_diagonal(distance, 0)
    after, front = np.tri(size, k=-1, dtype=bool), np.eye(size, dtype=bool)
    starts = np.flatnonzero(np.diff(giver, prepend=-1))
    for steps in range(1, longest):
        reached = np.zeros_like(front)
        bits = np.bitwise_or.reduceat(np.packbits(front, axis=1)[taker], starts)
        reached[giver[starts]] = np.unpackbits(bits, axis=1, count=size)
        front = reached & after & (distance == longest)
        if not front.any():
            break
        distance[front] = steps
    return distance


def theatres_taken(task: kx.Task, edges: Ints) -> Ints:
    """[e, c]: how many of centre c's theatres an edge takes."""
    arrays, timetable = task.pool.arrays, Timetable.of(task)
    at = np.eye(len(timetable.centres), dtype=np.int16)
    taken: Ints = at[timetable.donor_centre[arrays.donor[edges]]]
    return taken + at[timetable.patient_centre[arrays.patient[edges]]]


def list_cycles(
    task: kx.Task, edges: Ints, longest: int, theatres: Ints | None = None
) -> Columns | None:
    """Every cycle on these edges that keeps the theatres, from its first club. None if too many."""
    arrays, size = task.pool.arrays, len(task.pool.clubs)
    if len(edges) * size * longest > PARAMETERS.listing_distances:
        return None
    giver, taker = arrays.giver[edges], arrays.taker[edges]
    first, distance = (
        giver.searchsorted(np.arange(size + 1)),
        _distances(giver, taker, size, longest),
    )
    theatres = np.zeros(0, np.int64) if theatres is None else theatres
    needs = theatres_taken(task, edges)[:, : len(theatres)]
    # Each path has its first club, its last, its edges and the theatres that it leaves.
    start = end = np.arange(size)
    paths = np.zeros((size, 0), dtype=np.int32)
    room = np.tile(np.minimum(theatres, 2**14).astype(np.int16), (size, 1))
    found, tried, followed = [], 0, 0
    for left in range(longest - 1, -1, -1):
        check_time(task)
        counts = first[end + 1] - first[end]
        if (tried := tried + counts.sum()) > PARAMETERS.listing_tries:
            return None
        path, edge = np.arange(len(end)).repeat(counts), spans(first[end], counts)
        near = distance[taker[edge], start[path]] <= left
        path, edge = path[near], edge[near]
        if (followed := followed + len(path)) > PARAMETERS.listing_paths:
            return None
        fits = (needs[edge] <= room[path]).all(axis=1)
        fits &= (taker[paths[path]] != taker[edge, None]).all(axis=1)
        path, edge = path[fits], edge[fits]
        start, end = start[path], taker[edge]
        paths, room = np.column_stack([paths[path], edge]), room[path] - needs[edge]
        closed = start == end
        found.append(Columns.of(edges[paths[closed]], 0))
        start, end, paths, room = start[~closed], end[~closed], paths[~closed], room[~closed]
        if not len(paths):
            break
    return Columns.joined(found)


Lister = Callable[[Ints, int, Ints], Columns | None]
"""From a frame's edges, longest cycle and theatres, the columns that fit it."""


def with_listed_cycles(relaxation: AnyRelaxation) -> AnyRelaxation:
    return with_listing(
        relaxation, partial(list_cycles, relaxation.task), PARAMETERS.listed_columns
    )


def with_listing(relaxation: AnyRelaxation, lister: Lister, most: int) -> AnyRelaxation:
    """With each frame's columns listed. It stays as it is if all frames have over `most`."""
    theatres = Timetable.of(relaxation.task).theatres
    if not relaxation.on_cycle.any():
        return relaxation
    numbers: dict[tuple[int, ...], int] = {}
    alike: dict[object, Ints] = {}
    slots, count = list(relaxation.slots), 0
    for s in np.flatnonzero(relaxation.on_cycle).tolist():
        t, edges = slots[s].layer, slots[s].edges
        longest, own = relaxation.layers[t].longest, theatres[t]
        kind = longest, edges.tobytes(), own.tobytes()
        if kind not in alike:
            if (cycles := lister(edges, longest, own)) is None:
                return relaxation
            positions = [numbers.setdefault(cycle, len(numbers)) for cycle in cycles.as_tuples()]
            alike[kind] = np.array(positions, dtype=np.int64)
        slots[s] = slots[s]._replace(listed=alike[kind])
        if (count := count + len(alike[kind])) > most:
            return relaxation
    first = offsets(np.array([len(cycle) for cycle in numbers], dtype=np.int64))
    edges = np.array([edge for cycle in numbers for edge in cycle], dtype=np.int64)
    return _listed(relaxation, slots, first, edges)


def fitting_cycles(task: kx.Task, reach: Reach) -> Columns | None:
    """The cycles of pairs that fit at least one frame. None if they are too many."""
    arrays, timetable = task.pool.arrays, Timetable.of(task)
    every_frame = [list(range(len(task.frames)))]
    pairs = ~reach.across | (able_to_give(reach) & ~reach.starter)[arrays.giver]
    pairs &= timetable.fitting(np.arange(len(pairs) + 1), np.arange(len(pairs)), every_frame)[0]
    longest = min(reach.longest, max(timetable.caps, default=0))
    # On a short path, counting theatres costs more than it saves.
    room = timetable.theatres.max(axis=0) if longest > 3 else None
    cycles = list_cycles(task, np.flatnonzero(pairs), longest, room)
    if cycles is None or len(cycles) > 2 * PARAMETERS.listed_fitting_cycles:
        return None
    cycles = cycles.take(timetable.fitting(cycles.first, cycles.item, every_frame)[0])
    return cycles if len(cycles) <= PARAMETERS.listed_fitting_cycles else None


def with_fitting_cycles(relaxation: AnyRelaxation, cycles: Columns) -> AnyRelaxation:
    """A relaxation on groups of frames, with those of the cycles listed that fit each group."""
    assert relaxation.grouping is not None
    fits = relaxation.grouping.fitting(cycles)
    slots = [
        slot._replace(listed=np.flatnonzero(fits[slot.layer])) if slot.on_cycle else slot
        for slot in relaxation.slots
    ]
    return _listed(relaxation, slots, cycles.first, cycles.item)


def _listed(
    relaxation: AnyRelaxation, slots: list[Slot], first: Ints, edges: Ints
) -> AnyRelaxation:
    listing = with_own_items(first, edges, relaxation.edge_count)
    worth = np.concatenate([relaxation.worth, np.zeros(len(listing), relaxation.worth.dtype)])
    return evolve(relaxation, slots=slots, worth=worth, listing=listing)
