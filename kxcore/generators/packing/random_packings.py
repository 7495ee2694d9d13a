"""Random set packings, with or without a planted optimum."""

from attrs import evolve

from kxcore.errors import InputError, quote
from kxcore.generators.dice import Dice
from kxcore.generators.packing.reduction import Reduction, reduce
from kxcore.generators.random_pools import MAX_SIZE, seeded

PRESETS = {"easy": (20, 20, 3), "medium": (50, 150, 5), "hard": (140, 240, 5)}
"""Arguments for `random`: items, sets, and the size of each set."""
HARD_COVER_ITEMS = 160


def _check(items: int, sets: int, size: int) -> None:
    if not (1 <= size <= min(items, 100) and items <= MAX_SIZE and 0 <= sets <= MAX_SIZE):
        raise InputError(
            f"cannot draw {sets} sets of {size} from {items} items. A set holds from 1 to 100 "
            f"of the items, and there are at most {MAX_SIZE:,} items and sets."
        )


def random(items: int, sets: int, size: int = 3, *, seed: int = 0) -> Reduction:
    """Sets of `size` items each, drawn uniformly from the items 1 to `items`."""
    _check(items, sets, size)
    rng = seeded(seed)
    family = [sorted((rng.choice(items, size, replace=False) + 1).tolist()) for _ in range(sets)]
    return reduce(family, range(1, items + 1))


def _hidden_among(family: list[list[int]], order: list[int], hidden: int, items: int) -> Reduction:
    """The first `hidden` sets are the best packing, and are scattered by `order`."""
    made = reduce([sorted(u + 1 for u in family[j]) for j in order], range(1, items + 1))
    return evolve(made, best=tuple(i for i, j in enumerate(order) if j < hidden))


def planted(items: int, sets: int, size: int = 3, *, seed: int = 0) -> Reduction:
    """Like `random`, but with as many disjoint sets hidden in it as the items could ever hold."""
    _check(items, sets, size)
    rng, count = seeded(seed), min(sets, items // size)
    family = rng.permutation(items)[: count * size].reshape(count, size).tolist()
    family += [rng.choice(items, size, replace=False).tolist() for _ in range(sets - count)]
    return _hidden_among(family, rng.permutation(sets).tolist(), count, items)


def covered(items: int, seed: int) -> Reduction:
    """Five sets of 4 for each item, among them a partition. At that density it is hard to find."""
    dice, count = Dice(seed), items // 4
    order = dice.shuffled(range(items))
    family = [order[4 * k : 4 * k + 4] for k in range(count)]
    family += [dice.distinct(4, items) for _ in range(5 * items - count)]
    return _hidden_among(family, dice.shuffled(range(5 * items)), count, items)


def preset(name: str, *, plant: bool = False, seed: int = 0) -> Reduction:
    """One of `PRESETS`. Planting would make "hard" easy, so it then draws an exact cover."""
    if name not in PRESETS:
        raise InputError(f"{quote(name)} is no preset. Known: {', '.join(PRESETS)}.")
    if name == "hard" and plant:
        return covered(HARD_COVER_ITEMS, seed)
    return (planted if plant else random)(*PRESETS[name], seed=seed)
