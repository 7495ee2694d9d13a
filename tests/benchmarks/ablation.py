"""What each part of the engine buys: the problems that call for it, solved with it and without."""

import random
import time
from collections import defaultdict
from statistics import geometric_mean, mean
from typing import NamedTuple

import networkx

import kxcore as kx
from kx_auto import switches
from tests.benchmarks import census
from tests.benchmarks.workloads import SUITES
from tests.engine.support import without

SECONDS, CENSUS_PROBLEMS, MOST_EACH = 3, 16, 4
WORKLOADS = [
    "everyday/500-3",
    "everyday/700-5",
    "season/300-no-altruist",
    "season/600-few-theatres",
    "season/450-caps",
    "narrow/100-no-altruist-second-donors",
    "narrow/200-altruists-plain",
    "calendars/200-no-altruist-balance",
    "frames/100-30-frames",
    "hard/joined-clubs",
    "long/cycles-inf",
    "programmes/uk-1000",
]
FAMILIES = {"exact-cover": 1320, "triangles": 900, "path": 601, "bins": 960, "residues": 93}
"""Some parts are for what a census seldom draws, so these and the workloads are added."""
HEADER = """\
| Part | Problems | Certified | Mean gap | Time | It matters most on |
|---|---|---|---|---|---|"""


class Outcome(NamedTuple):
    seconds: float
    gap: float
    certified: bool


def _from_networkx(graph, rng, altruists):
    names = [str(vertex) for vertex in graph]
    clubs = [*map(kx.Club.altruist, names[:altruists]), *map(kx.Club.pair, names[altruists:])]
    arcs = {(u, v) for u, v in graph.edges() if u != v and v >= altruists}
    return kx.Pool(clubs, [(str(u), str(v), rng.randint(1, 20)) for u, v in sorted(arcs)])


def _foreign(seed, paths):
    """Pools that kxcore's generators had no hand in."""
    rng = random.Random(seed)
    sparse = networkx.gnp_random_graph(400, 0.012, seed=seed, directed=True)
    geometric = networkx.random_geometric_graph(300, 0.09, seed=seed).to_directed()
    pools = {
        "a sparse random graph": _from_networkx(sparse, rng, 2),
        "a geometric graph": _from_networkx(geometric, rng, 0),
        **{path.name: kx.read(path) for path in paths},
    }
    for title, pool in pools.items():
        yield f"{title}, caps 3 and 4", kx.Problem(pool, cycle_cap=3, chain_cap=4)
        yield f"{title}, frames of {(cap := rng.choice([3, 10]))}", kx.Problem(pool, cap=cap)


def problems(first_seed, paths):
    for seed in range(first_seed, first_seed + CENSUS_PROBLEMS):
        yield census.draw(seed)[:2]
    yield from _foreign(first_seed, paths)
    for name in WORKLOADS:
        suite, title = name.split("/")
        yield name, SUITES[suite][title].problem(first_seed)
    for family, size in FAMILIES.items():
        made = kx.generate_instance(family, size, seed=first_seed)
        yield family, kx.Problem(made.pool, **made.rules)


def _solve(problem, limit):
    began = time.perf_counter()
    plan = kx.solve(problem, time_limit=limit)
    return Outcome(time.perf_counter() - began, census.gap_of(plan), plan.certified)


def _harm(on, off):
    """A point of gap counts as much as the loss of a certificate, or as taking thrice as long."""
    return 100 * (off.gap - on.gap) + on.certified - off.certified + off.seconds / on.seconds / 3


def _line(part, trials):
    """`trials` has the outcomes with the part and without, by title."""
    ons, offs = zip(*trials.values(), strict=True)
    ratio = geometric_mean((off.seconds + 0.1) / (on.seconds + 0.1) for on, off in trials.values())
    title, (on, off) = max(trials.items(), key=lambda trial: _harm(*trial[1]))
    cells = [
        part,
        str(len(trials)),
        " → ".join(str(sum(each.certified for each in side)) for side in (ons, offs)),
        " → ".join(f"{mean(each.gap for each in side):.2%}" for side in (ons, offs)),
        f"×{ratio:.2f}",
        f"{title}: {on.gap:.1%} in {on.seconds:.1f} s → {off.gap:.1%} in {off.seconds:.1f} s",
    ]
    return "| " + " | ".join(cells) + " |"


def run(first_seed, limit, paths):
    """Each part is tried on a sample of the problems that call for it."""
    callers, rng = defaultdict(list), random.Random(first_seed)
    for title, problem in problems(first_seed, paths):
        switches.asked.clear()
        outcome = _solve(problem, limit)
        for part in switches.asked:
            callers[part].append((title, problem, outcome))
    print(HEADER)
    for part, called in sorted(callers.items()):
        sample = rng.sample(called, min(MOST_EACH, len(called)))
        with without(part):
            trials = {title: (on, _solve(problem, limit)) for title, problem, on in sample}
        print(_line(part, trials), flush=True)
