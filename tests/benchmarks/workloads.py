"""What is timed. Every pool is drawn from a seed."""

import random
from collections.abc import Callable
from typing import NamedTuple

import kxcore as kx
from tests.benchmarks import programmes


class Workload(NamedTuple):
    draw: Callable[[int], kx.Pool]
    rules: str
    against: tuple[str, ...] = ()
    ending: str = ".json"
    limit: float = 60
    frames: Callable[[int], list[kx.Frame]] | None = None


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


def packing(preset):
    return lambda seed: kx.set_packing.random(*kx.set_packing.PRESETS[preset], seed=seed).pool


def located(size, **options):
    return lambda seed: programmes.located(dense("uk", size, **options)(seed), seed)


def with_floats(size):
    """Weights as Python prints floats, which round to those of the scored pool."""

    def draw(seed):
        pool, rng = dense("uk", size, scores=True)(seed), random.Random(seed)
        edges = [(e.donor, e.patient, repr(e.weight + rng.uniform(-0.5, 0.5))) for e in pool.edges]
        return kx.Pool(pool.clubs, edges)

    return draw


def grid(sizes, scores):
    """A sample of the grid of Barkel et al. (2025), at its hardest share of altruists."""
    caps = (3, 2), (3, 3), (3, 5), (4, 3), (4, 7), (5, 4), (5, 9), (6, 11)
    return {
        f"{pairs}-{cycle}-{chain}": Workload(
            dense("uk", pairs * 21 // 20, altruists=1 / 21, multi_donor=0, scores=scores),
            f"--cycle-cap {cycle} --chain-cap {chain} {BRIEFLY}",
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
        "10-frames": ("--cap 3 --frames 10 --discount 0.9", None),
        "30-frames": ("--cap 4 --frames 30 --discount 0.95", None),
        "rooms": ("", lambda seed: programmes.rooms(1)),
        "rooms-discounted": ("", lambda seed: programmes.rooms(0.95)),
        "loose-order": ("", programmes.loose_order),
    }
    return {
        f"{size}-{order}": Workload(draw, f"{rules} {BRIEFLY}", frames=frames)
        for size, draw in pools.items()
        for order, (rules, frames) in orders.items()
    }


BRIEFLY = "--time-limit 15"
BATCH = "--cycle-cap 3 --chain-cap 3 --maximize transplants"
DISCOUNTED = "--cap 4 --frames 30 --discount 0.95 --time-limit 10"
KEP, SOLVERS = ("kep-picef",), ("scip", "scip-f1", "maxsat", "z3", "cpsat")

SUITES = {
    "speed": {
        "batch-300": Workload(dense("uk", 300), BATCH, (*KEP, "no-certify"), ".uk.json"),
        "batch-500": Workload(dense("uk", 500), BATCH, (*KEP, "no-certify"), ".uk.json"),
        "paper-300": Workload(paper(300), "--cap 4", ("scip-f1", "no-certify")),
        "preflib-frames": Workload(
            dense("saidman", 1075), "--cap 3", ("floor", "no-certify"), ".wmd"
        ),
        "preflib-batch": Workload(dense("saidman", 1075), BATCH, ("floor", "no-certify"), ".wmd"),
        "scored-1000": Workload(paper(1000, scores=True), "--cap 4", ("floor", "no-certify")),
    },
    "scale": {
        "paper-1000": Workload(paper(1000), "--cap 4"),
        "paper-3000": Workload(paper(3000), "--cap 4"),
        "scored-3000": Workload(paper(3000, scores=True), "--cap 4"),
        "paper-10000": Workload(paper(10_000), "--cap 4"),
        "batch-1000": Workload(dense("uk", 1000), BATCH),
        "batch-3000": Workload(paper(3000), BATCH + " --time-limit 60", limit=80),
    },
    "hard": {
        "no-altruist": Workload(paper(300, altruists=0), "--cap 4"),
        "one-altruist": Workload(paper(300, altruists=1 / 300), "--cap 4"),
        "few-frames": Workload(paper(200, scores=True), "--cap 4 --frames 5"),
        "discount": Workload(paper(200, scores=True), "--cap 4 --frames 6 --discount 0.9"),
        "joined-clubs": Workload(joined_clubs, "--cap 4"),
        "dense-4-cycles": Workload(
            dense("saidman", 128, altruists=0), "--cycle-cap 4 --chain-cap 0"
        ),
        "chain-cap-6": Workload(dense("uk", 500), "--cycle-cap 3 --chain-cap 6"),
        "30-frames": Workload(paper(300), DISCOUNTED),
        "horizon": Workload(paper(1000), "--cap 4 --horizon 3"),
        "horizon-scored": Workload(paper(1000, scores=True), "--cap 4 --horizon 3"),
        "whole-weights": Workload(dense("uk", 200, scores=True), "--cycle-cap 3 --chain-cap 3"),
        "float-weights": Workload(with_floats(200), "--cycle-cap 3 --chain-cap 3"),
    },
    "unit": grid([500, 1000], scores=False),
    "scored": grid([200, 500, 1000], scores=True),
    "frames": framed(),
    "programmes": {
        "uk-300": Workload(
            dense("uk", 300, ages=True, scores=True), "--policy uk", ("kep-uk",), ".uk.json", 200
        ),
        "uk-1000": Workload(dense("uk", 1000, ages=True, scores=True), "--policy uk"),
        "calendar": Workload(located(300, scores=True), BRIEFLY, frames=programmes.calendar),
        "no-balance": Workload(located(500), BATCH),
        "balance": Workload(located(500), BATCH + " --balance country=2"),
    },
    "backends": {
        f"paper-{size}": Workload(paper(size), "--cap 4", SOLVERS, limit=20) for size in (100, 300)
    },
    "packing": {
        preset: Workload(packing(preset), "--uncapped", ("scip", "maxsat", "z3", "cpsat"))
        for preset in kx.set_packing.PRESETS
    },
}
