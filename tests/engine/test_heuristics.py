"""What the heuristics offer is valid, and they find what brute force or the tree finds."""

import math

import numpy as np
import pytest

import kxcore as kx
from kx_auto.heuristics import penalty_annealing as annealing
from kx_auto.heuristics.diving import Dive
from kx_auto.heuristics.ejection_chains import Annealing
from kx_auto.heuristics.penalty_cells import Cells
from kx_auto.heuristics.reduced_costs import Guide
from kx_auto.incumbent import Incumbent
from kx_auto.kernels import compiled
from kx_auto.lp.base_rows import base_rows
from kx_auto.lp.layers import only_chains
from kx_auto.master.approximate import ApproximateMaster
from kx_auto.master.column_generation import generate_columns
from kx_auto.pricing.pricing import Pricing
from kx_auto.pricing.scale import Scale
from kx_auto.relaxations.chains import Chains
from kxcore.checking.oracle.problem_kinds import drawn_problem
from kxcore.formulations import Reach
from kxcore.solving.goals import goals
from kxcore.solving.verification import ScheduleJudge
from tests.benchmarks import programmes
from tests.support import pool_of

pytestmark = pytest.mark.filterwarnings("ignore::kxcore.InputWarning")


def root_of(problem):
    task = goals(problem)[0].task
    relaxation = Chains.of(task, Reach(task))
    rows, pricing = base_rows(relaxation), Pricing(relaxation)
    root = ApproximateMaster(rows, Scale.of(relaxation, rows))
    list(generate_columns(root, pricing, 30))
    return root, pricing


def verified_value(problem, root, placed):
    task = root.relaxation.task
    judged = ScheduleJudge(problem)(task.frames, task.schedule(placed))
    assert not judged.faults
    return judged.values[0]


def framed(kind, seed):
    pool = kx.generate("uk", 40, seed=seed, scores=True, altruists=0.1 * (seed > 0))
    if kind == "calendar":
        pool = programmes.located(pool, seed, days=4)
        return kx.Problem(pool, frames=programmes.calendar(seed, days=4), balance={"country": 2})
    return kx.Problem(pool, frames=programmes.loose_order(seed)[:5])


@pytest.mark.skipif(not compiled(), reason="annealing is only used where it is compiled")
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["calendar", "partial order"])
def test_annealing_comes_near_the_optimum(kind, seed):
    root, _ = root_of(problem := framed(kind, seed))
    annealer = annealing.Annealer(Cells(root, root.relaxation, []))
    annealer.start(500_000, np.inf)
    found = annealer.collect()
    annealer.stop()
    best = kx.solve(problem, backend="scip", certify=False).objective
    assert 0.9 * best <= verified_value(problem, root, found) <= best


@pytest.mark.parametrize("required", ["a", "x"], ids=["a loss", "no plan"])
def test_annealing_gives_way_to_the_tree_under_a_bound_below_zero(required):
    problem = kx.Problem(pool_of("n>a:-5 x>y y>x"), cap=1, frames=2, require=[required])
    task = goals(problem)[0].task
    best = Incumbent(task)
    best.limit(-1)
    search = Annealing(best, Reach(task), Guide.plain(task))
    while search.first.runs < 4:
        search.walk(1000)
    assert not search.hopeful


@pytest.mark.skipif(not compiled(), reason="annealing is only used where it is compiled")
def test_annealing_keeps_every_rule_on_odd_pools():
    tried = 0
    for seed in range(100):
        task = goals(problem := drawn_problem(seed))[0].task
        if task.cycle_cap is not None or not only_chains(reach := Reach(task)):
            continue
        relaxation = Chains.of(task, reach)
        if relaxation.slots and annealing.applies(relaxation) and len(task.pool.clubs) < 15:
            root, _ = root_of(problem)
            annealer = annealing.Annealer(Cells(root, relaxation, []))
            annealer.start(
                math.ceil(annealing.PARAMETERS.slice / annealing.PARAMETERS.pace), np.inf
            )
            found = annealer.collect()
            annealer.stop()
            if len(found):
                verified_value(problem, root, found)
                tried += 1
    assert tried > 10


@pytest.mark.parametrize("seed", range(4))
def test_a_dive_keeps_chains_within_their_cap(monkeypatch, seed):
    monkeypatch.setattr("kxcore.solving.goals.WORTH_LISTING", 0)
    pool = kx.generate("uk", 150, seed=seed, scores=True)
    root, pricing = root_of(problem := kx.Problem(pool, cycle_cap=2, chain_cap=4, success="0.7"))
    found = Dive(root, pricing, np.random.default_rng(0)).run(-np.inf)
    assert verified_value(problem, root, root.relaxation.placed_of(found)) > 0
