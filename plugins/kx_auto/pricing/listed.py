"""Pricing exchanges from a list."""

import numpy as np

from kx_auto.arrays import Ints, Numbers, shares, spans
from kx_auto.lp.columns import Columns
from kx_auto.lp.pricer import Focus, Found
from kx_auto.lp.relaxation import Relaxation
from kx_auto.pricing.links import LinkSlots
from kx_auto.randomness import generator


class ListPricer:
    """For each patient and slot, the exchange that gains most for each of its transplants."""

    def __init__(self, relaxation: Relaxation) -> None:
        assert relaxation.listing is not None
        self.relaxation, self.listing = relaxation, relaxation.listing
        self.rng = generator(relaxation.task)

    def search(self, gains: Numbers, focus: Focus | None, hurry: bool) -> Found:
        best, found = np.zeros(len(self.relaxation.task.pool.patients), dtype=gains.dtype), []
        for s, slot in enumerate(self.relaxation.slots):
            if slot.listed is not None:
                totals = self.listing.totals(gains[s].take(self.listing.item))
                gaining = slot.listed[totals[slot.listed] > 0]
                chosen = self._share_out(gaining, totals[gaining], best)
                found.append(self.relaxation.listed_at(s, chosen))
        return Found(Columns.joined(found), best.sum())

    def _share_out(self, gaining: Ints, gains: Numbers, best: Numbers) -> Ints:
        """Raise `best` to each patient's best share, and pick an exchange with about that."""
        sizes = self.listing.lengths[gaining] - 1
        each = -(-gains // sizes) if gains.dtype == object else gains / sizes
        edges = self.listing.item[spans(self.listing.first[gaining], sizes)]
        patient = self.relaxation.task.pool.arrays.patient[edges]
        np.maximum.at(best, patient, each.repeat(sizes))

        scores = (shares(each) * self.rng.uniform(0.9, 1, len(each))).repeat(sizes)
        top = np.zeros(len(best))
        np.maximum.at(top, patient, scores)
        chosen: Ints = gaining.repeat(sizes)[scores == top[patient]]
        return chosen


class ListedChainPricer(ListPricer):
    """For chains from the list, each of whose links stands in the slot that suits it best."""

    def __init__(self, relaxation: Relaxation, chains: Ints) -> None:
        super().__init__(relaxation)
        self.chains, self.links = chains, LinkSlots(relaxation)

    def search(self, gains: Numbers, focus: Focus | None, hurry: bool) -> Found:
        best = np.zeros(len(self.relaxation.task.pool.patients), dtype=gains.dtype)
        # An exchange's own item gains the same in every slot.
        gain, slot, edges = gains[0].copy(), np.zeros(gains.shape[1], np.int64), self.links.edges
        gain[edges], slot[edges] = self.links.best(gains, edges)
        totals = self.listing.totals(gain.take(self.listing.item))
        gaining = self.chains[totals[self.chains] > 0]
        found = self.listing.take(self._share_out(gaining, totals[gaining], best))
        return Found(Columns(found.first, slot[found.item], found.item), best.sum())
