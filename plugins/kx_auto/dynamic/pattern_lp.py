"""The relaxation of a calendar in which a column is a pattern on a day.

Where each link is a column, the LP runs a sliver of a chain through dozens of clubs in one day.
Here it cannot, so its bound is far lower. No certificate has a view for it.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Self

import numpy as np

import kxcore as kx
from kx_auto.arrays import Ints, groups
from kx_auto.dynamic.parameters import PARAMETERS
from kx_auto.dynamic.patterns import list_patterns
from kx_auto.lp.columns import Columns
from kx_auto.lp.layers import (
    able_to_give,
    frame_caps,
    frame_layers,
    gives_after_one_kidney,
)
from kx_auto.lp.listing import list_cycles, with_listing
from kx_auto.lp.pricer import Pricer
from kx_auto.lp.relaxation import Relaxation, Rounded, Slot, Solution
from kx_auto.lp.rows import Kind, Row, Term
from kx_auto.pricing.listed import ListPricer
from kxcore.formulations import Reach, Timetable


def applies(task: kx.Task, reach: Reach) -> bool:
    """To days in a row with few theatres, if each club has no patient, or one and no debt."""
    days = zip(frame_caps(task), map(any, Timetable.of(task).limited), strict=True)
    narrow = all(not cap or (rows and cap <= PARAMETERS.cap) for cap, rows in days)
    return gives_after_one_kidney(reach) and narrow and task.frames.in_a_row


def _edges_on(task: kx.Task, reach: Reach, day: int) -> Ints:
    """With no chains, every pattern is a cycle, and it pays to leave out who is away that day."""
    if reach.live.any():
        return np.arange(len(task.pool.edges))
    able = able_to_give(reach)
    usable = able[task.pool.arrays.giver] | ~reach.across
    timetable, arrays = Timetable.of(task), task.pool.arrays
    usable &= (
        ~timetable.donor_away[arrays.donor, day] & ~timetable.patient_away[arrays.patient, day]
    )
    return np.flatnonzero(usable)


class Patterns(Relaxation):
    """It has a slot for each day that has room."""

    name = "patterns"

    @classmethod
    def of(cls, task: kx.Task, reach: Reach) -> Self | None:
        """None if there are too many patterns, or none."""
        arrays, (layers, unit) = task.pool.arrays, frame_layers(task)
        open_days = [t for t, day in enumerate(layers) if day.cap]
        slots = [Slot(t, True, _edges_on(task, reach, t)) for t in open_days]
        bare = cls(task, reach, layers, slots, arrays.weight, arrays.unit * unit)

        def lister(edges: Ints, longest: int, theatres: Ints) -> Columns | None:
            if reach.live.any():
                return list_patterns(bare, longest, theatres)
            return list_cycles(task, edges, longest, theatres)

        relaxation = with_listing(bare, lister, PARAMETERS.patterns)
        return relaxation if relaxation.listing else None

    @property
    def timed(self) -> bool:
        return True

    @cached_property
    def starter(self) -> Ints:
        """For each pattern, the donor who needs credit from an earlier day. -1 with a cycle."""
        arrays, patterns = self.task.pool.arrays, self.listed_edges
        first_edge = patterns.item[patterns.first[:-1]]
        comes_back = arrays.taker[patterns.item] == arrays.giver[first_edge].repeat(
            patterns.lengths
        )
        has_cycle = patterns.totals(comes_back.astype(np.int64)) > 0
        return np.where(has_cycle, -1, arrays.donor[first_edge])

    def own_rows(self) -> Iterator[Row]:
        """A donor starts a pattern only once, and only after the day on which their club received.

        So a row has slack if the donor could start a pattern on its day, and waits.
        """
        open_ended = np.flatnonzero(self.starter >= 0)
        started_by = groups(self.starter, len(self.task.pool.donors), open_ended)
        for donors, patients in zip(self.donors_of, self.patients_of, strict=True):
            for donor in (donor for donor in donors if patients and len(started_by[donor])):
                for slot in self.all_slots:
                    earlier = self.all_slots[:slot]
                    terms = [
                        Term((slot,), self.edge_count + started_by[donor], 1),
                        Term(earlier, self.gifts[donor], 1),
                        Term(earlier, self.receipts[patients[0]], -1),
                    ]
                    yield Row(Kind.CREDIT, [], 0, terms, donor)

    def pricers(self) -> list[Pricer]:
        return [ListPricer(self)]

    def broken_rows(self, solution: Solution) -> list[Row]:
        return []

    def rounded(self, solution: Solution, whole: bool) -> Rounded:
        """Only its prices are used."""
        return Rounded([])
