"""Which transplants of a plan fall when one fails."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable

import kxverify.validity.frames
from kxcore.model.club import Club
from kxcore.model.plan import Plan, Transplant
from kxcore.model.pool import Pool
from kxverify.validity.debt import worst_down_set


class Dependence:
    """A club that is left short keeps its earliest gifts. Nothing moves to another frame.

    Any gifts that come `first` are kept before the earliest.
    """

    def __init__(self, pool: Pool, plan: Plan, first: Collection[Transplant] = ()) -> None:
        self.pool, self.order = pool, plan.transplants
        self.time = {t: i for i, frame in enumerate(plan.frames) for t in frame.transplants}
        frames = [kxverify.validity.frames.Frame(f.id, f.cap, f.after, 1) for f in plan.frames]
        self.past = kxverify.validity.frames.pasts(frames)
        self.gifts: dict[str, list[Transplant]] = defaultdict(list)
        self.receipts: dict[str, list[Transplant]] = defaultdict(list)
        for transplant in sorted(self.order, key=lambda transplant: transplant not in first):
            giver, taker = (
                pool.club_of_donor(transplant.donor),
                pool.club_of_patient(transplant.patient),
            )
            if giver is not taker:
                self.gifts[giver.id].append(transplant)
                self.receipts[taker.id].append(transplant)

    def _unpaid(self, club: Club, fallen: set[Transplant]) -> list[Transplant]:
        got = Counter(self.time[t] for t in self.receipts[club.id] if t not in fallen)
        supply = {i: n * club.alpha.numerator for i, n in got.items()}
        demand: Counter[int] = Counter()
        unpaid = []
        for gift in (gift for gift in self.gifts[club.id] if gift not in fallen):
            more = demand + Counter({self.time[gift]: club.alpha.denominator})
            worst = worst_down_set(more, supply, self.past)
            excess = sum(more[i] - supply.get(i, 0) for i in {*more, *supply} if worst >> i & 1)
            if excess > club.gamma * club.alpha.denominator:
                unpaid.append(gift)
            else:
                demand = more
        return unpaid

    def unpaid(self) -> list[Transplant]:
        """The gifts that break the debt rule as the plan stands. A valid plan has none."""
        givers = (club for club in self.pool.clubs if club.id in self.gifts)
        return [gift for club in givers for gift in self._unpaid(club, set())]

    def fallen(
        self, failed: Iterable[Transplant], earlier: Iterable[Transplant] = ()
    ) -> set[Transplant]:
        """The failed transplants and all that they bring down, added to those lost `earlier`."""
        todo = list(failed)
        fallen = {*earlier, *todo}
        while todo:
            unpaid = self._unpaid(self.pool.club_of_patient(todo.pop().patient), fallen)
            fallen.update(unpaid)
            todo += unpaid
        return fallen

    def falls_with(self, *failed: Transplant) -> tuple[Transplant, ...]:
        fallen = self.fallen(failed)
        return tuple(t for t in self.order if t in fallen and t not in failed)

    def waits_on(self, transplant: Transplant) -> tuple[Transplant, ...]:
        """Those whose failure would bring it down."""
        upstream, todo = set(), [transplant]
        while todo:
            for earlier in self.receipts[self.pool.club_of_donor(todo.pop().donor).id]:
                if earlier not in upstream:
                    upstream.add(earlier)
                    todo.append(earlier)
        # Where no club has a second source of credit, the whole way back is needed.
        clubs = [self.pool.club_of_patient(t.patient) for t in upstream]
        sole = all(len(self.receipts[club.id]) == 1 and club.gamma < 1 for club in clubs)
        across = transplant in self.gifts[self.pool.club_of_donor(transplant.donor).id]
        return tuple(
            t
            for t in self.order
            if across
            and t in upstream
            and t != transplant
            and (sole or transplant in self.falls_with(t))
        )
