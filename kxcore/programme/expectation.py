"""How many of a plan's transplants to expect, if each may fail."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import compress, product
from statistics import variance

from attrs import frozen

from kxcore.errors import InputError, quote
from kxcore.formats.arguments import PlanSource, PoolSource, as_plan, as_pool
from kxcore.model.numbers import Numeric, read_success
from kxcore.model.plan import Plan, Transplant
from kxcore.model.pool import Pool
from kxcore.model.problem import clubs_as_ruled
from kxcore.programme.dependence import Dependence
from kxcore.solving.verification import require_valid, stated_problem

ENUMERATED = 8
"""Every outcome is worked through for a group of up to this many entangled transplants."""
Z_95 = Fraction("1.96")

Chances = Mapping[Transplant, Fraction]


@frozen
class Expectation:
    """Of the transplants `planned`, `value` go ahead on average.

    If `samples` is 0 that is exact. Otherwise it is an estimate, and `low` to `high` is its 95%
    confidence interval. That is the uncertainty of the mean, not the spread of single outcomes.
    """

    planned: int
    value: Fraction
    low: Fraction
    high: Fraction
    samples: int

    def summary(self) -> str:
        text = f"{float(self.value):,.2f} of {self.planned:,} transplants are expected to go ahead"
        if not self.samples:
            return text
        interval = f"{float(self.low):,.2f} to {float(self.high):,.2f}"
        return f"{text} (95% interval {interval}, from {self.samples:,} samples)"


def _chances(pool: Pool, plan: Plan, success: Numeric) -> Chances:
    if isinstance(stated := read_success(success), Fraction):
        return dict.fromkeys(plan.transplants, stated)
    found = {}
    for transplant in plan.transplants:
        if (own := pool.edges[pool.edge_index(*transplant)].success) is None:
            edge = " → ".join(map(quote, transplant))
            raise InputError(f'the edge {edge} has no "success". Add it, or give one chance.')
        found[transplant] = own
    return found


class _Failures:
    def __init__(self, pool: Pool, plan: Plan, chances: Chances) -> None:
        self.links, self.chances = Dependence(pool, plan), chances
        self.giver = {t: pool.club_of_donor(t.donor) for t in chances}
        self.taker = {t: pool.club_of_patient(t.patient) for t in chances}

    def _payers(self, transplant: Transplant) -> list[Transplant]:
        giver = self.giver[transplant]
        return [] if giver is self.taker[transplant] else self.links.receipts[giver.id]

    def groups(self) -> Iterator[list[Transplant]]:
        """Transplants in different groups share no club, so they fail independently."""
        seen = set()
        for start in self.chances:
            group = [] if start in seen else [start]
            seen.add(start)
            for transplant in group:
                for club in self.giver[transplant], self.taker[transplant]:
                    near = [*self.links.gifts[club.id], *self.links.receipts[club.id]]
                    group += [t for t in near if t not in seen]
                    seen.update(near)
            if group:
                yield group

    def simple(self, group: Sequence[Transplant]) -> bool:
        """Whether every gift is paid for by its club's debt alone, or by one transplant alone."""
        payers = ((self._payers(t), self.giver[t].gamma) for t in group)
        return all(not paying or (len(paying) == 1 and gamma < 1) for paying, gamma in payers)

    def by_paths(self, group: Sequence[Transplant]) -> Fraction:
        """In a simple group, a transplant goes ahead if all on the way back from it succeed."""
        alive: dict[Transplant, Fraction] = {}
        for start in group:
            path, paying = dict[Transplant, None](), [start]
            while paying and paying[0] not in path and paying[0] not in alive:
                path[paying[0]] = None
                paying = self._payers(paying[0])
            steps = list(path)
            if paying and paying[0] in path:
                cycle = steps[steps.index(paying[0]) :]
                whole = math.prod((self.chances[t] for t in cycle), start=Fraction(1))
                alive |= dict.fromkeys(cycle, whole)
                del steps[-len(cycle) :]
            so_far = alive[paying[0]] if paying else Fraction(1)
            for transplant in reversed(steps):
                so_far = alive[transplant] = so_far * self.chances[transplant]
        return sum(alive.values(), Fraction(0))

    def survivors(self, group: Sequence[Transplant], failed: Sequence[Transplant]) -> int:
        return len(group) - len({*failed, *self.links.falls_with(*failed)})

    def by_outcomes(self, group: Sequence[Transplant]) -> Fraction:
        total = Fraction(0)
        for fails in product((False, True), repeat=len(group)):
            each = zip(map(self.chances.__getitem__, group), fails, strict=True)
            if likelihood := math.prod(1 - q if failed else q for q, failed in each):
                total += likelihood * self.survivors(group, list(compress(group, fails)))
        return total


def expected_transplants(
    pool: PoolSource, plan: PlanSource, success: Numeric, *, samples: int = 2000, seed: int = 0
) -> Expectation:
    """`success` is one chance for all edges, or "edges" for each edge's own.

    Transplants fail independently, and nothing is planned again. A club that a failure leaves
    short of credit keeps its earliest gifts. So a cycle of pairs needs all of its transplants, and
    a chain runs until its first failure. Only parts of a plan that are too entangled to work out
    are sampled.
    """
    pool = as_pool(pool)
    plan = as_plan(plan, pool)
    if not isinstance(samples, int) or samples < 100:
        raise InputError(f"samples is {quote(samples)}; it must be a whole number from 100.")
    require_valid(pool, plan)
    chances = _chances(pool, plan, success)
    failures = _Failures(clubs_as_ruled(stated_problem(pool, plan)), plan, chances)
    known, entangled = Fraction(0), list[Transplant]()
    for group in failures.groups():
        if failures.simple(group):
            known += failures.by_paths(group)
        elif len(group) <= ENUMERATED:
            known += failures.by_outcomes(group)
        else:
            entangled += group
    if not entangled:
        return Expectation(len(chances), known, known, known, 0)
    rng, odds = random.Random(seed), [(t, float(chances[t])) for t in entangled]
    draws = [
        failures.survivors(entangled, [t for t, q in odds if rng.random() >= q])
        for _ in range(samples)
    ]
    mean = known + Fraction(sum(draws), samples)
    # Draws that all agree still leave room for an outcome too rare to have been seen.
    margin = max(Z_95 * Fraction(math.sqrt(variance(draws) / samples)), Fraction(3, samples))
    low, high = max(mean - margin, known), min(mean + margin, known + len(entangled))
    return Expectation(len(chances), mean, low, high, samples)
