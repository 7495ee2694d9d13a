"""Formulas, exclusions and kept transplants, against brute force and both checkers."""

import random

import pytest

import kxcore as kx
from kxcore.checking.oracle.brute_force import best_values
from kxcore.checking.oracle.problem_kinds import batch_on_frames, problem_with
from kxcore.checking.oracle.random_rules import with_own_rules
from kxcore.checking.oracle.tiny_problems import random_problem
from tests.checking.formal import agreement
from tests.checking.formal.support import NOT_BUILT, needs_program
from tests.support import pool_of

pytestmark = pytest.mark.filterwarnings("ignore::kxcore.InputWarning")

BASES = {
    "any clubs": random_problem,
    "calendar": lambda seed: problem_with("calendar", seed),
    "policy": lambda seed: problem_with("policy", seed),
    "batch on frames": batch_on_frames,
}


def drawn(base, seed):
    return with_own_rules(random.Random(f"own {seed}"), BASES[base](seed))


def check(problem, backend="auto"):
    best = next(iter(best_values(problem)), None)
    try:
        plan = kx.solve(problem, backend=backend, certify=backend == "auto")
    except kx.InfeasibleError:
        assert best is None
        return
    assert tuple(level.value for level in plan.levels) == best
    assert kx.Problem(problem.pool, **plan.rules) == problem
    if backend == "auto":
        assert kx.verify(problem.pool, plan).certified
    if backend == "auto" and not NOT_BUILT:
        try:
            assert kx.review(problem.pool, plan, formal=True).formal.status == "optimal"
        except kx.InputError as error:
            assert "until a date" in str(error) or "only some frames have dates" in str(error)


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("base", BASES)
def test_auto_and_both_checkers_agree_with_brute_force(base, seed):
    check(drawn(base, seed))


@pytest.mark.parametrize("seed", range(15, 21))
@pytest.mark.parametrize("base", BASES)
def test_scip_agrees_with_brute_force(base, seed):
    check(drawn(base, seed), "scip")


@pytest.mark.slow
@needs_program
def test_random_plans_under_these_rules_fare_alike_before_all_three_judges(monkeypatch):
    monkeypatch.setattr(agreement, "drawn_problem", lambda seed: drawn([*BASES][seed % 4], seed))
    monkeypatch.setattr(agreement, "on_frames", lambda rng, problem: problem)
    valid = []
    for seed in range(40):
        try:
            valid += [not broken for broken in agreement.compare(seed)]
        except kx.InputError as error:
            assert "the formal specification has no" in str(error)
    assert min(valid.count(True), valid.count(False)) > 20


CHOICE = pool_of("n>a:5 n>b a>c:2 b>c", donors={name: {"age": 50} for name in "nabc"})
DAYS = [
    kx.Frame("mon", 1, date="2027-03-01"),
    kx.Frame("tue", 1, "mon", date="2027-03-02"),
    kx.Frame("wed", 1, "tue", date="2027-03-03"),
]


def faults(plan, **rules):
    return [violation.message for violation in kx.verify(CHOICE, plan, **rules).violations]


def test_a_verdict_names_the_rule_that_is_broken():
    plan = kx.solve(CHOICE, frames=DAYS)
    assert faults(plan, exclude={"heavy": "edge.weight > 4"}) == [
        'Frame "mon": the exclusion "heavy" forbids "n" → "a".'
    ]
    assert faults(plan, exclude={"ill": [{"patient": "a", "until": "2027-03-01"}]}) == [
        'Frame "mon": the exclusion "ill" forbids "n" → "a" until 2027-03-01.'
    ]
    assert faults(plan, keep=[("n", "b")]) == ['The kept transplant "n" → "b" is not in the plan.']
    assert faults(plan, keep=[{"donor": "n", "patient": "a", "date": "2027-03-02"}]) == [
        'The kept transplant "n" → "a" on 2027-03-02 is in frame "mon".'
    ]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"keep": [("n", "c")]}, "no such edge"),
        ({"keep": [("n", "a"), ("n", "b")]}, "a donor takes part once"),
        ({"keep": [("n", "a")], "exclude": {"no": [("n", "a")]}}, 'the exclusion "no" forbids'),
        ({"keep": [("n", "a", "sun")], "frames": DAYS}, "no such frame"),
        ({"keep": [("n", "a")], "horizon": 1}, "limited horizon"),
        ({"exclude": {"gone": [{"donor": "x"}]}}, 'no donor "x"'),
        ({"exclude": {"ill": [{"donor": "n", "until": "2027-03-01"}]}}, "no frame has a date"),
        ({"exclude": [("n", "a")]}, "give a reason"),
        ({"formulas": {"weight": "1"}}, "built-in"),
    ],
)
def test_rules_that_cannot_be_meant_are_refused(rules, message):
    with pytest.raises(kx.InputError, match=message):
        kx.solve(CHOICE, **rules)


def test_only_the_kept_transplants_that_conflict_are_named():
    pool = pool_of("n1>a a>b n2>c")
    with pytest.raises(kx.InfeasibleError) as error:
        kx.solve(pool, frames=DAYS, keep=[("a", "b", "mon"), ("n2", "c")])
    assert error.value.limits == ('the transplant "a" → "b" in frame "mon" is kept',)


def test_a_plans_dates_bind_and_the_numbers_of_its_own_frames_do_not(tmp_path):
    late = kx.solve(CHOICE, frames=DAYS, keep=[("n", "b", "tue")])
    kx.write(late, tmp_path / "late.csv")
    for source in late, tmp_path / "late.csv":
        assert kx.solve(CHOICE, frames=DAYS, keep=source).frames == late.frames
    batch = kx.solve(CHOICE, cycle_cap=2, chain_cap=2)
    assert len(kx.solve(CHOICE, cap=1, keep=batch).frames) == 2
    third = kx.solve(CHOICE, cap=1, keep=[("n", "b", "3")])
    assert third.certified
    assert [f.id for f in third.frames if f.transplants] == ["3", "4"]


def test_an_unordered_answer_is_ordered_around_the_kept_dates(tmp_path):
    (tmp_path / "list.csv").write_text("donor,patient\nn,a\na,c\n")
    found = kx.review(CHOICE, tmp_path / "list.csv", frames=DAYS, keep=[("n", "a", "tue")])
    assert [f.id for f in found.plan.frames if f.transplants] == ["tue", "wed"]


def test_a_changed_attribute_that_a_formula_reads_is_noticed():
    plan = kx.solve(CHOICE, exclude="donor.age > 60")
    other = kx.Pool(CHOICE.clubs, CHOICE.edges, {"donors": {x: {"age": 51} for x in "nabc"}})
    assert [v.kind for v in kx.verify(other, plan).violations] == ["attributes"]


def test_an_option_adds_to_a_policys_exclusions():
    policy = {"exclude": {"heavy": "edge.weight > 4"}}
    plan = kx.solve(CHOICE, policy=policy, exclude="patient.id == 'c'")
    assert plan.transplants == (("n", "b"),)


def test_explanations_and_reports_name_the_exclusion():
    pool = pool_of("n>a:5 a>b n>c n2>d:5 n3>d n3>e:9", patients={"e": {}})
    plan = kx.solve(pool, exclude={"heavy": "edge.weight == 5"})
    assert 'Every compatible donor is ruled out, by the exclusion "heavy"' in str(
        kx.explain(pool, plan, "a")
    )
    assert 'reaches them is ruled out, by the exclusion "heavy"' in str(kx.explain(pool, plan, "b"))
    assert '"heavy" rules out 1 of their 2 compatible donors' in str(kx.explain(pool, plan, "d"))
    assert "edge.weight == 5</bdi></td><td>2<" in kx.report(pool, plan)
    kept = kx.solve(pool, keep=[("n", "c")])
    assert "by the kept transplants" in str(kx.explain(pool, kept, "a"))
