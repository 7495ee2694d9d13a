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
from tests.support import pool_of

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


def test_a_postponed_transplant_is_placed_after_its_day():
    pool, frames = quarter(100, 4, theatres=(8,), altruists=0)
    rules = {"frames": frames, "cycle_cap": 3, "chain_cap": 0}
    before = kx.solve(pool, **rules)
    early = [each for frame in before.frames[:5] for each in frame.transplants]
    until = str(frames[30].date)
    waiting = [{"donor": each.donor, "patient": each.patient, "until": until} for each in early]
    plan = kx.solve(pool, exclude={"postponed": waiting}, **rules)
    assert early and plan.certified and plan.objective == before.objective
    assert plan.statistics.get("nodes", 0) < 20


def test_it_is_proved_that_postponed_swaps_do_not_all_fit_the_last_day():
    pool = pool_of("a>b b>a c>d d>c")
    frames = [kx.Frame(str(t), 2, [str(t - 1)] * t, date=programmes.day(t)) for t in range(2)]
    until = str(programmes.day(0))
    waiting = [{"donor": d, "patient": p, "until": until} for d, p in ("ab", "cd")]
    plan = kx.solve(pool, frames=frames, cycle_cap=2, chain_cap=0, exclude={"postponed": waiting})
    assert plan.certified and plan.objective == 2
