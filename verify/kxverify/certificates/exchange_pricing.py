"""The bound that one set of prices gives where every cycle and chain is listed."""

from fractions import Fraction
from functools import partial
from operator import add

from kxverify.certificates.charges import Charges, best_as_link
from kxverify.certificates.fitting import by_group
from kxverify.certificates.listed import Listed, shared_out
from kxverify.certificates.pricing import Ticks
from kxverify.certificates.ranked import Ranked, Steps
from kxverify.certificates.sums import Priced
from kxverify.certificates.view import View
from kxverify.reading import Number

_CHAINS = 0
"""With groups, this slot's list has all the chains, whose links may stand in several layers."""


def _columns(view: View, ranked: Ranked) -> dict[int, Listed]:
    """The exchanges by slot. Without groups no row tells links from cycles, so one list serves."""
    listing = ranked.listing
    if view.groups is None:
        return {1: Listed(view, listing.paths)}
    fits = view.groups.room.by_edge.__getitem__
    exchanges = enumerate(zip(listing.paths, listing.closed, strict=True))
    chains = [i for i, (path, closed) in exchanges if not closed and all(map(fits, path))]
    cycles = by_group(view, view.groups, listing.paths, ranked.cycle_frames)
    return {_CHAINS: Listed(view, listing.paths, chains), **cycles}


class ExchangePricing:
    def __init__(self, view: View, ranked: Ranked, values: Steps, unit: Number) -> None:
        self.view, self.ticks = view, Ticks(values.step, unit)
        self.values = [count * self.ticks.per_step for count in values.counts]
        self.paths, self.kept = ranked.listing.paths, _columns(view, ranked)

    def _gains(self, priced: Priced) -> tuple[Fraction, list[tuple[Listed, list[int]]]]:
        """A leaf's bound before rounding, and for each list what its exchanges gain."""
        view, per_price = self.view, self.ticks.per_price
        charges, offers = Charges(view, priced, per_price), []
        # An exchange is valued as a whole, so its edges bring only their charges.
        gains_in = partial(charges.gains, values=[0] * len(view.patient))
        for slot, kept in self.kept.items():
            by_edge = best_as_link(view, gains_in) if slot == _CHAINS else gains_in(slot)
            gains = list(map(add, kept.among(self.values), kept.sums(by_edge)))
            offers.append((kept, kept.charged(gains, priced, per_price, slot)))
        return charges.total + shared_out(view, offers), offers

    def bound(self, priced: Priced) -> Fraction:
        return self.ticks.rounded_down(self._gains(priced)[0])

    def screen(self, priced: Priced, loss: int) -> list[Fraction]:
        """Drop each exchange that loses this much. Returns the bound on schedules that have one.

        The others of such a schedule gain no more than all the patients' shares.
        """
        bound, offers = self._gains(priced)
        limit, dropped = -loss * self.ticks.per_price, []
        for slot, (kept, gains) in zip(list(self.kept), offers, strict=True):
            dropped += [gain for gain in gains if gain <= limit]
            positions = zip(kept.among(range(len(self.paths))), gains, strict=True)
            self.kept[slot] = Listed(self.view, self.paths, [i for i, x in positions if x > limit])
        return [self.ticks.rounded_down(bound + max(dropped))] if dropped else []
