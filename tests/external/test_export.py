"""Each exported model goes to a real solver, whose solution comes back as a plan."""

import random
import re
import warnings
from fractions import Fraction
from pathlib import Path

import pytest

import kxcore as kx
from kxcore.checking.oracle.brute_force import best_values
from kxcore.checking.oracle.tiny_problems import random_problem
from kxcore.formats.answers.legend import read_legend
from kxcore.formats.answers.submission import NoPlanError
from tests.external import programs
from tests.external.programs import DECIDERS, OPTIMISERS, RARER, SOLUTION
from tests.support import pool_of

pytestmark = pytest.mark.usefixtures("here")


def awkward(problem):
    """Ids that are long, and that would end a comment or a file."""

    def name(old):
        return f'Zoë "{old}" |;&\\\nEnd' + "& x" * 400 + old

    pool = problem.pool
    clubs = [
        kx.Club(name(c.id), map(name, c.donors), map(name, c.patients), c.alpha, c.gamma)
        for c in pool.clubs
    ]
    renamed = kx.Pool(clubs, [(name(e.donor), name(e.patient), e.weight) for e in pool.edges])
    return kx.Problem(renamed, **problem.rules | {"maximize": None, "require": None})


def round_trip(problem, kind, solver, **options):
    model = f"model.{kind}"
    kx.export(problem, model, **options)
    SOLUTION.unlink(missing_ok=True)
    solver(model)
    verdict = kx.verify(problem.pool, kx.read_plan(SOLUTION, model=model))
    assert verdict.valid, verdict.summary()
    return verdict


@pytest.mark.slow
@pytest.mark.parametrize("name", OPTIMISERS)
def test_solvers_find_the_optimum(name):
    first = 6 * list(OPTIMISERS).index(name)
    problems = [awkward(random_problem(seed)) for seed in range(first, first + 6)]
    for problem in problems[:2] if "rc2" in name else [kx.Problem(kx.Pool()), *problems]:
        assert round_trip(problem, *OPTIMISERS[name]).values == best_values(problem)[0]


@pytest.mark.parametrize("name", RARER)
def test_rarer_solvers_reach_the_optimum(name):
    for problem in (awkward(random_problem(seed)) for seed in range(10)):
        (optimum,) = best_values(problem)[0]
        question = {"at_least": optimum} if name == "minisat" else {}
        assert round_trip(problem, *RARER[name], **question).value == optimum


@pytest.mark.parametrize("name", OPTIMISERS)
def test_a_solvers_optimal_is_only_a_claim(name):
    verdict = round_trip(kx.Problem(kx.demo_pool(), uncapped=True), *OPTIMISERS[name])
    assert not verdict.certified
    assert verdict.unchecked == (() if "scip" in name else ("that it is optimal",))


@pytest.mark.slow
@pytest.mark.parametrize("name", DECIDERS)
def test_solvers_decide_what_a_plan_can_be_worth(name):
    for problem in (awkward(random_problem(seed)) for seed in range(15)):
        (optimum,) = best_values(problem)[0]
        verdict = round_trip(problem, *DECIDERS[name], at_least=optimum)
        assert (verdict.value, verdict.unchecked) == (optimum, ())
        with pytest.raises(NoPlanError, match="no plan is worth at least") as caught:
            round_trip(problem, *DECIDERS[name], at_least=optimum + Fraction(1, 10**30))
        assert not caught.value.infeasible


@pytest.mark.parametrize("name", [name for name in OPTIMISERS if "rc2" not in name])
def test_an_infeasible_model_gives_no_plan(name):
    problem = kx.Problem(pool_of("a>b b>a b>c c>b"), cap=2, require=["a", "c"])
    with pytest.raises(NoPlanError, match="holds no plan") as caught:
        round_trip(problem, *OPTIMISERS[name])
    assert caught.value.infeasible == ("scip" not in name)


@pytest.mark.slow
@pytest.mark.parametrize("name", OPTIMISERS)
def test_a_solution_cut_short_is_never_another_plan(name):
    problem = kx.Problem(pool_of("a>b:2 b>a:3 n>c:1.5 c>d:4 d>a"), cap=2, frames=3)
    whole = round_trip(problem, *OPTIMISERS[name])
    text = SOLUTION.read_text()
    for end in range(0, len(text), 1 + len(text) // 150):
        SOLUTION.write_text(text[:end])
        try:
            with warnings.catch_warnings(action="error", category=kx.InputWarning):
                answer = kx.read_plan(SOLUTION, model=f"model.{OPTIMISERS[name][0]}")
        except (kx.InputError, kx.InputWarning):
            continue
        verdict = kx.verify(problem.pool, answer)
        assert answer.transplants, text[:end]
        assert verdict.value == whole.value if verdict.valid else "cut short" in verdict.summary()


@pytest.mark.parametrize(
    "solver",
    [
        lambda model: programs.run("cbc", model, "initialSolve", "solu", SOLUTION),
        lambda model: programs.glpk(model, "--nomip"),
        lambda model: programs.glpk(model, "--nomip", layout="-o"),
    ],
)
def test_a_fractional_point_is_refused_by_name(solver):
    problem = kx.Problem(pool_of("a>b b>a b>c c>b a>c c>a"), cycle_cap=2, chain_cap=0)
    with pytest.raises(kx.InputError, match=r"x1 is 0\.5, which is fractional"):
        round_trip(problem, "lp", solver)


def test_cvc5_is_pointed_to_the_question_that_it_can_answer():
    with pytest.raises(kx.InputError, match="--at-least"):
        round_trip(kx.Problem(kx.demo_pool(), uncapped=True), "smt2", programs.cvc5)


def test_the_2024_style_counts_the_bits_of_the_widest_line():
    problem = kx.Problem(pool_of("a>b:200 b>a:57"), uncapped=True)
    assert round_trip(problem, "opb", programs.printing("minisat+"), opb_style="2024").value == 257
    assert Path("model.opb").read_text().splitlines()[0].endswith(" #equal= 0 intsize= 9")


def test_the_2022_style_has_no_header():
    problem = kx.Problem(kx.demo_pool(), uncapped=True)
    assert round_trip(problem, "wcnf", programs.rc2, wcnf_style="2022").value == 9
    assert "\np " not in Path("model.wcnf").read_text()


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_the_first_line_says_what_a_plan_is_worth(kind):
    kx.export(pool_of("a>b:1/3 b>a:2/7"), f"model.{kind}", uncapped=True)
    programs.scip(f"model.{kind}")
    factor = re.search(r"times (\S+)$", Path(f"model.{kind}").read_text().splitlines()[0])[1]
    objective = SOLUTION.read_text().split()[2]
    assert Fraction(objective) * Fraction(factor) == Fraction(13, 21)


@pytest.mark.parametrize("name", ["cbc-lp", "glpk-mps", "highs-lp", "scip-mps", "clasp-opb"])
@pytest.mark.parametrize("weights", ["discounted", "floats", "tiny", "huge"])
def test_wide_numbers_are_rounded_within_the_stated_error(name, weights):
    rng, rules = random.Random(1), {"uncapped": True}
    draw = {
        "discounted": lambda: rng.randint(1, 9),
        "floats": rng.random,
        "tiny": lambda: rng.random() * 1e-12,
        "huge": lambda: rng.randrange(10**40),
    }[weights]
    if weights == "discounted":
        rules = {"cap": 3, "frames": 20, "discount": "0.95"}
    edges = [f"{edge}:{draw()}" for edge in ("a>b", "b>a", "n>c", "c>d", "d>a", "n>a")]
    problem, (kind, solver) = kx.Problem(pool_of(" ".join(edges)), **rules), OPTIMISERS[name]
    with pytest.warns(kx.InputWarning, match="rounded"):
        verdict = round_trip(problem, kind, solver)
    text, optimum = Path(f"model.{kind}").read_text(), kx.solve(problem).objective
    assert "are rounded" in text
    assert optimum - verdict.value <= 2 * read_legend(text).error < optimum / 10**4
    assert "that it is optimal" not in verdict.unchecked


@pytest.mark.parametrize("name", ["cbc-lp", "scip-lp", "highs-mps", "clasp-opb"])
def test_a_wide_earlier_level_is_held_loosely(name):
    pool = pool_of(f"a>b:{10**30 + 1} b>a:{10**29 + 7} b>c:3 c>a:{10**20}")
    problem = kx.Problem(pool, uncapped=True, maximize="weight,transplants")
    with pytest.warns(kx.InputWarning, match="rows are rounded"):
        verdict = round_trip(problem, *OPTIMISERS[name], level=2)
    assert verdict.values == best_values(problem)[0]


def test_weights_past_the_maxsat_limit_are_rounded():
    problem = kx.Problem(pool_of(f"a>b:{2**63} b>a:1"), uncapped=True)
    with pytest.warns(kx.InputWarning, match="rounded"):
        assert round_trip(problem, "wcnf", programs.clasp).value == 2**63 + 1


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("model.lp", {"maximize": "transplants,weight"}, "several programs"),
        ("model.cnf", {}, "Give --at-least"),
        ("model.opb", {"at_least": 3}, "only .smt2 and .cnf"),
        ("model.txt", {}, "not one of"),
    ],
)
def test_what_cannot_be_written_is_refused(name, options, cause):
    with pytest.raises(kx.InputError, match=cause):
        kx.export(kx.demo_pool(), name, **options)
    assert not Path(name).exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "rules",
    [
        {"policy": "uk"},
        {"cycle_cap": 3, "chain_cap": 3, "success": "0.7"},
        {
            "cycle_cap": 3,
            "chain_cap": 2,
            "maximize": "transplants,weight",
            "balance": {"blood_group": 1},
        },
    ],
)
def test_every_level_of_a_policy(rules):
    pool = kx.generate("saidman", 14, seed=4, altruists=0.15, scores=True, ages=True, removed=0.3)
    problem = kx.Problem(pool, **rules)
    plan = kx.solve(problem, backend="maxsat", certify=False)
    assert len(plan.transplants) > 3
    best = tuple(value for _, value in plan.levels)
    for level, value in enumerate(best, 1):
        for name in "highs-lp", "scip-mps", "z3":
            verdict = round_trip(problem, *OPTIMISERS[name], level=level)
            assert verdict.values[:level] == best[:level]
        round_trip(problem, *DECIDERS["cadical"], level=level, at_least=value)
        with pytest.raises(NoPlanError):
            round_trip(
                problem, *DECIDERS["cadical"], level=level, at_least=value + Fraction(1, 10**9)
            )
