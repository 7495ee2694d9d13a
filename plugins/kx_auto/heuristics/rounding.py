"""Schedules near an LP's point."""

import numpy as np

from kx_auto.arrays import Ints, Placed
from kx_auto.heuristics.greedy import greedy
from kx_auto.heuristics.placing import Confined, place
from kx_auto.kernels.descent import pack
from kx_auto.lp.columns import WHOLE, Point
from kx_auto.lp.relaxation import Relaxation, Rounded, Solution


def packed(relaxation: Relaxation, solution: Solution) -> Placed:
    """Whole exchanges, from the most used on, as far as they fit."""
    rows, columns, x, _ = solution
    used, taken = columns.take(x > WHOLE), np.zeros(np.count_nonzero(x > WHOLE), dtype=np.int64)
    pack(*rows.matrix(used), rows.packing, rows.limits.copy(), x[x > WHOLE], taken)
    return relaxation.placed_of(used.take(taken > 0))


def mostly_used(relaxation: Relaxation, point: Point) -> list[int]:
    """The edges that are used more than half. No two share a person."""
    totals = np.bincount(point.item, point.amount)[: relaxation.edge_count]
    return _disjoint(relaxation, np.flatnonzero(totals > 0.5 + WHOLE).tolist())


def _disjoint(relaxation: Relaxation, edges: list[int]) -> list[int]:
    arrays = relaxation.task.pool.arrays
    by_donor, served = dict[int, int](), set[int]()
    people = zip(arrays.donor[edges].tolist(), arrays.patient[edges].tolist(), strict=True)
    for edge, (donor, patient) in zip(edges, people, strict=True):
        if donor not in by_donor and patient not in served:
            by_donor[donor] = edge
            served.add(patient)
    return list(by_donor.values())


def as_it_stands(relaxation: Relaxation, point: Point) -> Placed:
    """The schedule that a whole point over frames is, once it breaks no row."""
    count = relaxation.edge_count
    totals = np.bincount(relaxation.layer_of[point.slot] * count + point.item, point.amount)
    return [(cell % count, cell // count) for cell in np.flatnonzero(totals > 0.5).tolist()]


def extended(relaxation: Relaxation, placed: Placed) -> Placed:
    return greedy(relaxation.task, relaxation.reach, [edge for edge, _ in placed])


def arranged(relaxation: Relaxation, point: Point, whole: bool) -> Rounded:
    """The edges that a point mostly uses, put in order whatever their frames in it."""
    chosen = mostly_used(relaxation, point)
    schedules = [placed := place(relaxation.task, relaxation.reach, chosen)]
    if len(placed) < len(chosen) or not whole:
        schedules.append(extended(relaxation, placed))
    return Rounded(schedules, sorted(set(chosen) - {edge for edge, _ in placed}))


def in_their_groups(relaxation: Relaxation, slot: Ints, item: Ints) -> Confined | None:
    """Each of these cells' edges is to keep to the group of frames that its slot is in."""
    if relaxation.grouping is None or len(relaxation.grouping) == 1:
        return None
    edge = item < relaxation.edge_count
    group = relaxation.layer_of[slot[edge]]
    return Confined(item[edge], group[:, None] == relaxation.grouping.group_of)


def on_groups(relaxation: Relaxation, solution: Solution, whole: bool) -> Rounded:
    """For whole exchanges on groups of frames. A point is a schedule if each is one frame."""
    if not whole:
        return Rounded([packed(relaxation, solution)])
    if relaxation.ordered:
        return Rounded([as_it_stands(relaxation, solution.point)])
    chosen = mostly_used(relaxation, solution.point)
    confined = in_their_groups(relaxation, solution.point.slot, solution.point.item)
    placed = place(relaxation.task, relaxation.reach, chosen, confined)
    return Rounded([placed], sorted(set(chosen) - {edge for edge, _ in placed}))
