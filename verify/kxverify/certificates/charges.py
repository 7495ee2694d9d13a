"""What a leaf's prices charge to each edge, in each slot."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from kxverify.certificates.sums import Priced, Term
from kxverify.certificates.view import MAX_CELLS, View
from kxverify.reading import InputError


class _Account:
    """The charges in one set of slots. Most rows charge people, who are far fewer than edges."""

    def __init__(self) -> None:
        self.donors: dict[str, int] = defaultdict(int)
        self.patients: dict[str, int] = defaultdict(int)
        self.edges: dict[int, int] = defaultdict(int)
        self.counted: list[int] | None = None

    def add(self, term: Term, price: int) -> None:
        amount, edges = price * term.coefficient, self.edges
        for donor in term.donors:
            self.donors[donor] += amount
        for patient in term.patients:
            self.patients[patient] += amount
        for edge in term.edges:
            edges[edge] += amount
        if term.counts is not None:
            before = self.counted or [0] * len(term.counts)
            self.counted = [x + amount * n for x, n in zip(before, term.counts, strict=True)]


class Charges:
    """`total` is what the prices come to on the rows' limits."""

    def __init__(self, view: View, priced: Priced, per_price: int) -> None:
        self.view, self.total = view, 0
        self._accounts: dict[tuple[int, ...], _Account] = defaultdict(_Account)
        for row, price in priced:
            self.total += price * per_price * row.limit
            view.budget.spend(row.size)
            for term in row.terms:
                self._accounts[term.slots].add(term, price * per_price)
            if len(self._accounts) * len(view.patient) > MAX_CELLS:
                raise InputError("a leaf prices more sets of layers than the checker's limit.")

    def gains(self, slot: int, values: Sequence[int]) -> list[int]:
        """Each edge's value, less what it is charged in the slot."""
        view = self.view
        own = [account for slots, account in self._accounts.items() if slot in slots]
        width = max(map(len, (values, view.pool.giver, view.pool.taker, view.pool.clubs)))
        view.budget.spend(width * (1 + len(own)) + len(self._accounts))
        giving, receiving = dict.fromkeys(view.pool.giver, 0), dict.fromkeys(view.pool.taker, 0)
        for account in own:
            for donor, amount in account.donors.items():
                giving[donor] += amount
            for patient, amount in account.patients.items():
                receiving[patient] += amount
        gains: list[int] = []
        unread = iter(values)
        for donor, row in view.pool.edges.items():
            # This loop is the checker's hottest. The row comes first, so that zip stops with it.
            ends, given = zip(row, unread, strict=False), giving[donor]
            gains += [value - receiving[patient] - given for patient, value in ends]
        for account in own:
            if account.counted is not None:
                gains = [gain - x for gain, x in zip(gains, account.counted, strict=True)]
            for edge, amount in account.edges.items():
                gains[edge] -= amount
        return gains


def best_as_link(view: View, gains_in: Callable[[int], list[int]]) -> list[int]:
    """Each edge's best gain over the layers in which it may be a link, if there are any."""
    slots = view.slots[0::2]
    if len(slots) == 1:
        return gains_in(slots[0])
    best: list[int | None] = [None] * len(view.patient)
    for slot in slots:
        gains = gains_in(slot)
        for edge in view.columns(slot):
            if (so_far := best[edge]) is None or gains[edge] > so_far:
                best[edge] = gains[edge]
    return [gain or 0 for gain in best]
