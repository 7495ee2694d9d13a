"""The reduction from set packing, which makes NP-hard pools whose optimum can be known."""

from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

from attrs import frozen

from kxcore.errors import InputError, located, quote
from kxcore.formats.text import PathLike, read_text, suffix
from kxcore.generators.pools import MAX_SIZE, seeded
from kxcore.model.club import Club, ids
from kxcore.model.plan import Plan
from kxcore.model.pool import Pool
from kxverify.reading import fields, idents, listed, parse_json

__all__ = ["PRESETS", "Reduction", "planted", "random", "read", "reduce"]

PRESETS = {"easy": (20, 20, 3), "medium": (50, 150, 5), "hard": (140, 240, 5)}
"""Arguments for `random`: items, sets, and the size of each set."""


@frozen
class Reduction:
    """A family of sets, and the pool whose uncapped optimum tells its largest packing.

    `best` is a largest packing, as positions in `sets`, if one was planted.
    """

    items: tuple[str, ...]
    sets: tuple[tuple[str, ...], ...]
    pool: Pool
    best: tuple[int, ...] | None = None

    def threshold(self, k: int) -> int:
        """There are k disjoint sets exactly when the uncapped optimum is at least this."""
        return k * (len(self.items) + 1)

    def optimum(self, largest: int) -> int:
        """The uncapped optimum, if the largest packing has so many sets."""
        return self.threshold(largest) + len({item for chosen in self.sets for item in chosen})

    def packing(self, plan: Plan) -> tuple[int, ...]:
        """The positions in `sets` of the disjoint sets that a valid plan selects."""
        donors = {donor for donor, _ in plan.transplants}
        return tuple(j for j in range(len(self.sets)) if f"set {j + 1}" in donors)


def reduce(sets: Iterable[Iterable[str | int]], items: Iterable[str | int] = ()) -> Reduction:
    """Each item is an altruist. A set's club wins its prize only if it gets all its items.

    `items` need name only those that are in no set.
    """
    family = tuple(tuple(dict.fromkeys(ids(chosen, "an item"))) for chosen in sets)
    universe = tuple(
        dict.fromkeys([*ids(items, "an item"), *(u for chosen in family for u in chosen)])
    )
    clubs = [Club.altruist(f"item {item}") for item in universe]
    edges: list[tuple[str, str, int]] = []
    for j, chosen in enumerate(family, 1):
        name, patients = f"set {j}", [f"set {j} needs {item}" for item in chosen]
        clubs.append(Club(name, [name], patients, Fraction(1, len(chosen) or 1), int(not chosen)))
        clubs.append(Club(f"prize {j}", [], [f"prize {j}"]))
        edges += [
            (f"item {item}", patient, 1) for item, patient in zip(chosen, patients, strict=True)
        ]
        edges.append((name, f"prize {j}", len(universe) + 1))
    return Reduction(universe, family, Pool(clubs, edges))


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


def planted(items: int, sets: int, size: int = 3, *, seed: int = 0) -> Reduction:
    """Like `random`, but with as many disjoint sets hidden in it as the items could ever hold."""
    _check(items, sets, size)
    rng, count = seeded(seed), min(sets, items // size)
    hidden = rng.permutation(items)[: count * size].reshape(count, size)
    family = [*hidden, *(rng.choice(items, size, replace=False) for _ in range(sets - count))]
    order = rng.permutation(sets).tolist()
    made = reduce([sorted((family[j] + 1).tolist()) for j in order], range(1, items + 1))
    return Reduction(
        made.items, made.sets, made.pool, tuple(i for i, j in enumerate(order) if j < count)
    )


def read(path: PathLike) -> Reduction:
    """JSON (a list of lists, or {"sets": …, "items": …}), or text with one set on each line.

    In text, spaces or commas part the items, `#` starts a comment, and `{}` is the empty set.
    """
    with located(path):
        text = read_text(Path(path))
        if suffix(Path(path)) != ".json":
            lines = [line.split("#")[0] for line in text.split("\n")]
            plain = str.maketrans("{}[],;", "      ")
            for number, line in enumerate(lines, 1):
                if line.count("{") + line.count("[") > 1:
                    raise InputError(
                        f"line {number}: {quote(line)} holds several sets. Put one on a line."
                    )
            return reduce(line.translate(plain).split() for line in lines if line.strip())
        found = parse_json(text)
        top = fields(
            {"sets": found} if isinstance(found, list) else found, "the file", "sets", "items"
        )
        sets = [
            idents(chosen, f"set {j}") for j, chosen in enumerate(listed(top["sets"], '"sets"'), 1)
        ]
        return reduce(sets, idents(top.get("items", []), '"items"'))
