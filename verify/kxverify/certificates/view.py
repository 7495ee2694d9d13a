"""The columns of a proof: every place in which a transplant can stand.

A view divides any valid schedule into layers. In each layer a transplant is either on a short
cycle or is a link. A *slot* is one of those two roles in one layer: 2·layer for links and
2·layer + 1 for cycles. docs/certificates.md shows that every valid schedule fits.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import compress
from operator import eq

from kxverify.certificates.budget import Budget
from kxverify.certificates.groups import Groups
from kxverify.reading import InputError, Number, quote
from kxverify.validity.frames import Frame, pasts
from kxverify.validity.pool import Pool
from kxverify.validity.rules import Rules

MAX_CELLS = 100_000_000
_EVERY_LAYER = -1


def _within_theatres(frame: Frame, everyone: int) -> Frame:
    """A transplant takes two."""
    if frame.theatres is None:
        return frame
    room = sum(frame.theatres.values()) // 2
    return frame._replace(cap=min(everyone if frame.cap is None else frame.cap, room))


def offered(pool: Pool, rules: Rules) -> tuple[Frame, ...]:
    """Frames that hold a best schedule, even where the rules set no limit on their number.

    Neighbours that fit in one frame can be merged, so each two hold at least cap + 1 transplants.
    """
    length = rules.length or 2 * (len(pool.taker) // ((rules.cap or 0) + 1)) + 1
    frames = rules.frames_named([str(i) for i in range(length)])
    return tuple(_within_theatres(frame, len(pool.taker)) for frame in frames)


class View:
    def __init__(
        self, pool: Pool, rules: Rules, kind: object, cycles: object, groups: Groups | None = None
    ) -> None:
        if not isinstance(cycles, bool) and cycles != "listed":
            raise InputError('"cycles" is true, false or "listed".')
        self.pool, self.rules, self.kind, self.groups = pool, rules, kind, groups
        self.cycles, self.lists_cycles = bool(cycles), cycles == "listed"
        self.frames, self.budget = offered(pool, rules), Budget()
        self.frame_caps = [len(pool.taker) if f.cap is None else f.cap for f in self.frames]
        self.undiscounted = all(frame.discount == 1 for frame in self.frames)
        self._number_edges()
        self.starters = {name for name in pool.clubs if self.allowance(name, 0)}
        # After this many cycles through it, and no fewer, a club has a kidney to spare.
        self.spare = {
            name: received
            for name, club in pool.clubs.items()
            for received in range(len(club.patients), 0, -1)
            if self.allowance(name, received) > received
        }
        self._lay_out()
        self._roles: dict[tuple[int, int], Sequence[int]] = {}
        self._columns: dict[int, Sequence[int]] = {}
        self.slots = tuple(range(0, 2 * len(self.caps), 1 if cycles else 2))
        if len(self.slots) * len(self.patient) > MAX_CELLS:
            raise InputError("it has more columns than the checker's limit.")

    def _number_edges(self) -> None:
        """Donor by donor. Each has its two people, and the clubs that give and take."""
        self.donor: list[str] = []
        self.patient: list[str] = []
        self.giver: list[str] = []
        self.out_of: dict[str, range] = defaultdict(lambda: range(0))
        for donor, row in self.pool.edges.items():
            self.out_of[donor] = range(len(self.donor), len(self.donor) + len(row))
            self.donor += [donor] * len(row)
            self.patient += row
            self.giver += [self.pool.giver[donor]] * len(row)
        self.taker = list(map(self.pool.taker.__getitem__, self.patient))

    @cached_property
    def into(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {patient: [] for patient in self.pool.taker}
        for edge, patient in enumerate(self.patient):
            found[patient].append(edge)
        return found

    @cached_property
    def inner(self) -> dict[str, list[int]]:
        """For each club, the edges within it."""
        found: dict[str, list[int]] = {name: [] for name in self.pool.clubs}
        for edge in compress(range(len(self.giver)), map(eq, self.giver, self.taker)):
            found[self.giver[edge]].append(edge)
        return found

    @property
    def pours(self) -> bool:
        """Whether the tree bounds an undiscounted total, although there are discounts."""
        return self.kind == "selection" and self.groups is None and not self.undiscounted

    @property
    def timed(self) -> bool:
        """Whether the layers are the frames."""
        return self.kind == "frames" or (self.kind == "chains" and self.rules.cycle_cap is None)

    def _fits(self) -> bool:
        batch = self.rules.cycle_cap is not None
        if self.lists_cycles and (self.kind == "exchanges" or not (self.timed or self.groups)):
            return False
        keeps_discounts = self.timed or (self.groups is not None and self.kind != "exchanges")
        if not (self.undiscounted or keeps_discounts or self.pours):
            return False
        if self.kind == "chains":
            clubs = (club for club in self.pool.clubs.values() if club.patients)
            return self.cycles and all(
                len(club.patients) == 1
                and club.id not in self.starters
                and club.id not in self.spare
                for club in clubs
            )
        if self.kind == "exchanges":
            return self.cycles and batch
        if self.kind == "batch":
            return self.cycles and batch and self.rules.success is None
        return self.kind in ("frames", "selection") and self.rules.success is None

    def _allows_groups(self) -> bool:
        if self.kind == "chains":
            return self.rules.cycle_cap is not None and self.rules.success is None
        return self.kind in ("selection", "exchanges")

    def _lay_out(self) -> None:
        """Set each layer's cap, discount, past, longest cycle and most links of one chain."""
        if not self._fits():
            raise InputError(f"the view {quote(self.kind)} does not fit these rules.")
        if self.groups is not None and not self._allows_groups():
            raise InputError(f"the view {quote(self.kind)} allows no groups under these rules.")
        everyone, rules = len(self.pool.taker), self.rules
        longest, steps = min(rules.cycle_cap or 0, everyone), min(rules.chain_cap, everyone)
        self.caps, self.longest, self.steps = [everyone], [longest], [steps]
        self.discounts: list[Number] = [1]
        self.past, self.parents = [1], [list[int]()]
        if self.groups is not None:
            # A chain has no order here, so `steps` and `parents` are those of a single layer.
            caps = [[self.frame_caps[t] for t in group] for group in self.groups.positions]
            self.caps = list(map(sum, caps))
            self.longest = [self._longest_in(max(each)) for each in caps]
            self.discounts = [frames[0].discount for frames in self.groups.frames]
            self.past = self.groups.pasts()
        elif self.timed:
            position = {frame.id: t for t, frame in enumerate(self.frames)}
            self.caps = self.frame_caps
            self.longest = [self._longest_in(x) if rules.has_frames else x for x in self.caps]
            self.steps = [min(cap, everyone) for cap in self.caps]
            self.discounts = [frame.discount for frame in self.frames]
            self.past = pasts(self.frames)
            self.parents = [[position[name] for name in frame.after] for frame in self.frames]
        elif self.kind == "selection" and (rules.cycle_cap is None or self.pours):
            self.caps = [sum(self.frame_caps)]
            self.longest = [self._longest_in(max(self.frame_caps, default=0))]
        elif self.kind == "batch":
            # Layer k holds the transplants at position k of a chain, and layer 0 the cycles.
            self.caps, self.discounts = [everyone] * (1 + steps), [1] * (1 + steps)
            self.longest = [longest] + [0] * steps
            self.past = [_EVERY_LAYER] * (1 + steps)
        elif self.kind == "chains" and isinstance(rules.success, int | Fraction):
            # Layer k holds the cycles of k + 1, and the transplants at that position of a chain.
            layers = range(max(longest, steps))
            self.caps = [everyone for _ in layers]
            self.discounts = [rules.success ** (k + 1) for k in layers]
            self.longest = [k + 1 if k < longest else 0 for k in layers]
            self.steps = [int(k < steps) for k in layers]
            self.past = [2 ** (k + 1) - 1 for k in layers]
            self.parents = [[k - 1] if k else [] for k in layers]

    def _longest_in(self, cap: int) -> int:
        return cap if self.rules.cycle_cap is None else min(cap, self.rules.cycle_cap)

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
        for donor, edges in self.out_of.items():
            onward[self.pool.giver[donor]].update(self.taker[edges.start : edges.stop])
        for name, takers in onward.items():
            takers.discard(name)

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
            if name not in live and name in downstream({name}, max(self.longest, default=0)):
                live |= downstream({name}, everyone)
        return live

    def columns(self, slot: int) -> Sequence[int]:
        """The edges that may stand in a slot."""
        if slot not in self._columns:
            edges = self.with_role(slot)
            self._columns[slot] = self.groups.standing(edges, slot // 2) if self.groups else edges
        return self._columns[slot]

    def links(self) -> Sequence[int]:
        """The edges that may be a link in some layer, in a view other than "batch"."""
        return self.groups.standing(self.with_role(0)) if self.groups else self.with_role(0)

    def with_role(self, slot: int) -> Sequence[int]:
        """The edges that may have a slot's role, whether or not they fit its frames."""
        layer, on_cycle = divmod(slot, 2)
        role = min(layer, 2) if self.kind == "batch" else 0, on_cycle
        if role not in self._roles:
            self._roles[role] = self._edges_for(*role)
        return self._roles[role]

    def _edges_for(self, layer: int, on_cycle: int) -> Sequence[int]:
        if not self.cycles or self.kind == "exchanges":
            return range(len(self.patient))
        if self.kind == "chains":
            passers = {name for name in self.pool.taker.values() if self.allowance(name, 1)}
            if on_cycle:
                return self._given_by(passers, or_inner=True)
            return self._given_by(passers | self.starters, or_inner=False)
        if self.kind != "batch":
            if on_cycle:
                return self._given_by(self.pool.clubs.keys() - self.starters, or_inner=False)
            return self._given_by(self._live, or_inner=True)
        if on_cycle or layer == 0:
            return range(len(self.patient) if on_cycle and layer == 0 else 0)
        givers = self.starters if layer == 1 else self._live - self.starters
        return self._given_by(givers, or_inner=False)

    def _given_by(self, clubs: Collection[str], or_inner: bool) -> list[int]:
        """The across edges from these clubs, and if `or_inner`, every edge within any club."""
        found: list[int] = []
        for donor, edges in self.out_of.items():
            club = self.pool.giver[donor]
            gives = club in clubs
            if self.inner[club]:
                found += [e for e in edges if (or_inner if self.taker[e] == club else gives)]
            elif gives:
                found += edges
        return found
