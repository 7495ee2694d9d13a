"""A weighted batch with chains, whose planted plan is best by the prices that made its weights.

Each patient v has a price π(v), and each club a price λ ≥ 0 for its credit. An edge u → v weighs
π(v) + λ(u) − λ(v), less a slack from 0. Along a cycle the λ cancel. Along a chain they leave the
altruist's, less the last club's. So no plan is worth more than all the π and the altruists' λ.
The planted plan is worth that: it has everyone, has no slack, and ends each chain where λ is 0.

A seed must give the same pool in every release, so no draw here may change or move.
"""

from itertools import pairwise
from typing import NamedTuple

from kxcore.errors import InputError
from kxcore.generators.api import Draft, Parameter
from kxcore.generators.dice import Dice
from kxcore.model.club import Club
from kxcore.model.pool import MAX_EDGES, from_names

Arc = tuple[int, int]

PARAMETERS = (
    Parameter("cycle_cap", int, "The length of the planted cycles, and the cap.", 3),
    Parameter("chain_cap", int, "The length of the planted chains, and the cap.", 3),
    Parameter("altruists", float, "The share of clubs that are altruists.", 0.05),
    Parameter("decoys", int, "The further edges into each patient, which set the hardness.", 6),
)
_LEAST_PRICE, _PRICES, _CREDITS, _MOST_SLACK = 30, 41, 25, 3
"""Every weight is then from 2 to 95."""
_ONE_IN = 10
"""One decoy in so many has a slack."""


class _Shape(NamedTuple):
    """The vertices from 0 are the pairs, and the last are the altruists."""

    cycle_cap: int
    chain_cap: int
    cycles: int
    chains: int

    @property
    def pairs(self) -> int:
        return self.cycles * self.cycle_cap + self.chains * self.chain_cap

    def cover(self, order: list[int]) -> list[Arc]:
        """The pairs in this order, cut into the chains and then the cycles."""
        waiting, arcs = iter(order), list[Arc]()
        for altruist in range(self.pairs, self.pairs + self.chains):
            arcs += pairwise([altruist, *(next(waiting) for _ in range(self.chain_cap))])
        for _ in range(self.cycles):
            cycle = [next(waiting) for _ in range(self.cycle_cap)]
            arcs += pairwise([*cycle, cycle[0]])
        return arcs


def _shape(size: int, cycle_cap: int, chain_cap: int, altruists: float) -> _Shape:
    """The whole cycles and chains that come nearest to this size."""
    if min(cycle_cap, chain_cap) < 0 or (cycle_cap < 2 and not chain_cap):
        raise InputError("priced needs a cycle cap from 2 or a chain cap from 1, and none below 0.")
    if not 0 <= altruists <= 1:
        raise InputError(f"altruists is {altruists}; it is a share, from 0 to 1.")
    room = max(1, size // (chain_cap + 1))
    if cycle_cap < 2:
        return _Shape(cycle_cap, chain_cap, 0, room)
    chains = min(room, int(altruists * size + 0.5)) if chain_cap else 0
    cycles = int((size - chains * (chain_cap + 1)) / cycle_cap + 0.5)
    return _Shape(cycle_cap, chain_cap, max(cycles, 0 if chains else 1), chains)


def priced(
    size: int, seed: int, cycle_cap: int, chain_cap: int, altruists: float, decoys: int
) -> Draft:
    """Each round of decoys is another random cover, in which a few edges have a slack."""
    dice, shape = Dice(seed), _shape(size, cycle_cap, chain_cap, altruists)
    pairs, count = shape.pairs, shape.pairs + shape.chains
    if decoys < 0 or (decoys + 1) * pairs > MAX_EDGES:
        raise InputError(f"decoys is {decoys}; it must be from 0, for at most {MAX_EDGES:,} edges.")
    planted = shape.cover(list(range(pairs)))
    price = [_LEAST_PRICE + dice.below(_PRICES) for _ in range(pairs)]
    credit = [1 + dice.below(_CREDITS) for _ in range(count)]
    for chain in range(shape.chains):
        credit[(chain + 1) * chain_cap - 1] = 0
    slack = dict.fromkeys(planted, 0)
    for _ in range(decoys):
        for arc in shape.cover(dice.shuffled(range(pairs))):
            slack.setdefault(arc, 0 if dice.below(_ONE_IN) else 1 + dice.below(_MOST_SLACK))

    number = dice.shuffled(range(1, count + 1))
    clubs = [
        Club.pair(f"c{k}", f"d{k}", f"p{k}") if v < pairs else Club.altruist(f"c{k}", f"d{k}")
        for k, v in sorted(zip(number, range(count), strict=True))
    ]
    donors, patients = [f"d{number[u]}" for u, _ in slack], [f"p{number[v]}" for _, v in slack]
    weights = [price[v] + credit[u] - credit[v] - less for (u, v), less in slack.items()]
    best = sorted((f"d{number[u]}", f"p{number[v]}") for u, v in planted)
    rules = {"cycle_cap": cycle_cap, "chain_cap": chain_cap}
    return Draft(from_names(clubs, donors, patients, weights), rules, [best])
