"""Pricing exchanges from a list."""

import numpy as np

from kx_auto.arrays import Numbers, shares, spans
from kx_auto.pricing.pricer import Focus, Found
from kx_auto.relaxation.relaxation import Relaxation
from kx_auto.relaxation.schedules import listed_columns


class ListPricer:
    """For each patient, the exchange that gains most for each of its transplants."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.rng = relaxation, np.random.default_rng(0)
        self.columns = listed_columns(relaxation, np.arange(len(relaxation.listed)))

    def totals(self, gains: Numbers) -> Numbers:
        """What each exchange gains."""
        return self.columns.totals(gains[0].take(self.columns.item))

    def search(self, gains: Numbers, focus: Focus | None, hurry: bool) -> Found:
        pool, totals = self.relaxation.task.pool, self.totals(gains)
        gaining = np.flatnonzero(totals > 0)
        sizes = self.columns.lengths[gaining] - 1
        each = -(-totals[gaining] // sizes) if gains.dtype == object else totals[gaining] / sizes
        patient = pool.arrays.patient[self.columns.item[spans(self.columns.first[gaining], sizes)]]
        best = np.zeros(len(pool.patients), dtype=gains.dtype)
        np.maximum.at(best, patient, each.repeat(sizes))

        scores = (shares(each) * self.rng.uniform(0.9, 1, len(each))).repeat(sizes)
        top = np.zeros(len(pool.patients))
        np.maximum.at(top, patient, scores)
        chosen = gaining.repeat(sizes)[scores == top[patient]]
        return Found(self.columns.take(chosen), best.sum())
