"""Choosing the event to branch on: by trying it, until its losses are known well enough."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kx_auto.arrays import Numbers
from kx_auto.lp.columns import WHOLE, Point
from kx_auto.lp.relaxation import Relaxation
from kx_auto.lp.rows import Kind, Row, Term
from kx_auto.search.tree import Event

if TYPE_CHECKING:
    from kx_auto.master.master import Master

BRANCH_TRIALS = 10


class Option(NamedTuple):
    event: Event
    share: float
    """How much it happens at the point."""


def event_row(relaxation: Relaxation, event: Event, happens: bool) -> Row:
    pool, edges, donor = relaxation.task.pool, relaxation.into[event.patient], None
    if event.donor is not None:
        edges, donor = edges[pool.arrays.donor[edges] == event.donor], pool.donors[event.donor]
    fields = donor, pool.patients[event.patient], relaxation.frames_in_proof(event.last)
    term = Term(relaxation.slots_within(event.last), edges, -1 if happens else 1)
    return Row.named(Kind.TAKE if happens else Kind.SKIP, fields, -int(happens), [term])


def edge_event(relaxation: Relaxation, edge: int) -> Event:
    arrays = relaxation.task.pool.arrays
    return Event(int(arrays.donor[edge]), int(arrays.patient[edge]))


def _fractional(totals: Numbers) -> list[int]:
    return np.flatnonzero(np.minimum(totals, 1 - totals) > WHOLE).tolist()


def undecided(relaxation: Relaxation, point: Point) -> list[Option]:
    """Events that a point leaves fractional. If there are none, it is whole.

    Who receives from whom is settled before when, as a branch on time mostly just moves a
    transplant to a frame that is as good. For that reason too, frames side by side come last.
    """
    pool, depths = relaxation.task.pool, relaxation.depths
    overall = np.bincount(pool.arrays.patient[point.item], point.amount, len(pool.patients))
    by_edge = np.bincount(point.item, point.amount)
    options = [Option(Event(None, p), overall[p]) for p in _fractional(overall)]
    options += [Option(edge_event(relaxation, e), by_edge[e]) for e in _fractional(by_edge)]
    if not relaxation.ordered or (options and not relaxation.only_bounds):
        return options
    levels = [tuple(np.flatnonzero(depths == d).tolist()) for d in range(depths.max(initial=0))]
    options += _by_when(relaxation, point, overall, levels)
    return options or _by_when(relaxation, point, overall, [(t,) for t in range(len(depths))])


def _by_when(
    relaxation: Relaxation, point: Point, overall: Numbers, down_sets: list[tuple[int, ...]]
) -> list[Option]:
    patient, before = relaxation.task.pool.arrays.patient[point.item], np.zeros(len(overall))
    options = []
    for last in down_sets:
        inside = relaxation.past[list(last)].sum(axis=0)[relaxation.layer_of[point.slot]] > 0
        totals: Numbers = np.bincount(patient[inside], point.amount[inside], len(overall))
        new = (np.abs(totals - overall) > WHOLE) & (np.abs(totals - before) > WHOLE)
        options += [Option(Event(None, p, last), totals[p]) for p in _fractional(totals) if new[p]]
        before = totals
    return options


class Brancher:
    def __init__(self, master: "Master") -> None:
        self.master = master
        self.rates: dict[Event, tuple[float, float]] = {}
        """The loss for each unit of change, when an event is made to happen and not to."""

    def choose(self, options: list[Option], closing: float) -> tuple[Event, bool]:
        """An event, and whether it loses less by happening. A loss of `closing` closes a node."""
        least = closing * 1e-3
        usual = np.mean([*self.rates.values()] or [(closing, closing)], axis=0).tolist()

        def losses(option: Option) -> tuple[float, float]:
            up, down = self.rates.get(option.event, usual)
            return up * (1 - option.share), down * option.share

        def score(option: Option) -> tuple[float, float]:
            up, down = (min(max(loss, least), closing) for loss in losses(option))
            return up * down, option.share * (1 - option.share)

        ranked = sorted(options, key=score, reverse=True)
        fresh = [option for option in ranked if option.event not in self.rates]
        fresh = fresh[: BRANCH_TRIALS // 2]
        tried = list(dict.fromkeys(fresh + ranked[: BRANCH_TRIALS - len(fresh)]))
        for event, share in tried if len(options) > 1 else ():
            up, down = self.master.try_both(event_row(self.master.relaxation, event, False))
            self.rates[event] = min(up, 2 * closing) / (1 - share), min(down, 2 * closing) / share
        best = max(tried, key=score)
        up, down = losses(best)
        return best.event, bool(up <= down + least)
