"""The selection program: which edges to use, with time left out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from attrs import evolve

from kxcore.backend.api import Task
from kxcore.formulations.arrays import groups
from kxcore.formulations.batch import untimed_batch
from kxcore.formulations.columns import Column, Columns, short_cycles
from kxcore.formulations.debt import facets
from kxcore.formulations.mincut import SOURCE, starved_sets
from kxcore.formulations.program import (
    MAX_VARIABLES,
    Program,
    Row,
    Watch,
    capacity,
    check_size,
    frame_caps,
    unwatched,
)
from kxcore.formulations.reach import Reach

VIOLATED = 1e-5
"""A row that a point breaks by less is not worth adding. An integer point breaks one by 1/2."""


def selection(task: Task, watch: Watch = unwatched, *, most_cycles: int = MAX_VARIABLES) -> Program:
    """Which edges to use, with time left out: a binary for each short cycle and each link.

    Donors, patients, debts and the frames' total capacity are limited, and `separate` adds the
    rows that tie every link to a debt or a cycle. Its optimum bounds the task's. It is the task's
    optimum whenever `placed` can order all of it within the side rows. That always holds if the
    frames are open-ended, the side rows count them alike, and no club has a patient as well as
    another patient or γ ≥ 1. It takes no discounts, and refuses to list over `most_cycles`.

    For a batch on frames it is PICEF, within the frames' total capacity.
    """
    plain_batch = task.cycle_cap is not None and not task.batch_on_frames
    if plain_batch or any(frame.discount != 1 for frame in task.frames):
        raise ValueError("selection takes undiscounted frames only")
    if task.batch_on_frames:
        batch = untimed_batch(task, watch)
        check_size(len(batch.uses), "cycles and links", most_cycles)
        room = Row.of(enumerate(map(len, batch.uses)), capacity(task))
        return evolve(batch, rows=[room, *batch.rows], untimed=True)
    arrays, reach, everyone = task.pool.arrays, Reach(task), len(task.pool.patients)
    links, cycles = np.arange(len(arrays.donor)), list[Column]()
    # Cycles are worth telling from links only if some cycles are too long.
    limited = task.frames.in_a_row and min(frame_caps(task), default=0) < everyone
    if limited:
        links = np.flatnonzero(~reach.across | reach.live[arrays.giver])
        among_debtless = np.flatnonzero(reach.across & ~reach.starter[arrays.giver])
        cycles = short_cycles(task, among_debtless, reach.longest, watch, most_cycles)
    listed: list[Column] = [(edge,) for edge in links.tolist()]
    columns = Columns(task, listed + cycles)
    rows = []
    for row in _rows(task, reach, columns):
        watch()
        if row.variables:
            rows.append(row)
    rows += map(columns.side_row, task.side_rows)
    values = columns.totals(arrays.weight)
    separate = _ReachRows(task, reach, columns, len(links)) if limited else None
    upper = [1] * len(values)
    return Program(task, values, arrays.unit, upper, columns.uses(), rows, separate, untimed=True)


def _rows(task: Task, reach: Reach, columns: Columns) -> Iterator[Row]:
    for edges in columns.into:
        yield columns.row(1, (edges, 1))
    if capacity(task) < len(task.pool.patients):
        yield columns.row(capacity(task), (range(len(reach.across)), 1))
    across, donor, patient = reach.across.tolist(), 0, 0
    for club, most in zip(task.pool.clubs, reach.allowances, strict=True):
        donors = columns.out_of[donor : (donor := donor + len(club.donors))]
        patients = columns.into[patient : (patient := patient + len(club.patients))]
        if most != [0, 1]:  # A pair's debt and its patient already keep each donor to one gift.
            yield from (columns.row(1, (edges, 1)) for edges in donors)
        gifts = [[e for e in edges if across[e]] for edges in donors]
        receipts = [[e for e in edges if across[e]] for edges in patients]
        yield from _debt_rows(columns, most, gifts, receipts)


def _debt_rows(
    columns: Columns, most: list[int], gifts: list[list[int]], receipts: list[list[int]]
) -> Iterator[Row]:
    """The sides of one club's hull. Then the same for each donor alone, which are tighter."""
    given, received = ([e for edges in people for e in edges] for people in (gifts, receipts))
    for a, b, c in facets(tuple(most)):
        if a or c < len(gifts):
            yield columns.row(c, (given, b), (received, -a))
    if most[0] or not most[-1]:
        return
    for edges in gifts:
        if (
            len(receipts) > 1 and most[-2] == 0
        ):  # It gives only once all its patients have received.
            yield from (columns.row(0, (edges, 1), (one, -1)) for one in receipts)
        elif most[-1] > 1:
            a, b, c = facets(tuple(min(1, allowed) for allowed in most))[0]
            yield columns.row(c, (edges, b), (received, -a))


class _ReachRows:
    """What a patient receives by links must be able to flow there from a debt or a surplus.

    For a set S of clubs that owe nothing, and a patient p in it, the row `reach` of
    docs/certificates.md: a link to p from inside S needs another link into S, or a cycle through a
    club of S that leaves a kidney to spare. The first `links` columns are links.
    """

    def __init__(self, task: Task, reach: Reach, columns: Columns, links: int) -> None:
        arrays = task.pool.arrays
        self.columns, self.links = columns, links
        self.giver, self.taker = arrays.giver.tolist(), arrays.taker.tolist()
        self.patient = arrays.patient.tolist()
        self.starter, self.surplus = reach.starter.tolist(), reach.surplus.tolist()
        receipts = groups(arrays.taker, reach.size, np.flatnonzero(reach.across))
        self.receipts = [edges.tolist() for edges in receipts]

    def __call__(self, x: Sequence[float]) -> list[Row]:
        network, needs = self._flows(x)
        ranked = sorted(needs.items(), key=lambda item: -item[1])
        neediest = [(patient, club, need) for (patient, club), need in ranked]
        found = starved_sets(network, neediest, self.starter, VIOLATED)
        return [self._row(patient, clubs) for patient, clubs in found]

    def _flows(
        self, x: Sequence[float]
    ) -> tuple[dict[int, dict[int, float]], dict[tuple[int, int], float]]:
        """Who feeds each club how much, and what each (patient, club) receives by links."""
        network: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        needs: dict[tuple[int, int], float] = defaultdict(float)
        for j in np.flatnonzero(np.asarray(x) > 1e-7).tolist():
            for edge in self.columns.columns[j]:
                giver, taker = self.giver[edge], self.taker[edge]
                if j >= self.links and self.surplus[taker]:
                    network[taker][SOURCE] += x[j] * self.surplus[taker] / 2
                elif j < self.links and giver != taker:
                    network[taker][SOURCE if self.starter[giver] else giver] += x[j]
                    needs[self.patient[edge], taker] += x[j]
        return network, needs

    def _row(self, patient: int, inside: set[int]) -> Row:
        sums: dict[int, int] = defaultdict(int)
        for club in sorted(inside):
            for edge in self.receipts[club]:
                within, target = self.giver[edge] in inside, self.patient[edge] == patient
                as_link = 2 if within and target else 0 if within or target else -2
                for j in self.columns.users[edge]:
                    sums[j] += as_link if j < self.links else -self.surplus[club]
        return Row.of(sums.items(), 0)
