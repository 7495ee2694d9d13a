"""`export`: one criterion of a problem as a model file, for any solver."""

from fractions import Fraction
from typing import Unpack

from attrs import evolve

from kxcore.backend.api import Task
from kxcore.errors import BackendError, InputError, located, quote
from kxcore.external.model_files import inexact, kind_of, write_task
from kxcore.formats.arguments import PoolSource, as_subject
from kxcore.formats.decoding import PathLike, as_path, warn
from kxcore.model.numbers import Numeric, exact
from kxcore.model.problem import Problem, Rules, as_problem
from kxcore.solving.goals import goals
from kxcore.solving.lowering import pruned
from kxcore.solving.solve import solve
from kxcore.solving.verification import checked_pool
from kxverify.validity.referee import Referee


def _task(problem: Problem, level: int | None) -> tuple[Task, Fraction]:
    """One criterion's task, and what a plan is worth beyond its value there."""
    ranked = len(problem.parsed.maximize)
    if problem.horizon is not None:
        raise InputError("a limited horizon is several programs, not one.")
    if level is None and ranked > 1:
        raise InputError(
            f"a ranked objective is several programs, not one. Give --level, from 1 to {ranked}."
        )
    if level is not None and level not in range(1, ranked + 1):
        raise InputError(f"the level is {quote(level)}; it must be from 1 to {ranked}.")
    *earlier, goal = goals(problem)[: level or 1]
    if goal.length is not None:
        raise InputError("the longest exchange is a series of programs, one for each length.")
    task = goal.task
    if earlier:
        plan = solve(problem)
        if plan.status != "optimal":
            raise BackendError("the levels above could not be solved to optimality.")
        held = [each.held(i, plan.levels[i].value) for i, each in enumerate(earlier)]
        task = evolve(task, side_rows=(*task.side_rows, *held))
    return pruned(task), goal.offset


def export(
    pool: PoolSource | Problem,
    path: PathLike,
    *,
    at_least: Numeric | None = None,
    level: int | None = None,
    wcnf_style: str | None = None,
    opb_style: str | None = None,
    **rules: Unpack[Rules],
) -> None:
    """Write the integer program as `.lp`, `.mps`, `.wcnf`, `.opb`, `.smt2` or `.cnf`.

    `read_plan(solution, model=path)` turns a solver's solution into a plan. With `at_least`,
    `.smt2` and `.cnf` ask whether a plan is worth that much. The `wcnf_style` "2022" is the MaxSAT
    Evaluation's, and the `opb_style` "2024" the Pseudo-Boolean Competition's. Of ranked criteria
    one `level` is written, from 1, with those above it solved and held. Numbers that solvers
    cannot take are rounded, with a warning.
    """
    pool, path = as_subject(pool), as_path(path)
    problem = as_problem(pool, rules)
    with located(path):
        kind_of(path, at_least, wcnf_style, opb_style)
        least = None if at_least is None else exact(at_least, "the least value")
        task, offset = _task(problem, level)
    checked = checked_pool(problem.pool)
    legend = write_task(
        task,
        path,
        at_least=least,
        wcnf_style=wcnf_style,
        opb_style=opb_style,
        offset=offset,
        rules=problem.rules,
        level=level or 1,
        pool=checked.digest(),
        attributes=Referee(checked, problem.parsed).attributes_digest(),
    )
    for sentence in inexact(legend):
        warn(path, sentence[0].lower() + sentence[1:])
