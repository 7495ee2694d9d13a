"""The bound that one set of prices gives.

For a schedule x that keeps the rows A·x ≤ b, and prices y ≥ 0,

    value(x) ≤ y·b + Σ (value − y·A) over the transplants of x.

The last sum is bounded by what the best links, chains and cycles gain. Any prices at all therefore
give a true bound. Poor ones give a weak bound.
"""

from collections import defaultdict
from fractions import Fraction
from functools import lru_cache, partial
from math import gcd, lcm

from kxverify.certificates.chains import Chains
from kxverify.certificates.charges import Charges, best_as_link
from kxverify.certificates.cycles import raise_by_cycles
from kxverify.certificates.fitting import fitting_cycles
from kxverify.certificates.listed import shared_out
from kxverify.certificates.ranked import Steps, in_steps
from kxverify.certificates.sums import Priced
from kxverify.certificates.view import View
from kxverify.reading import Number
from kxverify.validity.limits import Limits


class Ticks:
    """Inside a leaf, all amounts are whole numbers of ticks."""

    def __init__(self, step: Fraction, unit: Number) -> None:
        """Values lie on a grid of this `step`, and prices count in `unit`s."""
        tick = Fraction(
            gcd(step.numerator, unit.numerator), lcm(step.denominator, unit.denominator)
        )
        self.step, self.per_step, self.per_price = step, int(step / tick), int(unit / tick)

    def rounded_down(self, amount: Number) -> Fraction:
        return amount // self.per_step * self.step


class Pricing:
    """A patient takes at most one link and starts at most one cycle."""

    def __init__(self, view: View, values: Steps, unit: Number, limits: Limits) -> None:
        factors = in_steps(view.discounts)
        self.view = view
        self.ticks = Ticks(values.step * factors.step, unit)
        self.factors = [factor * self.ticks.per_step for factor in factors.counts]
        self._scaled = lru_cache(1)(lambda factor: [factor * value for value in values.counts])
        self.chains = Chains(view) if view.kind == "chains" else None
        self.listed = fitting_cycles(view, limits) if view.lists_cycles else None

    def _gains(self, charges: Charges, slot: int) -> list[int]:
        return charges.gains(slot, self._scaled(self.factors[slot // 2]))

    def _walks(self, chains: Chains, charges: Charges) -> int:
        gains_in = partial(self._gains, charges)
        if self.view.groups is None:
            return chains.best(gains_in)
        return chains.best(lambda _: best_as_link(self.view, gains_in))

    def _links(self, charges: Charges) -> int:
        view, best = self.view, defaultdict[str, int](int)
        for slot in view.slots:
            if not slot % 2 and view.columns(slot):
                gain = self._gains(charges, slot)
                for edge in [edge for edge in view.columns(slot) if gain[edge] > 0]:
                    best[view.patient[edge]] = max(best[view.patient[edge]], gain[edge])
        return sum(best.values())

    def _cycles(self, priced: Priced, charges: Charges) -> Number:
        if self.listed is None:
            return self._closed_walks(charges)
        offers = []
        for slot, cycles in self.listed.items():
            gains = list(cycles.sums(self._gains(charges, slot)))
            offers.append((cycles, cycles.charged(gains, priced, self.ticks.per_price, slot)))
        return shared_out(self.view, offers)

    def _closed_walks(self, charges: Charges) -> int:
        view, best = self.view, defaultdict[str, int](int)
        for slot in view.slots:
            if slot % 2 and view.columns(slot) and (longest := view.longest[slot // 2]):
                raise_by_cycles(view, view.columns(slot), self._gains(charges, slot), longest, best)
        return sum(most * len(view.pool.clubs[name].patients) for name, most in best.items())

    def bound(self, priced: Priced) -> Fraction:
        charges = Charges(self.view, priced, self.ticks.per_price)
        links = self._links(charges) if self.chains is None else self._walks(self.chains, charges)
        return self.ticks.rounded_down(charges.total + links + self._cycles(priced, charges))
