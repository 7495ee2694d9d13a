"""The bound that one set of prices gives.

For a schedule x that keeps the rows A·x ≤ b, and prices y ≥ 0,

    value(x) ≤ y·b + Σ (value − y·A) over the transplants of x.

A patient takes at most one link and starts at most one cycle, so the last sum is at most, for
each patient, the best gain of a link to them plus that of a cycle from their club. Any prices at
all therefore give a true bound. Poor ones give a weak bound.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from operator import sub

from kxverify.certificates.rows import Row
from kxverify.certificates.view import MAX_CELLS, View
from kxverify.reading import InputError, Number, grid

MAX_WORK = 2_000_000_000


class Pricing:
    def __init__(self, view: View, values: list[Number], unit: Number) -> None:
        """Prices count in `unit`s. Inside, all amounts are whole multiples of `self.step`."""
        self.view, self.work = view, 0
        by_edge, by_layer = grid(values), grid(view.discounts)
        self.grid = by_edge * by_layer
        self.step = Fraction(1, self.grid.denominator * unit.denominator)
        self.unit = int(unit / self.step)
        self.columns = {slot: view.columns(slot) for slot in view.slots}
        whole = {value: int(value / by_edge) for value in set(values)}
        self.values = [whole[value] for value in values]
        self.factors = [int(discount * by_edge / self.step) for discount in view.discounts]

    def spend(self, work: int) -> None:
        self.work += work
        if self.work > MAX_WORK:
            raise InputError(f"checking it takes more than the limit of {MAX_WORK:,} steps.")

    def bound(self, priced: list[tuple[Row, int]]) -> Fraction:
        view, size = self.view, len(self.values)
        total: Number = 0
        charges: dict[tuple[int, ...], list[int]] = defaultdict(lambda: [0] * size)
        for row, price in priced:
            total += price * self.unit * row.limit
            for slots, edges, coefficient in row.terms:
                self.spend(len(edges) + len(slots))
                charge, amount = charges[slots], price * self.unit * coefficient
                for edge in edges:
                    charge[edge] += amount
                if len(charges) * size > MAX_CELLS:
                    raise InputError("a leaf prices more sets of layers than the checker's limit.")
        best: dict[str, int] = defaultdict(int)
        best_cycle: dict[str, int] = defaultdict(int)
        for slot, columns in self.columns.items():
            if not columns:
                continue
            self.spend(size + len(charges))
            factor = self.factors[slot // 2]
            gain = [value * factor for value in self.values]
            for slots, charge in charges.items():
                if slot in slots:
                    self.spend(size)
                    gain = list(map(sub, gain, charge))
            if slot % 2:
                self._cycles(columns, gain, view.longest[slot // 2], best_cycle)
            else:
                for edge in [edge for edge in columns if gain[edge] > 0]:
                    best[view.patient[edge]] = max(best[view.patient[edge]], gain[edge])
        total += sum(best.values())
        total += sum(
            most * len(view.pool.clubs[name].patients) for name, most in best_cycle.items()
        )
        return total * self.step // self.grid * self.grid

    def _cycles(
        self, edges: Sequence[int], gain: list[int], longest: int, best: dict[str, int]
    ) -> None:
        """Raise `best` to the gain of each club's best closed walk of at most `longest` edges.

        A cycle that gains has a start from which every prefix gains, so other walks are dropped.
        """
        arcs: dict[str, dict[str, int]] = defaultdict(dict)
        feeders: dict[str, set[str]] = defaultdict(set)
        giver, taker = self.view.giver, self.view.taker
        for edge in sorted(edges, key=gain.__getitem__, reverse=True):
            arcs[giver[edge]].setdefault(taker[edge], gain[edge])
            feeders[taker[edge]].add(giver[edge])
        for start, last in feeders.items():
            reached: dict[str, int] = {}
            front, left = {start: 0}, longest
            while front and left:
                left -= 1
                ahead = {}
                for club, so_far in front.items():
                    onward = arcs[club]
                    if club in last:
                        best[start] = max(best[start], so_far + onward[start])
                    if left:
                        self.spend(len(onward))
                        # With one edge to follow, only a club that can close the walk is of use.
                        for following in onward if left > 1 else last & onward.keys():
                            total = so_far + onward[following]
                            if total > reached.get(following, 0) and following != start:
                                reached[following] = ahead[following] = total
                front = ahead
