"""The dynamic programme has no certificate, so its bounds are held against other optima."""

import random
from fractions import Fraction

import numpy as np
import pytest

import kxcore as kx
from kx_auto.dynamic import parameters, pattern_lp
from kx_auto.dynamic.moves import Day
from kx_auto.dynamic.partials import Extender
from kx_auto.dynamic.passes import DynamicProgramme
from kx_auto.incumbent import Incumbent
from kx_auto.lp.base_rows import base_rows
from kx_auto.methods import searching
from kx_auto.pricing.pricing import Pricing
from kx_auto.pricing.scale import Scale
from kxcore.formulations import Reach
from kxcore.solving.goals import goals
from tests.benchmarks.programmes import day
from tests.engine.support import days, placed_pool, tuned

pytestmark = pytest.mark.filterwarnings("ignore::kxcore.InputWarning")
CENTRES = "north", "south", "east"


def drawn_pool(rng):
    """Clubs of one patient and up to four donors, with edges within clubs too, and altruists."""
    clubs, chains = [], rng.random() < 0.75
    for k in range(rng.randint(6, 12)):
        donors = [f"d{k}-{j}" for j in range(rng.choice([1, 1, 2, 3, 4]))]
        if chains and rng.random() < 0.1:
            clubs.append(kx.Club(f"c{k}", donors, [], gamma=rng.randint(1, 2)))
        else:
            alpha = rng.choice([1, 2, 2, 3] if chains else [1, 1, 1, 1, "1/2"])
            clubs.append(kx.Club(f"c{k}", donors, [f"p{k}"], alpha=alpha))
    weight = rng.choice([lambda: 1, lambda: rng.randint(-10, 100), rng.random])
    donors = [donor for club in clubs for donor in club.donors]
    patients = [patient for club in clubs for patient in club.patients]
    edges = [(d, p, weight()) for d in donors for p in patients if rng.random() < 0.2]
    places = {}
    for k, club in enumerate(clubs):
        away = {rng.choice(["available_from", "available_until"]): str(day(rng.randrange(3)))}
        places[club.id] = {"centre": CENTRES[k % 3], "country": rng.choice("AB")}
        places[club.id] |= away if rng.random() < 0.2 else {}
    return kx.Pool(clubs, edges, {"clubs": places})


def drawn_problem(seed):
    rng = random.Random(seed)
    pool, rate = drawn_pool(rng), rng.choice([1, 1, Fraction(9, 10), Fraction(11, 10)])
    frames = [
        kx.Frame(
            str(t),
            rng.choice([None, None, None, 0, 2]),
            [str(t - 1)] * (t > 0),
            rate**t,
            date=day(t),
            theatres={centre: rng.choice([0, 1, 2, 2, 3]) for centre in CENTRES},
        )
        for t in range(rng.randint(2, 4))
    ]
    extras = [
        {"balance": {"country": rng.randint(0, 1)}},
        {"require": [rng.choice(pool.patients)]},
        {"limits": [kx.Limit("few", sum="weight", at_most=rng.choice([2, 150]))]},
    ]
    rules = {key: value for extra in extras if rng.random() < 0.3 for key, value in extra.items()}
    return kx.Problem(pool, frames=frames, **rules)


def swept(task, start):
    """The incumbent once the dynamic programme has settled it, and every bound on the way."""
    best, bounds = Incumbent(task), set()
    assert best.offer(start, "start")
    passes = DynamicProgramme(best, Reach(task))
    with tuned(parameters, delays=(0, 0)):
        while not best.optimal and passes.work < 10**7:
            passes.advance(10**6)
            bounds.add(best.bound)
    return best, bounds


def placed(task, plan):
    return task.placed({frame.id: frame.transplants for frame in plan.frames})


@pytest.mark.parametrize("first", range(0, 90, 30))
def test_it_finds_the_optimum_that_scip_finds_and_no_bound_is_lower(first):
    settled = 0
    for seed in range(first, first + 30):
        problem = drawn_problem(seed)
        task = goals(problem)[0].task
        try:
            optimum = kx.solve(problem, backend="scip-f1", certify=False).objective
            start = kx.solve(problem.pool, **{**problem.rules, "maximize": "transplants"})
        except kx.InfeasibleError:
            continue
        if pattern_lp.applies(task, Reach(task)) and optimum > 0:
            best, bounds = swept(task, [] if task.allows([]) else placed(task, start))
            assert best.value == best.bound == optimum == min(bounds, default=optimum), seed
            settled += best.method == "dynamic programme"
    assert settled >= 15


@pytest.mark.parametrize("ceiling", [9, 13, 19])
def test_it_keeps_a_lighter_start_that_leaves_room_under_a_ceiling(ceiling):
    """Two chains serve the same clubs and end at b. Under 13, only the lighter can go on to c."""
    clubs = [kx.Club.altruist("n"), *map(kx.Club.pair, "axbc")]
    edges = [("n", "a", 1), ("a", "x", 1), ("x", "b", 1), ("b", "c", 10)]
    edges += [("n", "x", 3), ("x", "a", 3), ("a", "b", 3)]
    pool = kx.Pool(clubs, edges, {"clubs": {club.id: {"centre": "north"} for club in clubs}})
    frames = [
        kx.Frame(str(t), after=[str(t - 1)] * (t > 0), theatres={"north": 2}) for t in range(4)
    ]
    limit = kx.Limit("weight", sum="weight", at_most=ceiling)
    best, _ = swept(goals(kx.Problem(pool, frames=frames, limits=[limit]))[0].task, [])
    assert best.value == best.bound == ceiling


def test_the_scan_through_many_cycles_counts_as_work():
    """Or else a day on which most cycles overlap would hold up the clock."""
    clubs = [kx.Club.pair(str(k)) for k in range(7)]
    edges = [(u.id, v.id) for u in clubs for v in clubs if u is not v]
    pool = kx.Pool(clubs, edges, {"clubs": {club.id: {"centre": "north"} for club in clubs}})
    task = goals(kx.Problem(pool, frames=[kx.Frame("mon", theatres={"north": 14})]))[0].task
    patterns = pattern_lp.Patterns.of(task, Reach(task))
    rows = base_rows(patterns)
    _, prices = Pricing(patterns).price(rows, Scale.of(patterns, rows), np.zeros(len(rows)))
    extender = Extender(Day(patterns, prices, 0, np.zeros(len(patterns.listing))), limit=1)
    before, cycles = extender.work, len(extender.moves[-1])
    with tuned(parameters, state_work=10**9):
        extender.extend((0, 0, 0), (0, 0.0, None))
    assert cycles == 2365 and extender.work - before > cycles**2 // 20


def test_it_settles_a_calendar_that_the_tree_cannot():
    pool = placed_pool(80, seed=3, altruists=0)
    with tuned(parameters, delays=(0, 0)), tuned(searching, proof_work=0):
        plan = kx.solve(pool, frames=days(8), max_donors=2)
    assert plan.status == "optimal" and not plan.certified
    assert kx.verify(pool, plan).proven[0] > 1.04 * plan.objective
