"""Who is credited with a plan, and what is kept of a backend that has to be stopped."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from attrs import evolve

import kxcore as kx
from kxcore.backend import isolation
from kxcore.solving.settings import Settings
from tests.backend.misbehaving import Bad, exits
from tests.support import pool_of, run

POOL = pool_of("n>a a>b b>c")
WORSE, BEST = {"1": [("n", "a")]}, {"1": [("n", "a"), ("a", "b"), ("b", "c")]}


def finds_nothing(task):
    return kx.Answer(None)


def returns_the_start(task):
    return kx.Answer(task.start, "optimal", method="my own")


def copies_the_start(task):
    return kx.Answer(task.schedule(task.placed(task.start)), method="my own")


def finds_the_same_unaided(task):
    return kx.Answer(BEST)


@pytest.mark.parametrize("rules", [{}, {"horizon": 1}, {"maximize": "weight,transplants"}])
@pytest.mark.parametrize("act", [finds_nothing, returns_the_start, copies_the_start])
def test_the_start_is_not_credited_to_the_backend(act, rules):
    backend = Bad(act)
    backend.capabilities = {"side_rows"}
    plan = kx.solve(POOL, backend=backend, **rules)
    assert (plan.objective, plan.backend, plan.instead_of) == (3, "kxcore", act.__name__)


def test_an_equal_schedule_found_unaided_is_the_backends():
    plan = kx.solve(POOL, backend=Bad(finds_the_same_unaided))
    assert (plan.backend, plan.instead_of) == ("finds_the_same_unaided", None)


def test_a_backend_that_ends_answers_for_itself_even_if_the_start_is_better():
    assert kx.solve(POOL, backend=Bad(lambda task: kx.Answer(WORSE), "worse")).objective == 1


@pytest.mark.slow
def test_the_command_keeps_the_start_of_a_backend_that_hangs(bad):
    done = run("solve", "pool.json", "--backend", "hangs", "--time-limit", 0.5, env=bad)
    assert "overran" in done.stderr and "kxcore's own start" in done.stdout
    assert "Found by hangs" not in done.stdout and not done.stdout.startswith("0 transplants")


@pytest.mark.slow
def test_a_late_backend_keeps_the_better_of_its_report_and_its_start(monkeypatch):
    def reports_worse(task):
        task.report(kx.Answer(WORSE))
        time.sleep(600)

    monkeypatch.setattr(isolation, "GRACE", 0.3)
    with pytest.warns(RuntimeWarning, match="overran"):
        plan = kx.solve(POOL, backend=Bad(reports_worse), isolate=True, time_limit=0.2)
    assert (plan.objective, plan.instead_of) == (3, "reports_worse")


@pytest.mark.slow
def test_what_was_reported_outlasts_the_memory_limit():
    def hoards(task):
        task.report(kx.Answer(BEST, method="before"))
        hoard = b"x" * 600_000_000
        time.sleep(600 + len(hoard) % 1)

    with pytest.warns(RuntimeWarning, match="memory limit"):
        plan = kx.solve(POOL, backend=Bad(hoards), memory_limit=0.55)
    assert (plan.backend, plan.method) == ("hoards", "before")


def test_isolation_works_from_threads():
    with ThreadPoolExecutor(2) as threads:
        plans = threads.map(
            lambda name: kx.solve(POOL, backend=name, isolate=True), ["auto", "scip"]
        )
    assert [plan.objective for plan in plans] == [3, 3]


@pytest.mark.slow
@pytest.mark.parametrize("fork", [True, False])
def test_isolation_works_where_sigchld_is_ignored(monkeypatch, fork):
    can_fork = isolation.can_fork
    monkeypatch.setattr(isolation, "can_fork", lambda: fork and can_fork())
    before = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        assert kx.solve(POOL, isolate=True).certified
        with pytest.raises(kx.BackendError, match="crashed"):
            kx.solve(POOL, backend=Bad(exits), isolate=True)
    finally:
        signal.signal(signal.SIGCHLD, before)


def test_a_proof_that_cannot_be_checked_in_time_is_dropped_and_the_plan_says_so(monkeypatch):
    pool = pool_of("n>a:2 n>b a>c b>c")
    assert kx.solve(pool, time_limit=600).certified
    monkeypatch.setattr(Settings, "checking_deadline", 0)
    with pytest.warns(RuntimeWarning, match="while the proof was being checked"):
        plan = kx.solve(pool, time_limit=600)
    assert (plan.certified, plan.bound, plan.proven_bound, plan.bound_by) == (False, 3, 4, "auto")
    assert plan.summary().endswith("optimal according to auto (the proved bound is 4)")
    assert kx.verify(pool, plan).valid


@pytest.mark.parametrize(
    ("claims", "said"),
    [
        (
            {"bound": 3, "certified_levels": 2},
            "feasible, and certified optimal on the first 2 levels of 3",
        ),
        (
            {"bound": 3, "bound_by": "z3"},
            "feasible, and optimal on the first level according to z3",
        ),
        ({"bound": 75}, "feasible, with a gap of 96% on the first level to the bound of 75"),
    ],
)
def test_a_summary_states_the_gap_and_agrees_with_itself(claims, said):
    plan = kx.solve(POOL, maximize="weight,transplants,-transplants", certify=False)
    assert evolve(plan, status="feasible", **claims).summary().endswith(said)
