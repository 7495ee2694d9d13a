"""Calendars of real length: a decent plan and a checked bound, whatever else happens."""

import pytest

import kxcore as kx
from kx_auto import strategy
from kx_auto.heuristics.ejection_chains import first_schedule
from kx_auto.methods.run import Run
from kxcore.checking.oracle.problem_kinds import drawn_problem
from kxcore.formulations import Reach
from kxcore.solving.goals import goals
from kxcore.solving.verification import ScheduleJudge
from tests.benchmarks import programmes
from tests.engine.support import solve_briefly

pytestmark = pytest.mark.filterwarnings("ignore::kxcore.InputWarning")


def quarter(size, seed, theatres=(2, 2, 4), **options):
    pool = kx.generate("uk", size, seed=seed, scores=True, **options)
    frames = programmes.weekly(seed, 12, 90, theatres)
    return programmes.at_centres(pool, seed, 12, 90), frames


@pytest.mark.parametrize("caps", [{}, {"cycle_cap": 3, "chain_cap": 6}])
def test_a_quarter_soon_has_a_close_and_checked_bound(monkeypatch, caps):
    pool, frames = quarter(300, 1)
    left = iter([5] * 300)
    monkeypatch.setattr(kx.Task, "time_left", lambda task: next(left, 0))
    plan = kx.solve(pool, frames=frames, time_limit=1000, **caps)
    assert plan.objective > 0.85 * plan.proven_bound


def test_a_batch_that_can_be_placed_is_certified_at_the_batch_s_own_values():
    pool, frames = quarter(200, 2, theatres=(8,), ages=True)
    everyone = {club.id: {"centre": "h0"} for club in pool.clubs}
    pool = kx.Pool(pool.clubs, pool.edges, {**pool.attributes, "clubs": everyone})
    plan = kx.solve(pool, policy="uk", frames=frames)
    assert plan.certified and plan.levels == kx.solve(pool, policy="uk").levels


def test_a_balance_under_discounts_does_not_leave_the_empty_plan(monkeypatch):
    """The best schedule that ignores the balance is met first, and must not be kept."""
    pool, _ = quarter(300, 3)
    rules = {"cap": 4, "frames": 20, "discount": "0.98", "balance": {"country": 2}}
    plan = solve_briefly(monkeypatch, 5, pool, maximize="transplants", max_donors=2, **rules)
    assert plan.objective > 0.9 * plan.bound


def test_ejection_chains_keep_every_rule_of_odd_problems():
    tried = 0
    for seed in range(150):
        problem = drawn_problem(seed)
        task = goals(problem)[0].task
        if not problem.horizon and strategy._anneals(Run(task)):
            placed = first_schedule(task, Reach(task))
            if placed:
                assert task.allows(placed), seed
                assert not ScheduleJudge(problem)(task.frames, task.schedule(placed)).faults, seed
                tried += 1
    assert tried > 30
