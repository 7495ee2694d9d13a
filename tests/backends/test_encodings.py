"""Each backend's real encoding admits just the schedules that the verifier accepts.

None of them breaks symmetry. The selection program has no time in it, so it is compared on sets.
"""

import itertools
import random

import pytest
import z3
from pysat.solvers import Solver

import kxcore as kx
from kx_maxsat.encoding import Encoding as SatEncoding
from kx_scip.run import build
from kx_z3.encoding import Encoding as SmtEncoding
from kxcore.checking.cases import random_problem
from kxcore.formulations import Clauses, formulation_one, integer_debt, picef, selection
from kxcore.model.problem import clubs_as_ruled
from kxcore.solving.lowering import lower, plan_frames


def small(seed):
    problem = random_problem(seed)
    pool = kx.Pool(
        problem.pool.clubs,
        random.Random(seed).sample(problem.pool.edges[:], min(5, len(problem.pool.edges))),
    )
    problem = kx.Problem(pool, **problem.rules | {"maximize": None})
    return problem, lower(problem, clubs_as_ruled(problem))


def accepted(problem, task):
    found, arrays = set(), task.pool.arrays
    for times in itertools.product([None, *range(len(task.frames))], repeat=len(task.pool.edges)):
        placed = [(e, t) for e, t in enumerate(times) if t is not None]
        if len({arrays.patient[e] for e, _ in placed}) == len(placed):
            plan = kx.Plan(
                plan_frames(problem, task.frames, task.schedule(placed)), rules=problem.rules
            )
            if kx.verify(problem.pool, plan).valid:
                found.add(frozenset(placed))
    return found


def by_sat(task):
    encoding, found = SatEncoding(task), set()
    shown = encoding.x + [literal for at in encoding.at.values() for literal in at]
    with Solver(name="g4", bootstrap_with=[*encoding.cnf.clauses, [encoding.cnf.new()]]) as solver:
        while solver.solve():
            true = set(solver.get_model())
            found.add(frozenset(encoding.placed(solver.get_model())))
            solver.add_clause([-x if x in true else x for x in shown])
    return found


def by_smt(task):
    encoding, solver, found = SmtEncoding(task), z3.Solver(), set()
    solver.from_string("\n".join(encoding.lines))
    cells = {
        (e, t): z3.And(z3.Bool(f"x{e}"), z3.Int(f"t{p}") == t)
        for e, p in enumerate(encoding.patient)
        for t in range(len(task.frames))
    }
    while solver.check() == z3.sat:
        placed = frozenset(
            cell for cell, term in cells.items() if z3.is_true(solver.model().eval(term, True))
        )
        found.add(placed)
        solver.add(
            z3.Or([z3.Not(term) if cell in placed else term for cell, term in cells.items()])
        )
    return found


def by_scip(program):
    """CP-SAT's backend and the exporters take the same rows."""
    found, points = set(), []
    while True:
        model, x, _ = build(program)
        x = x[: len(program.uses)]
        model.setObjective(0)
        for point in points:
            model.addCons(sum(1 - v if on else v for v, on in zip(x, point, strict=True)) >= 1)
        model.setPresolve(3)
        model.optimize()
        if model.getStatus() == "infeasible":
            return found
        points.append([model.getVal(v) > 0.5 for v in x])
        found.add(
            frozenset(
                use for on, uses in zip(points[-1], program.uses, strict=True) if on for use in uses
            )
        )
        if not x:
            return found


@pytest.mark.parametrize("seed", range(60))
def test_encodings_admit_what_the_verifier_accepts(seed):
    problem, task = small(seed)
    if len(task.frames) > 3 and task.open_ended:
        problem = kx.Problem(problem.pool, **problem.rules | {"frames": 3})
        task = lower(problem, task.pool)
    truth = accepted(problem, task)
    assert by_sat(task) == truth
    assert by_smt(task) == truth
    assert by_scip((formulation_one if task.cycle_cap is None else picef)(task)) == truth


@pytest.mark.parametrize("seed", range(25))
def test_the_selection_program_is_exact_for_one_patient_clubs(seed):
    rng, names = random.Random(seed), "abcd"
    clubs = [kx.Club.altruist("n"), kx.Club("a", ["a", "x"], "a", 2), *map(kx.Club.pair, "bcd")]
    ring = [("a", "b"), ("b", "c"), ("c", "a")]
    pool = kx.Pool(clubs, ring + rng.sample([(d, p) for d in "nxbcd" for p in names], 3))
    problem = kx.Problem(pool, cap=2)
    task = lower(problem, pool)
    truth = {frozenset((e, 0) for e, _ in placed) for placed in accepted(problem, task)}
    assert by_scip(selection(task)) == truth


@pytest.mark.parametrize(
    "alpha", ["0", "1/49", "1/3", "0.3333333333333333334", "0.9999999999", "3/2", "2", "1e30"]
)
@pytest.mark.parametrize("gamma", ["0", "1/2", "0.9999999999", "1", "7/3", "1e30"])
def test_integer_debts_are_small_and_say_the_same(alpha, gamma):
    club = kx.Club("c", map(str, range(6)), map(str, range(50)), alpha, gamma)
    a, b, c = integer_debt(club)
    assert b <= 100 and max(a, c) <= 600
    for given, received in itertools.product(range(7), range(51)):
        assert (b * given <= a * received + c) == (given <= club.alpha * received + club.gamma)


@pytest.mark.parametrize("scale", [1, 10**6, 10**25])
@pytest.mark.parametrize("seed", range(12))
def test_rows_of_any_width_become_the_right_clauses(seed, scale):
    rng, cnf = random.Random(seed), Clauses()
    terms = [(cnf.new(), rng.randint(-4, 4) * scale + rng.randint(-1, 1)) for _ in range(5)]
    limit = sum(c for _, c in rng.sample(terms, 2))
    cnf.at_most(terms, limit)
    with Solver(name="g4", bootstrap_with=cnf.clauses) as solver:
        for point in itertools.product([0, 1], repeat=5):
            total = sum(c * on for (_, c), on in zip(terms, point, strict=True))
            assert solver.solve(
                [x if on else -x for (x, _), on in zip(terms, point, strict=True)]
            ) == (total <= limit)
