"""The hint that shows the debt rule to hold: which earlier receipt pays for each gift.

Nothing here is trusted. verify/formal/Validity/Debts.v checks the payments. A maximum flow from
receipts to gifts leaves at most γ unpaid exactly when the rule holds on every down-set.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

from kxcore.checking.formal.numbering import Numbering
from kxcore.checking.formal.trees import Tree
from kxverify.validity.frames import pasts
from kxverify.validity.plan import Transplants
from kxverify.validity.referee import Referee

Arc = tuple[int, int]
"""The position of a frame that has credit, and of one that spends it."""


class _Flow:
    """One club's credit, paid out along augmenting paths."""

    def __init__(self, credit: Mapping[int, int], past: Sequence[int]) -> None:
        self.left, self.past = dict(credit), past
        self.paid: dict[int, Counter[int]] = {source: Counter() for source in credit}

    def _path(self, start: int) -> tuple[list[Arc], list[Arc]] | None:
        """The arcs to pay more on and less on. The last of the former draws on unspent credit."""
        unseen = set(self.left)
        paths: dict[int, tuple[list[Arc], list[Arc]]] = {start: ([], [])}
        queue = [start]
        for spender in queue:
            more, less = paths[spender]
            sources = [source for source in unseen if self.past[spender] >> source & 1]
            unseen.difference_update(sources)
            for source in sources:
                if self.left[source]:
                    return [*more, (source, spender)], less
            for source in sources:
                for other, amount in self.paid[source].items():
                    if amount and other not in paths:
                        paths[other] = [*more, (source, spender)], [*less, (source, other)]
                        queue.append(other)
        return None

    def pay(self, frame: int, wanted: int) -> None:
        while wanted and (path := self._path(frame)):
            more, less = path
            fresh = more[-1][0]
            amount = min(wanted, self.left[fresh], *(self.paid[a][b] for a, b in less))
            for source, spender in more:
                self.paid[source][spender] += amount
            for source, spender in less:
                self.paid[source][spender] -= amount
            self.left[fresh] -= amount
            wanted -= amount


def find_payments(referee: Referee, done: Transplants, numbers: Numbering) -> Tree:
    """Each payment is a club, the frame that earns, the frame that spends, and an amount."""
    pool, frames = referee.pool, referee.rules.frames_named(list(done))
    gifts: dict[str, Counter[int]] = defaultdict(Counter)
    receipts: dict[str, Counter[int]] = defaultdict(Counter)
    for position, frame in enumerate(frames):
        for donor, patient in done.get(frame.id, []):
            giver, taker = pool.giver.get(donor), pool.taker.get(patient)
            if giver and taker and giver != taker:
                gifts[giver][position] += 1
                receipts[taker][position] += 1
    past, payments = pasts(frames), []
    numbered = [numbers.frames[frame.id] for frame in frames]
    for club, given in gifts.items():
        # In units of 1 / α's denominator, every amount is whole.
        earns, costs = pool.clubs[club].alpha.as_integer_ratio()
        flow = _Flow({position: n * earns for position, n in receipts[club].items()}, past)
        for position, count in given.items():
            flow.pay(position, count * costs)
        payments += [
            (numbers.clubs[club], numbered[source], numbered[spender], Fraction(amount, costs))
            for source, spent in flow.paid.items()
            for spender, amount in spent.items()
            if amount and source != spender
        ]
    return payments
