"""Putting a selection of transplants in frames, by first fit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import kxcore as kx
from kx_auto.arrays import Floats, Ints, Mask, Placed, falling, offsets, shares
from kx_auto.kernels.bookings import Bookings
from kx_auto.lp.layers import frames_alike, gives_after_one_kidney, pasts, timeless
from kxcore.formulations import Reach, Timetable, arrange

ATTEMPTS = 12
"""Orders that are tried. Each begins with what the last one left out."""
_NO_CAP = 2**62


class Confined(NamedTuple):
    """Some edges, and for each the frames that it is to keep to."""

    edges: Ints
    frames: Mask


def _as_floats(values: Sequence[object] | Ints) -> Floats:
    return shares(np.array(values, dtype=object))


def _side_rows(
    rows: Sequence[kx.SideRow], edge_count: int
) -> tuple[Ints, Ints, Floats, Ints, Floats]:
    """Each is scaled so that its largest entry is 1. Any that is not timeless is discounted."""
    rows = [row for row in rows if row.by_exchange is None]
    edges, entries, slack = [np.zeros(0, np.int64)], [np.zeros(0)], []
    for row in rows:
        edges.append(np.flatnonzero(row.by_edge))
        entries.append(shares(row.by_edge[edges[-1]]))
        largest = int(np.abs(row.by_edge).max(initial=0)) * max(row.by_frame, default=1) or 1
        slack.append(-max(min(row.at_least, largest << 40), -largest << 40) / largest)
    edge = np.concatenate(edges)
    number = np.arange(len(rows)).repeat([len(each) for each in edges[1:]])
    order, first = np.argsort(edge, kind="stable"), offsets(np.bincount(edge, minlength=edge_count))
    discounted = np.array([not timeless(row) for row in rows], dtype=np.int64)
    return first, number[order], np.concatenate(entries)[order], discounted, np.array(slack, float)


def _bars(row: kx.SideRow) -> bool:
    """Whether it keeps some edges out of some frames, as a postponement does."""
    only_forbids = row.at_least == 0 and row.by_edge.max(initial=0) <= 0
    return bool(only_forbids and row.by_exchange is None and not timeless(row))


def _barred_frames(
    task: kx.Task, timetable: Timetable, confined: Confined | None
) -> tuple[Ints, Mask]:
    """A table by frame, and each edge's line in it. Most edges share their donor's line."""
    donor, bars = task.pool.arrays.donor, list(filter(_bars, timetable.other_rows))
    special = np.zeros(len(donor), dtype=bool)
    for row in bars:
        special |= row.by_edge != 0
    if confined:
        special[confined.edges] = True
    own = np.flatnonzero(special)
    lines, bar = timetable.donor_away[donor[own]], donor.copy()
    for row in bars:
        lines |= np.outer(row.by_edge[own] != 0, np.array(row.by_frame) > 0)
    if confined:
        lines[own.searchsorted(confined.edges)] |= ~confined.frames
    bar[own] = len(timetable.donor_away) + np.arange(len(own))
    return bar, np.concatenate([timetable.donor_away, lines])


def bookings_for(task: kx.Task, reach: Reach, confined: Confined | None = None) -> Bookings:
    """An empty schedule. Each club must have no patient, or one and no debt."""
    pool, timetable, arrays = task.pool, Timetable.of(task), task.pool.arrays
    patients = np.array([len(club.patients) for club in pool.clubs], dtype=np.int64)
    donors = np.array([len(club.donors) for club in pool.clubs], dtype=np.int64)
    centre, away = np.zeros(reach.size, np.int64), np.zeros((reach.size, len(task.frames)), bool)
    centre[patients > 0], away[patients > 0] = timetable.patient_centre, timetable.patient_away
    discounts = _as_floats([frame.discount for frame in task.frames])
    no_earlier = np.ascontiguousarray(pasts(task.frames.parents()).T)
    everyone = len(pool.patients)
    places = np.array([min(cap, everyone) for cap in timetable.caps], dtype=np.int64)
    caps = task.cycle_cap, task.chain_cap
    cycle_cap, chain_cap = (_NO_CAP if cap is None else min(cap, everyone) for cap in caps)
    bar, barred = _barred_frames(task, timetable, confined)
    return Bookings(
        (arrays.donor, arrays.giver, arrays.taker, shares(arrays.weight)),
        (offsets(donors), reach.starter.astype(np.int64)),
        (timetable.donor_centre, centre),
        (bar, barred.view(np.uint8), away.view(np.uint8)),
        (timetable.theatres.copy(), places, discounts, no_earlier.view(np.uint8)),
        _side_rows([row for row in timetable.other_rows if not _bars(row)], len(pool.edges)),
        (cycle_cap, chain_cap),
    )


def as_placed(edge_of: Ints, frame_of: Ints) -> Placed:
    """From each club's edge, or -1, and its frame."""
    edges, frames = np.asarray(edge_of), np.asarray(frame_of)
    return list(zip(edges[edges >= 0].tolist(), frames[edges >= 0].tolist(), strict=True))


def _first_fit(
    task: kx.Task, reach: Reach, edges: Ints, confined: Confined | None = None
) -> Placed:
    bookings, taker = bookings_for(task, reach, confined), task.pool.arrays.taker[edges]
    best: Placed = []
    urgency = np.zeros(len(edges))
    for _ in range(ATTEMPTS):
        bookings.place(edges[falling(urgency)])
        placed = as_placed(bookings.booked, bookings.frame)
        if len(placed) == len(edges):
            return placed
        best = max(best, placed, key=len)
        urgency += np.asarray(bookings.booked)[taker] < 0
    return best


def place(
    task: kx.Task, reach: Reach, edges: Sequence[int], confined: Confined | None = None
) -> Placed:
    """A valid schedule of as many of the edges as could be placed. No two may share a person.

    If they do not all fit, it tries again with the `confined` edges where a relaxation put them.
    """
    if frames_alike(task) or not gives_after_one_kidney(reach) or not len(task.frames):
        return arrange(task, edges)
    allowed = _within_allowance(reach, edges)
    placed = _first_fit(task, reach, allowed)
    if confined and len(placed) < len(allowed):
        return max(placed, _first_fit(task, reach, allowed, confined), key=len)
    return placed


def _within_allowance(reach: Reach, edges: Sequence[int]) -> Ints:
    """Without the gifts that a club could not afford even once it had received."""
    left, giver, kept = [most[-1] for most in reach.allowances], reach.task.pool.arrays.giver, []
    inner = {int(giver[edge]) for edge in edges if not reach.across[edge]}
    for edge in edges:
        club = int(giver[edge])
        if not reach.across[edge] or (left[club] and club not in inner):
            kept.append(edge)
            left[club] -= 1
    return np.array(kept, dtype=np.int64)


def on_frames(task: kx.Task, reach: Reach, batch: Placed) -> Placed:
    """A schedule as it is, unless it is a batch that must still be put in frames."""
    return place(task, reach, [edge for edge, _ in batch]) if task.batch_on_frames else batch
