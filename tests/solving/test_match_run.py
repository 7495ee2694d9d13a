from fractions import Fraction

import pytest

import kxcore as kx
from kxcore.checking.oracle.brute_force import best_values
from kxcore.solving import horizon
from tests.support import SOLVERS, pool_of

FORK = "n>a:9 n>b b>c n>d:2"


def patients(plan):
    return sorted(patient for _, patient in plan.transplants)


@pytest.mark.parametrize("backend", SOLVERS)
@pytest.mark.parametrize(
    ("maximize", "matched"),
    [("weight", "a"), ("transplants,weight", "bc"), ("sensitised,weight", "d"), ("waited", "d")],
)
def test_priorities(backend, maximize, matched):
    people = {name: {"cPRA": 20, "waited": 1} for name in "abc"} | {
        "d": {"cPRA": 85, "waited": 2.5}
    }
    pool = pool_of(FORK, patients=people)
    plan = kx.solve(pool, maximize=maximize, backend=backend)
    assert patients(plan) == list(matched) and plan.certified_levels == len(plan.levels)
    assert kx.verify(pool, plan).values == tuple(level.value for level in plan.levels)


def test_a_function_is_a_criterion_that_survives_a_file(here):
    def near(edge):
        return 0.1 if edge.patient == "d" else 0

    pool = pool_of(FORK)
    kx.write(kx.solve(pool, maximize=[near, "weight"]), "plan.json")
    plan = kx.read_plan("plan.json")
    assert (
        plan.levels == (("near", Fraction(1, 10)), ("weight", 2))
        and kx.verify(pool, plan).certified
    )


def test_missing_attributes_are_never_silent():
    with pytest.raises(kx.InputError, match='Did you mean "weight"'):
        kx.solve(pool_of(FORK), maximize="wieght")
    with pytest.warns(kx.InputWarning, match="count as 0"):
        assert kx.solve(pool_of(FORK, patients={"c": {"age": 3}}), maximize="age").objective == 3


@pytest.mark.parametrize("backend", SOLVERS)
def test_wide_levels_are_held_exactly(backend):
    pool = pool_of(f"n>a:{10**20 + 1} n>b:{10**20} b>c:0")
    plan = kx.solve(pool, maximize="weight,transplants", backend=backend)
    assert plan.status == "feasible" or patients(plan) == ["a"]
    assert plan.bound >= 10**20 + 1


def test_a_conflict_is_smallest_by_inclusion():
    pool = pool_of("n>a n>b n>c n2>a n2>b n2>c x>y y>x")
    with pytest.raises(kx.InfeasibleError) as raised:
        kx.solve(pool, require=["x", "a", "b", "y", "c"])
    assert raised.value.patients == ("a", "b", "c") and raised.value.minimal


def test_alternatives_are_the_next_best_sets_and_stand_alone():
    pool = pool_of("n>a:3 n>b:3 a>b b>a a>c:2 c>a")
    plans = kx.alternatives(pool, 6, cap=2)
    assert [(plan.objective,) for plan in plans] == best_values(kx.Problem(pool, cap=2))[:7]
    assert len({frozenset(plan.transplants) for plan in plans}) == 7
    for plan in plans:
        assert (
            kx.verify(pool, plan).certified
            == plan.certified
            == (plan.objective == plans[0].objective)
        )
        assert kx.verify(pool, plan).valid


@pytest.mark.parametrize("backend", SOLVERS)
def test_a_short_horizon_is_myopic_and_says_so(backend):
    pool = pool_of("n>a a>b b>c:9 n>d:2 d>e")
    short = kx.solve(pool, cap=1, horizon=1, backend=backend)
    assert (short.objective, short.bound, short.status) == (3, 11, "feasible")
    assert kx.verify(pool, short).valid
    assert kx.solve(pool, cap=1, horizon=3, backend=backend).certified


@pytest.mark.slow
def test_a_horizon_carries_debts_over_many_rounds():
    pool = kx.generate("uk", 120, seed=2, removed=0.5, scores=True)
    plan = kx.solve(pool, cap=3, horizon=2, max_donors=2, maximize="sensitised,weight")
    best = kx.solve(pool, cap=3, max_donors=2, maximize="sensitised")
    assert len(plan.frames) > 4 and plan.objective <= best.objective <= plan.bound


def test_the_three_standings_read_differently():
    pool = pool_of("n>a a>b b>c:9 n>d:2")
    assert kx.solve(pool).summary().endswith("certified optimal")
    assert (
        kx.solve(pool, backend="scip", certify=False)
        .summary()
        .endswith("optimal according to scip")
    )
    assert "feasible, with a gap of 81.82%" in kx.solve(pool, cap=1, horizon=1).summary()


def test_a_plan_that_leaves_its_frames_unordered_gets_a_warning():
    plan = kx.Plan([kx.PlanFrame("east", [("n", "a")]), kx.PlanFrame("west", [("a", "b")])])
    with pytest.warns(kx.InputWarning, match='put "west" after "east", and the plan does not'):
        assert kx.verify(pool_of("n>a a>b"), plan, cap=1).valid


def test_a_table_named_weight_cannot_pass_for_the_weights():
    table = {"name": "weight", "values": [["n", "a", 5]]}
    pool = pool_of("n>a n>b:9")
    verdict = kx.verify(pool, kx.solve(pool, maximize=[table]))
    assert verdict.certified and "worth 5, with values from the plan" in verdict.summary()
    assert "maximize weight (values from the plan)" in verdict.rules


@pytest.mark.slow
@pytest.mark.parametrize("maximize", ["weight", "weight,transplants", "-weight"])
def test_each_round_of_a_horizon_is_a_best_one(monkeypatch, maximize):
    monkeypatch.setattr(horizon, "FIRST_TRY", 1)
    monkeypatch.setattr(horizon, "GROWTH", 2)
    rules = {"cap": 3, "maximize": maximize, "certify": False}
    for seed in range(3):
        drawn = kx.generate("saidman", 20, seed=seed, altruists=0.1, multi_donor=0.3, scores=True)
        pool = kx.Pool(drawn.clubs, [(e.donor, e.patient, e.weight - 30) for e in drawn.edges])
        for frame in kx.solve(pool, horizon=1, max_donors=2, **rules).frames:
            best = kx.solve(pool, frames=1, max_donors=2, **rules)
            step = kx.Plan([kx.PlanFrame("1", frame.transplants, 3)], rules=best.rules)
            assert kx.verify(pool, step).values == tuple(value for _, value in best.levels)
            pool = kx.advance(pool, step)


def test_a_horizon_rejects_a_donor_who_gave_in_an_earlier_round():
    class Forgetful(kx.Backend):
        name = "forgetful"

        def solve(self, task):
            return kx.Answer({"1": [("n", "a" if "a" in task.pool.patients else "b")]})

    with pytest.raises(kx.BackendError, match='no edge from donor "n" to patient "b"'):
        kx.solve(pool_of("n>a n>b a>b"), cap=1, horizon=1, backend=Forgetful())


@pytest.mark.parametrize("rules", [{"frames": 2}, {"horizon": 1}])
def test_ctrl_c_in_a_backend_keeps_the_best_plan_so_far(rules):
    class Stopped(kx.Backend):
        name = "stopped"

        def solve(self, task):
            if "a" not in task.pool.patients:
                raise KeyboardInterrupt
            task.report(answer := kx.Answer({"1": [("n", "a")]}))
            if len(task.frames) > 1:
                raise KeyboardInterrupt
            return answer

    with pytest.raises(kx.Interrupted) as caught:
        kx.solve(pool_of("n>a a>b"), cap=1, backend=Stopped(), **rules)
    plan, start_is_better = caught.value.plan, "frames" in rules
    assert plan.objective == 1 + start_is_better and plan.bound == 2
    assert plan.backend == ("kxcore" if start_is_better else "stopped")
