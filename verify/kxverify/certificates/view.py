"""The columns of a proof: every place in which a transplant can stand.

A view divides any valid schedule into layers. In each layer a transplant is either on a short
cycle or is a link. A *slot* is one of those two roles in one layer: 2·layer for links and
2·layer + 1 for cycles. docs/certificates.md shows that every valid schedule fits.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from kxverify.reading import InputError, Number, quote
from kxverify.validity.frames import Frame, pasts
from kxverify.validity.pool import Pool, Weights
from kxverify.validity.rules import Rules

MAX_CELLS = 100_000_000
_EVERY_LAYER = -1


def offered(pool: Pool, rules: Rules) -> tuple[Frame, ...]:
    """Frames that hold a best schedule, even where the rules set no limit on their number.

    Neighbours that fit in one frame can be merged, so each two hold at least cap + 1 transplants.
    """
    length = rules.length or 2 * (len(pool.taker) // ((rules.cap or 0) + 1)) + 1
    return rules.frames_named([str(i) for i in range(length)])


class View:
    def __init__(self, pool: Pool, rules: Rules, kind: object, cycles: bool) -> None:
        self.pool, self.rules, self.kind, self.cycles = pool, rules, kind, cycles
        self.frames = offered(pool, rules)
        # Edges are numbered donor by donor.
        self.patient = [patient for row in pool.edges.values() for patient in row]
        self.taker = [pool.taker[patient] for patient in self.patient]
        self.giver: list[str] = []
        self.out_of: dict[str, range] = defaultdict(lambda: range(0))
        for donor, row in pool.edges.items():
            self.out_of[donor] = range(len(self.giver), len(self.giver) + len(row))
            self.giver += [pool.giver[donor]] * len(row)
        self.into: dict[str, list[int]] = {patient: [] for patient in pool.taker}
        for edge, patient in enumerate(self.patient):
            self.into[patient].append(edge)
        self.starters = {name for name in pool.clubs if self.allowance(name, 0)}
        # After this many cycles through it, and no fewer, a club has a kidney to spare.
        self.spare = {
            name: received
            for name, club in pool.clubs.items()
            for received in range(len(club.patients), 0, -1)
            if self.allowance(name, received) > received
        }
        self._lay_out()
        self.slots = tuple(range(0, 2 * len(self.caps), 1 if cycles else 2))
        if len(self.slots) * len(self.patient) > MAX_CELLS:
            raise InputError("it has more columns than the checker's limit.")

    def _lay_out(self) -> None:
        """Set each layer's cap, discount, past and longest cycle."""
        everyone = len(self.pool.taker)
        caps = [everyone if frame.cap is None else frame.cap for frame in self.frames]
        self.discounts: list[Number] = [1]
        self.past = [1]
        if self.kind == "frames":
            self.caps = self.longest = caps
            self.discounts = [frame.discount for frame in self.frames]
            self.past = pasts(self.frames)
        elif self.kind == "selection":
            longest = self.rules.cycle_cap
            self.caps = [sum(caps)]
            self.longest = [max(caps, default=0) if longest is None else longest]
        elif self.kind == "batch" and self.cycles and self.rules.cycle_cap is not None:
            # Layer k holds the transplants at position k of a chain, and layer 0 the cycles.
            layers = 1 + min(self.rules.chain_cap, everyone)
            self.caps, self.discounts = [everyone] * layers, [1] * layers
            self.longest = [self.rules.cycle_cap]
            self.past = [_EVERY_LAYER] * layers
        else:
            raise InputError(f"the view {quote(self.kind)} does not fit these rules.")

    def allowance(self, name: str, received: int) -> int:
        """How many kidneys a club may have given to others once it has received so many."""
        club = self.pool.clubs[name]
        most = min(len(club.donors), int(club.alpha * received + club.gamma))
        if self.rules.cycle_cap is not None:
            return min(most, 1 if club.patients else min(1, self.rules.chain_cap))
        return most

    @cached_property
    def _live(self) -> set[str]:
        return self._lenders()

    def _lenders(self) -> set[str]:
        """Every club that can give a link: those downstream of a debt or of a cycle's surplus."""
        onward: dict[str, set[str]] = defaultdict(set)
        for giver, taker in zip(self.giver, self.taker, strict=True):
            if giver != taker:
                onward[giver].add(taker)

        def downstream(start: set[str], steps: int) -> set[str]:
            seen: set[str] = set()
            while start and steps:
                start = set().union(*(onward[name] for name in start)) - seen
                seen |= start
                steps -= 1
            return seen

        everyone = len(self.pool.clubs)
        live = self.starters | downstream(self.starters, everyone)
        for name in sorted(self.spare):
            if name not in live and name in downstream({name}, max(self.longest)):
                live |= downstream({name}, everyone)
        return live

    def columns(self, slot: int) -> Sequence[int]:
        """The edges that may stand in a slot."""
        if not self.cycles:
            return range(len(self.patient))
        layer, on_cycle = divmod(slot, 2)
        ends = enumerate(zip(self.giver, self.taker, strict=True))
        if self.kind != "batch":
            if on_cycle:
                return [e for e, (g, t) in ends if g != t and g not in self.starters]
            return [e for e, (g, t) in ends if g == t or g in self._live]
        if on_cycle or layer == 0:
            return range(len(self.patient) if on_cycle and layer == 0 else 0)
        givers = self.starters if layer == 1 else self._live - self.starters
        return [e for e, (g, t) in ends if g != t and g in givers]

    def flatten(self, values: Weights) -> list[Number]:
        return [value for row in values.values() for value in row.values()]
