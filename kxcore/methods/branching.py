"""Choosing the event to branch on: by trying it, until its losses are known well enough."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kxcore.formulations.relaxation import Layers, Relaxation
from kxcore.methods.master import WHOLE, Master
from kxcore.model.numbers import Floats, Ints

Event = tuple[int | None, int, Layers]
"""That a patient receives, from this donor or from any, within a down-set."""

TRIALS = 10


def undecided(relax: Relaxation, cells: Ints, amounts: Floats) -> Iterator[tuple[Event, float]]:
    """The events that a point leaves fractional. If there are none, it is a schedule."""
    slots, edges = np.divmod(cells, max(1, relax.size))
    arrays, patients = relax.arrays, relax.arrays.patient[edges]

    def fractional(totals: NDArray[Any]) -> list[int]:
        return np.flatnonzero(np.minimum(totals, 1 - totals) > WHOLE).tolist()

    overall = np.bincount(patients, amounts, len(relax.pool.patients))
    yield from (((None, p, None), overall[p]) for p in fractional(overall))
    before: NDArray[Any] = np.zeros(len(overall))
    for t in range(relax.layers if relax.view == "frames" else 0):
        inside = relax.down_set((t,))[slots // 2]
        totals = np.bincount(patients[inside], amounts[inside], len(overall))
        new = (np.abs(totals - overall) > WHOLE) & (np.abs(totals - before) > WHOLE)
        yield from (((None, p, (t,)), totals[p]) for p in fractional(totals) if new[p])
        before = totals
    totals = np.bincount(edges, amounts)
    for e in fractional(totals):
        yield (int(arrays.donor[e]), int(arrays.patient[e]), None), totals[e]


class Brancher:
    def __init__(self, master: Master) -> None:
        self.master = master
        self.rates: dict[Event, tuple[float, float]] = {}
        """The loss for each unit of change, when an event is made to happen and not to."""

    def choose(self, options: list[tuple[Event, float]], slack: float) -> tuple[Event, bool]:
        """An event, and the side that loses less. `slack` is the loss that closes a node."""
        least = max(slack * 1e-3, WHOLE)
        usual = np.mean([*self.rates.values()] or [(slack, slack)], axis=0).tolist()

        def losses(option: tuple[Event, float]) -> tuple[float, float]:
            up, down = self.rates.get(option[0], usual)
            return up * (1 - option[1]), down * option[1]

        def score(option: tuple[Event, float]) -> tuple[float, float]:
            up, down = (min(max(loss, least), slack) for loss in losses(option))
            return up * down, option[1] * (1 - option[1])

        ranked = sorted(options, key=score, reverse=True)
        fresh = [option for option in ranked if option[0] not in self.rates][: TRIALS // 2]
        tried = list(dict.fromkeys(fresh + ranked[: TRIALS - len(fresh)]))
        for event, share in tried if len(options) > 1 else ():
            up, down = self.master.try_both(self.master.relax.event_row(*event, False), 2 * slack)
            self.rates[event] = up / (1 - share), down / share
        best = max(tried, key=score)
        up, down = losses(best)
        return best[0], bool(up <= down + least)
