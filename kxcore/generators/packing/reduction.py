"""The reduction from set packing to the uncapped problem, and the way back."""

from collections.abc import Iterable
from fractions import Fraction

from attrs import evolve, frozen

from kxcore.errors import InputError
from kxcore.formats.arguments import PoolSource, as_pool
from kxcore.generators.api import Draft
from kxcore.model.club import Club, ids
from kxcore.model.plan import Plan
from kxcore.model.pool import Pool, from_names, replaced
from kxverify.reading import whole


@frozen
class Reduction:
    """A family of sets, and the pool whose uncapped optimum tells its best packing.

    `best` is a best packing, as positions in `sets`, if one was planted. `weights` has one for
    each set, or is None if each counts 1.
    """

    items: tuple[str, ...]
    sets: tuple[tuple[str, ...], ...]
    pool: Pool
    best: tuple[int, ...] | None = None
    weights: tuple[int, ...] | None = None

    def threshold(self, k: int) -> int:
        """Some packing weighs k or more exactly when the uncapped optimum is at least this."""
        return k * (len(self.items) + 1)

    def optimum(self, largest: int) -> int:
        """The uncapped optimum, if the best packing has this weight, or so many sets."""
        return self.threshold(largest) + len({item for chosen in self.sets for item in chosen})

    def packing(self, plan: Plan) -> tuple[int, ...]:
        """The positions in `sets` of the disjoint sets that a valid plan selects."""
        donors = {donor for donor, _ in plan.transplants}
        return tuple(j for j in range(len(self.sets)) if f"set {j + 1}" in donors)

    def weight(self, packing: Iterable[int]) -> int:
        """The total weight of the sets at these positions."""
        return sum(1 if self.weights is None else self.weights[j] for j in packing)

    def draft(self) -> Draft:
        """The pool with its rules, and the schedule of `best`."""
        if self.best is None:
            return Draft(self.pool, {"uncapped": True})
        # An item that the packing leaves over still gives, to any set that holds it.
        home = {item: j + 1 for j in (*range(len(self.sets)), *self.best) for item in self.sets[j]}
        gifts = [(f"item {u}", f"set {home[u]} needs {u}") for u in self.items if u in home]
        prizes = [(f"set {j + 1}", f"prize {j + 1}") for j in self.best]
        return Draft(self.pool, {"uncapped": True}, [gifts + prizes])


def reduce(
    sets: Iterable[Iterable[str | int]],
    items: Iterable[str | int] = (),
    weights: Iterable[int] | None = None,
) -> Reduction:
    """Each item is an altruist. A set's club wins its prize only if it gets all its items.

    `items` need name only those that are in no set. `weights` are whole numbers, one for each set.
    """
    family = tuple(tuple(dict.fromkeys(ids(chosen, "an item"))) for chosen in sets)
    universe = tuple(
        dict.fromkeys([*ids(items, "an item"), *(u for chosen in family for u in chosen)])
    )
    worth = None if weights is None else tuple(whole(str(w), "a set's weight") for w in weights)
    if worth is not None and len(worth) != len(family):
        raise InputError(f"there are {len(family):,} sets but {len(worth):,} weights.")
    clubs = [Club.altruist(f"item {item}") for item in universe]
    donors: list[str] = []
    patients: list[str] = []
    values: list[int] = []
    for j, chosen in enumerate(family, 1):
        name, needs = f"set {j}", [f"set {j} needs {item}" for item in chosen]
        clubs.append(Club(name, [name], needs, Fraction(1, len(chosen) or 1), int(not chosen)))
        clubs.append(Club(f"prize {j}", [], [f"prize {j}"]))
        donors += [*(f"item {item}" for item in chosen), name]
        patients += [*needs, f"prize {j}"]
        values += [1] * len(chosen) + [(len(universe) + 1) * (worth[j - 1] if worth else 1)]
    return Reduction(universe, family, from_names(clubs, donors, patients, values), None, worth)


def recover(pool: PoolSource) -> Reduction:
    """The reduction that made this pool, which may have come from a file."""
    pool = as_pool(pool)
    clubs = {club.id: club for club in pool.clubs}
    items = [name.removeprefix("item ") for name in clubs if name.startswith("item ")]
    sets, weights = [], []
    try:
        for j in range(1, (len(clubs) - len(items)) // 2 + 1):
            sets.append([p.removeprefix(f"set {j} needs ") for p in clubs[f"set {j}"].patients])
            prize = pool.edges[pool.edge_index(f"set {j}", f"prize {j}")]
            weights.append(prize.weight // (len(items) + 1))
        made = reduce(sets, items, weights if set(weights) - {1} else None)
    except (KeyError, InputError):
        made = None
    if made is None or made.pool != replaced(pool, attributes={}):
        raise InputError("this pool was not made from a set packing, or has been changed since.")
    return evolve(made, pool=pool)
