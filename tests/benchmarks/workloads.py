"""What is timed. Every pool is drawn from a seed."""

import json
import random
from collections.abc import Callable
from typing import Any, NamedTuple

import kxcore as kx
from tests.benchmarks import programmes
from tests.engine.support import days, placed_pool


class Workload(NamedTuple):
    """`against` names the rivals of `auto`. A `whole` workload is timed as whole processes."""

    draw: Callable[[int], kx.Pool]
    rules: dict[str, Any]
    against: tuple[str, ...] = ()
    ending: str = ".json"
    limit: float = 60
    frames: Callable[[int], list[kx.Frame]] | None = None
    whole: bool = False

    def problem(self, seed):
        frames = {"frames": self.frames(seed)} if self.frames else {}
        return kx.Problem(self.draw(seed), **self.rules, **frames)

    def write(self, folder, title, seeds):
        """A pool for each seed, with its rules beside it. Returns the pools' paths."""
        folder.mkdir(parents=True, exist_ok=True)
        paths = [folder / f"{title}-{seed}{self.ending}" for seed in range(seeds)]
        for seed, path in enumerate(paths):
            problem = self.problem(seed)
            policy = {"format": "kx-policy", "version": 1, "rules": dict(problem.rules)}
            kx.write(problem.pool, path)
            policy_file(path).write_text(json.dumps(policy))
        return paths


def policy_file(path):
    return path.with_name(path.name.partition(".")[0] + ".policy.json")


def whole(works):
    return {title: work._replace(whole=True) for title, work in works.items()}


def batch(cycle_cap, chain_cap, **more):
    return {"cycle_cap": cycle_cap, "chain_cap": chain_cap, **more}


def row(cap, frames=None, discount=None):
    return {"cap": cap} | ({"frames": frames, "discount": discount} if frames else {})


def paper(size, **options):
    return lambda seed: kx.generate("uk", size, seed=seed, removed=0.7, **options)


def dense(kind, size, **options):
    return lambda seed: kx.generate(kind, size, seed=seed, **options)


def joined_clubs(seed):
    """Pairs joined into clubs of up to three, with assorted α and γ."""
    pool, rng = paper(300)(seed), random.Random(seed)
    clubs, rest = [c for c in pool.clubs if not c.patients], [c for c in pool.clubs if c.patients]
    while rest:
        count = rng.choice([1, 1, 2, 3])
        group, rest = rest[:count], rest[count:]
        people = [d for c in group for d in c.donors], [p for c in group for p in c.patients]
        alpha, gamma = rng.choice([1, 1, "3/2", 2]), rng.choice([0, 0, 0, "1/2"])
        clubs.append(kx.Club(group[0].id, *people, alpha, gamma))
    return kx.Pool(clubs, pool.edges)


def located(size, **options):
    return lambda seed: programmes.located(dense("uk", size, **options)(seed), seed)


def with_floats(size):
    """Weights as Python prints floats, which round to those of the scored pool."""

    def draw(seed):
        pool, rng = dense("uk", size, scores=True)(seed), random.Random(seed)
        edges = [(e.donor, e.patient, repr(e.weight + rng.uniform(-0.5, 0.5))) for e in pool.edges]
        return kx.Pool(pool.clubs, edges)

    return draw


def apart(works):
    """Each workload gets pools of its own, so that no one pool decides a whole table."""

    def moved(work, place):
        return work._replace(draw=lambda seed: work.draw(100 * (seed + 1) + place))

    return {title: moved(work, place) for place, (title, work) in enumerate(works.items())}


def grid(sizes, scores):
    """A sample of the grid of Barkel et al. (2025), at its hardest share of altruists."""
    caps = (3, 2), (3, 3), (3, 5), (4, 3), (4, 7), (5, 4), (5, 9), (6, 11)
    return {
        f"{pairs}-{cycle}-{chain}": Workload(
            dense("uk", pairs * 21 // 20, altruists=1 / 21, multi_donor=0, scores=scores),
            batch(cycle, chain),
            limit=BRIEFLY,
        )
        for pairs in sizes
        for cycle, chain in caps
    }


def framed():
    pools = {
        "100": dense("uk", 100, scores=True),
        "paper-300": paper(300, scores=True),
        "300": dense("uk", 300, scores=True),
    }
    orders = {
        "10-frames": (row(3, 10, "0.9"), None),
        "30-frames": (row(4, 30, "0.95"), None),
        "rooms": ({}, lambda seed: programmes.rooms(1)),
        "rooms-discounted": ({}, lambda seed: programmes.rooms(0.95)),
        "loose-order": ({}, lambda seed: programmes.loose_order(seed + 1)),
    }
    works = {
        f"{size}-{order}": Workload(draw, rules, limit=BRIEFLY, frames=frames)
        for size, draw in pools.items()
        for order, (rules, frames) in orders.items()
    }
    for title, share in ("second-donors", 0.05), ("second-donors-no-altruist", 0):
        draw = dense("uk", 200, altruists=share, multi_donor=0.25, scores=True)
        works[title] = Workload(draw, row(2, 20, "0.95") | {"max_donors": 2}, limit=BRIEFLY)
    return works


def calendars():
    """Twenty days at four centres, under rules that a programme would combine."""
    pools = {
        "200-no-altruist": located(200, altruists=0, multi_donor=0.25, scores=True),
        "300": located(300, scores=True),
    }
    rights = {
        "plain": {},
        "second-donors": {"max_donors": 2},
        "balance": {"max_donors": 2, "balance": {"country": 1}},
    }
    return {
        f"{size}-{title}": Workload(draw, rules, limit=BRIEFLY, frames=programmes.calendar)
        for size, draw in pools.items()
        for title, rules in rights.items()
    }


def narrow_calendars():
    """Ten days with two theatres at each of four centres, on which everyone can come."""
    pools = {
        f"{size}-{title}": lambda seed, size=size, share=share: placed_pool(
            size, seed, altruists=share
        )
        for size in (100, 200)
        for title, share in (("no-altruist", 0), ("altruists", 0.05))
    }
    return {
        f"{size}-{title}": Workload(draw, rules, limit=BRIEFLY, frames=lambda seed: days(10))
        for size, draw in pools.items()
        for title, rules in (("plain", {}), ("second-donors", {"max_donors": 2}))
    }


def seasons():
    """Months of weekdays at many centres, with a batch's caps and without."""
    programmes_by_title = {
        "300-no-altruist": (300, 0, 12, 30, (1, 2, 2)),
        "450": (450, 0.02, 18, 90, (2, 2, 4)),
        "600-few-theatres": (600, 0.01, 25, 90, (0, 1, 2)),
        "1500": (1500, 0.05, 20, 126, (2, 2, 4)),
    }

    def work(rules, size, altruists, centres, days, theatres):
        pools = dense("uk", size, altruists=altruists, multi_donor=0.25, scores=True)
        return Workload(
            lambda seed: programmes.at_centres(pools(seed), seed, centres, days),
            rules,
            limit=BRIEFLY,
            frames=lambda seed: programmes.weekly(seed, centres, days, theatres),
        )

    return {
        title + ending: work(rules, *programme)
        for title, programme in programmes_by_title.items()
        for ending, rules in (("", {}), ("-caps", batch(3, 6)))
    }


BRIEFLY = 15
BATCH = batch(3, 3, maximize="transplants")
UK, HORIZON = {"policy": "uk"}, {"cap": 4, "horizon": 3}
KEP, SOLVERS = ("kep-picef",), ("scip", "scip-f1", "maxsat", "z3", "cpsat")

SUITES = {
    "speed": whole(
        {
            "batch-300": Workload(dense("uk", 300), BATCH, (*KEP, "no-certify"), ".uk.json"),
            "batch-500": Workload(dense("uk", 500), BATCH, (*KEP, "no-certify"), ".uk.json"),
            "paper-300": Workload(paper(300), row(4), ("scip-f1", "no-certify")),
            "preflib-frames": Workload(
                dense("saidman", 1075), row(3), ("floor", "no-certify"), ".wmd"
            ),
            "preflib-batch": Workload(
                dense("saidman", 1075), BATCH, ("floor", "no-certify"), ".wmd"
            ),
            "scored-1000": Workload(paper(1000, scores=True), row(4), ("floor", "no-certify")),
        }
    ),
    "scale": whole(
        {
            "paper-1000": Workload(paper(1000), row(4)),
            "paper-3000": Workload(paper(3000), row(4)),
            "scored-3000": Workload(paper(3000, scores=True), row(4)),
            "paper-10000": Workload(paper(10_000), row(4)),
            "batch-1000": Workload(dense("uk", 1000), BATCH),
            "batch-3000": Workload(paper(3000), BATCH),
        }
    ),
    "hard": {
        "no-altruist": Workload(paper(300, altruists=0), row(4)),
        "one-altruist": Workload(paper(300, altruists=1 / 300), row(4)),
        "few-frames": Workload(paper(200, scores=True), row(4, 5)),
        "discount": Workload(paper(200, scores=True), row(4, 6, "0.9")),
        "joined-clubs": Workload(joined_clubs, row(4)),
        "dense-4-cycles": Workload(dense("saidman", 128, altruists=0), batch(4, 0)),
        "chain-cap-6": Workload(dense("uk", 500), batch(3, 6)),
        "30-frames": Workload(paper(300), row(4, 30, "0.95")),
        "horizon": Workload(paper(1000), HORIZON, whole=True),
        "horizon-scored": Workload(paper(1000, scores=True), HORIZON, whole=True),
        "whole-weights": Workload(dense("uk", 200, scores=True), batch(3, 3)),
        "float-weights": Workload(with_floats(200), batch(3, 3)),
    },
    "unit": whole(apart(grid([500, 1000], scores=False))),
    "scored": whole(apart(grid([200, 500, 1000], scores=True))),
    "tail": whole(
        apart({f"batch-500-{n}": Workload(dense("uk", 500), batch(3, 3)) for n in range(30)})
    ),
    "everyday": whole(
        apart(
            {
                f"{size}-{n}": Workload(dense("uk", size), batch(3, chain), limit=BRIEFLY)
                for n in range(10)
                for size, chain in ((1000, 3), (700, 4), (500, 6))
            }
        )
    ),
    "season": whole(seasons()),
    "frames": whole(apart(framed())),
    "calendars": whole(calendars()),
    "narrow": whole(narrow_calendars()),
    "long": whole(
        {
            f"cycles-{cap}": Workload(dense("uk", 1000, scores=True), batch(cap, 3), limit=BRIEFLY)
            for cap in (10, 20, "inf")
        }
    ),
    "programmes": {
        "uk-300": Workload(
            dense("uk", 300, ages=True, scores=True), UK, ("kep-uk",), ".uk.json", 200, whole=True
        ),
        "uk-1000": Workload(dense("uk", 1000, ages=True, scores=True), UK),
        "no-balance": Workload(located(500), BATCH),
        "balance": Workload(located(500), BATCH | {"balance": {"country": 2}}),
    },
    "backends": {
        f"paper-{size}": Workload(paper(size), row(4), SOLVERS, limit=20) for size in (100, 300)
    },
}
