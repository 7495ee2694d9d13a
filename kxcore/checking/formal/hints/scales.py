"""The scales on which a certificate's rows are whole, and the row that says "better than the plan".

The proved checker multiplies by any scale that it is given, and rounds on the safe side. With these
it loses nothing, and its rows are those that the certificate's prices were made for.
"""

from fractions import Fraction
from math import lcm
from typing import NamedTuple

from kxverify.certificates.ranked import Ranked, coprime, in_steps
from kxverify.certificates.view import View
from kxverify.reading import grid


class Pouring(NamedTuple):
    """Poured into the best frames first, the plan's value reaches those with this discount."""

    discount: Fraction
    heaviest: Fraction
    step: Fraction


class Scales:
    def __init__(self, ranked: Ranked, view: View) -> None:
        self.ranked, self.view = ranked, view

    @staticmethod
    def of_exchanges(ranked: Ranked, level: int) -> Fraction:
        return Fraction(1) if ranked.is_longest(level) else 1 / ranked.by_exchange(level)[0].step

    def of_level(self, level: int) -> tuple[Fraction, Fraction]:
        """One scale for the criterion's values, and one for the layers' discounts."""
        if self.view.kind == "exchanges":
            return self.of_exchanges(self.ranked, level), Fraction(1)
        # The proved checker has a first layer even where the view has none.
        discounts = self.view.discounts or [Fraction(self.view.rules.success or 1)]
        return 1 / self.ranked.by_edge(level).step, 1 / in_steps(discounts).step

    def of_limit(self, name: str, group: str | None) -> Fraction:
        each, edges = self.ranked.referee.limits.sums[name], self.view.pool.edges
        terms = (term for d, row in edges.items() for p in row for term in each.terms(d, p))
        return 1 / Fraction(grid({amount for whose, amount in terms if whose == group}))

    def of_shares(self) -> int:
        """Gains that are multiples of this can be shared equally in every listed column."""
        if self.view.kind == "exchanges":
            return lcm(*{len(path) for path in self.ranked.listing.paths})
        longest = max(self.view.longest, default=0) if self.view.lists_cycles else 0
        return lcm(*range(1, min(longest, len(self.view.pool.taker)) + 1))

    def pouring(self, level: int) -> Pouring | None:
        """None unless the proof bounds an undiscounted total, although there are discounts."""
        if not self.view.pours:
            return None
        values = self.ranked.by_edge(level)
        counts, step = coprime([max(count, 0) for count in values.counts], values.step)
        heaviest, left = max(counts, default=0) * step, self.ranked.totals[level]
        for frame in sorted(self.view.frames, key=lambda frame: frame.discount, reverse=True):
            if frame.cap is None or left < frame.cap * heaviest * frame.discount:
                return Pouring(Fraction(frame.discount), heaviest, step)
            left -= frame.cap * heaviest * frame.discount
        return Pouring(Fraction(0), heaviest, step)
