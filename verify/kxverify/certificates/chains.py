"""The most that the chains from the starters can gain, by dynamic programming from their ends."""

from collections.abc import Callable, Sequence
from itertools import groupby
from operator import add, itemgetter

from kxverify.certificates.view import View

Picker = Callable[[list[int]], Sequence[int]]


def _picker(positions: list[int]) -> Picker:
    """The first is taken twice, so that even one position gives a sequence."""
    return itemgetter(positions[0], *positions)


class Chains:
    """A walk takes at most a layer's `steps` links there, and then goes on in later layers.

    It may come back to a club, so the best walk gains at least as much as any chain. With groups,
    all the layers count as one.
    """

    def __init__(self, view: View) -> None:
        self.view = view
        number = {name: i for i, name in enumerate(view.pool.clubs)}
        takers = list(map(number.__getitem__, view.taker))
        runs = [(name, list(run)) for name, run in groupby(view.links(), view.giver.__getitem__)]
        self.givers = [number[name] for name, _ in runs]
        """For each run of links from one club. A club may have several runs."""
        self.gains = [_picker(edges) for _, edges in runs]
        self.ends = [itemgetter(*pick(takers)) for pick in self.gains]
        self.owed = {number[name]: view.allowance(name, 0) for name in view.starters}
        self.latest_first = [0]
        if view.groups is None:
            depth = [past.bit_count() for past in view.past]
            self.latest_first = sorted(range(len(depth)), key=lambda layer: -depth[layer])

    def _through(self, layer: int, gain: list[int], ahead: list[int]) -> list[int]:
        """From what each club can gain after a layer, what it can gain from its start."""
        offers = [pick(gain) for pick in self.gains]
        for _ in range(self.view.steps[layer]):
            self.view.budget.spend(len(gain))
            before = ahead.copy()
            for club, gains, ends in zip(self.givers, offers, self.ends, strict=True):
                if (total := max(map(add, gains, ends(ahead)))) > before[club]:
                    before[club] = total
            if before == ahead:
                break
            ahead = before
        return ahead

    def best(self, gain_in: Callable[[int], list[int]]) -> int:
        """`gain_in` gives every edge's gain in a slot. A starter starts as many as it owes."""
        view, nothing = self.view, [0] * len(self.view.pool.clubs)
        after: dict[int, list[int]] = {}
        outset = nothing
        for layer in self.latest_first if self.owed and self.givers else ():
            ahead = after.pop(layer, nothing)
            if view.steps[layer]:
                ahead = self._through(layer, gain_in(2 * layer), ahead)
            view.budget.spend(len(nothing) * (1 + len(view.parents[layer])))
            for parent in view.parents[layer]:
                after[parent] = list(map(max, after.get(parent, nothing), ahead))
            outset = list(map(max, outset, ahead))
        return sum(count * outset[club] for club, count in self.owed.items())
