"""For pairs and altruists, the uncapped problem is an assignment problem.

Each club is assigned the club that it gives to: itself if it stays out, or an altruist if it ends
a chain. The routine that finds an assignment works in floats, and is not believed. Prices are then
found in whole numbers, and the bound comes from them alone.
"""

from fractions import Fraction

import numpy as np

import kxcore as kx
from kx_auto.arrays import Ints, offsets, shares, widest
from kx_auto.clock import check_time
from kx_auto.incumbent import Proof
from kx_auto.kernels.matching import Matching
from kx_auto.lp.layers import able_to_give
from kxcore.formulations import Reach

_LOOK_FOR_LOOPS = 16
"""Rounds between two looks for a loop of prices that would rise for ever."""
_ARCS_AT_ONCE = 200_000
"""So many are searched between two looks at the clock."""


def _has_loop(parent: Ints) -> bool:
    """Whether following parents never ends. The last entry is "none", and is its own parent."""
    for _ in range(len(parent).bit_length()):
        parent = parent[parent]
    return bool((parent != len(parent) - 1).any())


def _match(
    giver: Ints, taker: Ints, weight: Ints, takers: Ints, timed: kx.Task | None = None
) -> Ints:
    """The heaviest arcs that give each of the `takers` a giver. Each club has an arc to itself."""
    bits = widest(weight).bit_length()
    gains = shares(weight) if bits > 50 else np.ldexp(weight.astype(float), -bits)
    order, served = np.argsort(taker, kind="stable"), 0
    matching = Matching(offsets(np.bincount(taker)), giver[order], -gains[order])
    while served < len(takers):
        if served and timed:
            check_time(timed)
        served += matching.serve_some(takers[served:], _ARCS_AT_ONCE)
    arcs: Ints = order[np.asarray(matching.arc_of)[takers]]
    return arcs


def best_cycles(task: kx.Task, edges: Ints) -> list[int]:
    """The heaviest disjoint cycles of any length on these edges, which are those of pairs.

    It does not look at the clock, since it also completes the last schedule when time is up.
    """
    arrays, clubs = task.pool.arrays, np.arange(len(task.pool.clubs))
    giver, taker = np.append(clubs, arrays.giver[edges]), np.append(clubs, arrays.taker[edges])
    arcs = _match(giver, taker, np.append(0 * clubs, arrays.weight[edges]), clubs)
    found: list[int] = edges[arcs[arcs >= len(clubs)] - len(clubs)].tolist()
    return found


class Assignment:
    def __init__(self, task: kx.Task, reach: Reach) -> None:
        self.task, self.reach, arrays = task, reach, task.pool.arrays
        self.able = able_to_give(reach)
        self.usable = np.flatnonzero(~reach.across | self.able[arrays.giver])
        # The arcs are the usable edges, and then each club's staying out.
        clubs = np.arange(reach.size)
        self.giver = np.append(arrays.giver[self.usable], clubs)
        self.taker = np.append(arrays.taker[self.usable], clubs)
        self.weight = np.append(arrays.weight[self.usable], np.zeros(reach.size, dtype=np.int64))
        if widest(self.weight) * (reach.size + 2) ** 2 >= 2**62:
            self.weight = self.weight.astype(object)
        self.gives_to = self._assign()
        self.holder = np.argsort(self.gives_to, kind="stable")[self.taker]
        """For each arc, the club that the assignment has giving to its taker."""
        held = self.holder == self.giver
        worth = np.zeros(reach.size, dtype=self.weight.dtype)
        worth[self.taker[held]] = self.weight[held]
        np.maximum.at(worth, self.taker[held], self.weight[held])
        self.regret = self.weight - worth[self.taker]
        self.price, self.is_best = self._least_prices()

    def _assign(self) -> Ints:
        """Every club but the starters is given to. The givers who are left over end the chains."""
        starter, gives_to = self.reach.starter, np.full(self.reach.size, -1)
        arcs = _match(self.giver, self.taker, self.weight, np.flatnonzero(~starter), self.task)
        gives_to[self.giver[arcs]] = self.taker[arcs]
        gives_to[gives_to < 0] = np.flatnonzero(starter)
        return gives_to

    def _least_prices(self) -> tuple[Ints, bool]:
        """Prices of credit at which no club would rather take another's place, if there are any.

        This is Bellman and Ford's method. It settles within a round for each club, unless some
        loop of clubs could gain, and so the assignment is not the best.
        """
        size = self.reach.size
        price, parent = np.zeros(size, dtype=self.weight.dtype), np.full(size + 1, size)
        changed = np.ones(size, dtype=bool)
        for rounds in range(1, size + 2):
            check_time(self.task)
            arcs = np.flatnonzero(changed[self.holder])
            bids = price[self.holder[arcs]] + self.regret[arcs]
            higher = bids > price[self.giver[arcs]]
            arcs, bids = arcs[higher], bids[higher]
            if not len(arcs):
                return price, True
            np.maximum.at(price, self.giver[arcs], bids)
            winners = arcs[bids == price[self.giver[arcs]]]
            parent[self.giver[winners]] = self.holder[winners]
            changed = np.bincount(self.giver[arcs], minlength=size) > 0
            if rounds % _LOOK_FOR_LOOPS == 0 and _has_loop(parent):
                break
        return price, False

    def _debt_prices(self) -> Ints:
        """A club that cannot give is charged more than any of its edges could earn."""
        ample = self.price.max() + widest(self.weight)
        return np.where(self.able, self.price, np.array(ample, dtype=self.price.dtype))

    def bound(self) -> Fraction:
        """What the starters' credit costs, and each patient's best edge at the prices."""
        arrays, price = self.task.pool.arrays, self._debt_prices()
        traded = (price * self.able)[arrays.taker] - price[arrays.giver]
        best = np.zeros(len(self.task.pool.patients), dtype=price.dtype)
        np.maximum.at(best, arrays.patient, arrays.weight + traded * self.reach.across)
        return int(best.sum() + price[self.reach.starter].sum()) * arrays.unit

    def proof(self) -> Proof:
        rows, prices = [], []
        for club, able, price in zip(
            self.task.pool.clubs, self.able, self._debt_prices(), strict=True
        ):
            if price and club.donors:
                rows.append(["debt", club.id, int(able), 1, None, None, None])
                prices.append(int(price))
        leaf = {"rows": list(range(len(rows))), "prices": prices}
        unit = str(self.task.pool.arrays.unit)
        return {"view": "selection", "cycles": False, "unit": unit, "rows": rows, "tree": [leaf]}

    def tight_arcs(self) -> Ints:
        """Those that the prices leave as good as the assignment's own."""
        return np.flatnonzero(self.price[self.giver] == self.price[self.holder] + self.regret)

    def edges(self, gives_to: Ints) -> list[int]:
        """A tight edge for each step of an assignment."""
        arrays, arcs = self.task.pool.arrays, self.tight_arcs()
        edges = self.usable[arcs[arcs < len(self.usable)]]
        edges = edges[gives_to[arrays.giver[edges]] == arrays.taker[edges]]
        edges = edges[self.reach.across[edges] | (arrays.weight[edges] > 0)]
        return list(dict(zip(arrays.giver[edges].tolist(), edges.tolist(), strict=True)).values())
