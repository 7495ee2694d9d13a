"""Each backend's real encoding admits just the schedules that the verifier accepts.

None of them breaks symmetry. The selection program has no time in it, so it is compared on sets.
"""

import itertools
import random

import pytest
import z3
from attrs import evolve
from pysat.solvers import Solver

import kxcore as kx
from kx_maxsat.encoding import Encoding as SatEncoding
from kx_scip.run import build
from kx_z3.encoding import Encoding as SmtEncoding
from kxcore.checking.oracle.tiny_problems import random_problem
from kxcore.formulations import (
    Clauses,
    SoftProgram,
    formulation_one,
    integer_debt,
    picef,
    selection,
)
from kxcore.formulations.program import unwatched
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
    cnf, found = Clauses(), set()
    encoding = SatEncoding(task, cnf, unwatched)
    shown = encoding.x + [literal for at in encoding.at.values() for literal in at]
    with Solver(name="g4", bootstrap_with=[*encoding.cnf.clauses, [encoding.cnf.new()]]) as solver:
        while solver.solve():
            true = set(solver.get_model())
            found.add(frozenset(encoding.placed(true)))
            solver.add_clause([-x if x in true else x for x in shown])
    return found


def by_soft(program):
    """Every model must also pay, in penalties, just what its schedule lacks of the bound."""
    cnf, found = Clauses(), set()
    written = SoftProgram(program, cnf)
    with Solver(name="g4", bootstrap_with=[*cnf.clauses, [cnf.new()]]) as solver:
        while solver.solve():
            true = set(solver.get_model())
            missing = written.missing(true)
            solver.append_formula(missing or [[-x if x in true else x for x in written.x]])
            if not missing:
                chosen = zip(written.x, program.uses, strict=True)
                placed = [use for x, uses in chosen if x in true for use in uses]
                cost = sum(weight for literal, weight in written.soft if literal not in true)
                assert written.bound(cost) == program.task.value(placed)
                found.add(frozenset(placed))
    return found


def by_smt(task):
    encoding, solver, found = SmtEncoding(task, unwatched), z3.Solver(), set()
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
        model, x, _ = build(program, unwatched)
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
    if task.cycle_cap is None:
        assert by_sat(task) == truth
        assert by_smt(task) == truth
    else:
        assert by_soft(picef(task)) == truth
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
    assert by_soft(selection(task)) == truth


@pytest.mark.parametrize("seed", range(20))
def test_no_prices_can_change_what_a_soft_program_means(seed, monkeypatch):
    rng = random.Random(seed)
    edges = [(d, p, rng.randint(-2, 9)) for d in "nabc" for p in "abc" if rng.random() < 0.6]
    pool = kx.Pool([kx.Club.altruist("n"), *map(kx.Club.pair, "abc")], edges)
    problem = kx.Problem(pool, cycle_cap=2, chain_cap=2)
    task = lower(problem, pool)
    floor = kx.SideRow(pool.arrays.weight, (1,), rng.randint(0, 12))
    truth = {placed for placed in accepted(problem, task) if floor.holds(placed)}
    program = picef(evolve(task, side_rows=(floor,)))
    assert by_soft(program) == truth

    def nonsense(variables, values, equations, fixed, watch):
        return [rng.randint(-5_000_000, 5_000_000) for _ in equations]

    monkeypatch.setattr("kxcore.formulations.soft.prices", nonsense)
    assert by_soft(program) == truth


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


@pytest.mark.parametrize("count", [4, 5, 6, 11, 23])
def test_at_most_one_of_many(count):
    cnf = Clauses()
    literals = [cnf.new() for _ in range(count)]
    cnf.at_most([(literal, 3) for literal in literals], 5)
    with Solver(name="g4", bootstrap_with=cnf.clauses) as solver:
        for pair in itertools.product(literals, repeat=2):
            assert solver.solve(pair) == (pair[0] == pair[1])


@pytest.mark.parametrize("digits", [1, 2, 3, 4, 6, 17])
def test_a_row_grows_with_its_digits_and_not_with_its_weights(digits):
    rng, cnf = random.Random(digits), Clauses()
    terms = [(cnf.new(), rng.randrange(10**digits)) for _ in range(200)]
    cnf.at_most(terms, sum(c for _, c in terms) // 3)
    assert len(cnf.clauses) < 120_000


def test_maxsat_does_not_depend_on_how_rc2_calls_its_oracle(monkeypatch):
    from pysat.examples.rc2 import RC2

    def renamed(self, assumptions=(), expect_interrupt=False):
        return self.oracle.solve(assumptions=assumptions)

    monkeypatch.setattr(RC2, "_call_oracle", renamed, raising=False)
    monkeypatch.setattr("kx_maxsat.search.PROBES", 0)
    plan = kx.solve(kx.demo_pool(), backend="maxsat", certify=False)
    assert (plan.objective, plan.status) == (9, "optimal")
