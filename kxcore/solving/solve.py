"""`solve` and `alternatives`."""

import contextlib
import warnings
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Unpack

from attrs import evolve

from kxcore.backend.declarations import check_task
from kxcore.backend.isolation import Isolator
from kxcore.backend.registry import AUTO, BackendSource, find_backend
from kxcore.backend.replies import call, fault
from kxcore.errors import InputError, InputWarning, TimeLimitError
from kxcore.formats.arguments import PoolSource, as_subject
from kxcore.formats.pool_warnings import unheeded
from kxcore.model.plan import Plan
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, Rules, as_problem
from kxcore.solving.clearing import clear
from kxcore.solving.lowering import lower
from kxcore.solving.settings import Interrupted, Progress, Settings, check_limit, deadline_after


@contextlib.contextmanager
def prepared(
    backend: BackendSource = AUTO,
    time_limit: float | None = None,
    certify: bool | None = None,
    isolate: bool = False,
    memory_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    options: Mapping[str, object] | None = None,
) -> Iterator[Settings]:
    check_limit(memory_limit, "memory limit")
    deadline = deadline_after(time_limit)
    found = find_backend(backend, options)
    with Isolator(memory_limit) as isolator:
        runner = isolator.run if isolate or memory_limit else call
        yield Settings(found, runner, deadline, certify, progress=progress)


def best_plan(problem: Problem, settings: Settings) -> Plan:
    if problem.horizon is not None:
        from kxcore.solving.horizon import roll

        return roll(problem, settings)
    plan = clear(problem, settings)
    if plan is None:
        from kxcore.solving.conflict import conflict

        raise conflict(problem, settings)
    return plan


def _posed(subject: Pool | Problem, rules: Rules) -> Problem:
    """A caller who gives a pool and rules hears where the two do not suit each other."""
    problem = as_problem(subject, rules)
    for text in unheeded(subject, problem.rules) if isinstance(subject, Pool) else []:
        warnings.warn(text, InputWarning, stacklevel=3)
    return problem


def solve(
    pool: PoolSource | Problem,
    *,
    backend: BackendSource = AUTO,
    time_limit: float | None = None,
    certify: bool | None = None,
    isolate: bool = False,
    memory_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    options: Mapping[str, object] | None = None,
    **rules: Unpack[Rules],
) -> Plan:
    """Clear a pool, and return the best verified plan.

    `backend` is a name, a `Backend` or a backend file, and `options` are values for its options.
    `certify` is True to finish the proof whatever it takes, and False to write none. `isolate`
    runs the backend in another process, which is killed if it overruns `time_limit` (seconds) or
    `memory_limit` (GB). Raises InputError, Declined, InfeasibleError, BackendError or Interrupted.
    """
    pool = as_subject(pool)
    with prepared(
        backend, time_limit, certify, isolate, memory_limit, progress, options
    ) as settings:
        return best_plan(_posed(pool, rules), settings)


def _as_alternative(problem: Problem, plan: Plan, best: Plan) -> Plan:
    """Its status and bound are restated against all plans, not only those left."""
    claims = (
        best if plan.levels == best.levels else evolve(best, status="feasible", certified=False)
    )
    tied = [*(a == b for a, b in zip(plan.levels, best.levels, strict=True)), False].index(False)
    # A proof about the longest exchange is about one plan's, and says nothing of a longer one.
    carries = all(c.built_in != "longest" for c in problem.parsed.maximize[tied : tied + 1])
    return evolve(
        claims,
        proven_bound=best.proven_bound if tied or carries else None,
        frames=plan.frames,
        objective=plan.objective,
        levels=plan.levels,
        backend=plan.backend,
        instead_of=plan.instead_of,
        method=plan.method,
        statistics=plan.statistics,
        certificate=best.certificate[: tied + carries],
        certified_levels=min(tied, best.certified_levels),
    )


def next_plans(problem: Problem, settings: Settings, best: Plan, count: int) -> Iterator[Plan]:
    found: list[Plan] = [best]
    settings = evolve(settings, certify=False)
    while len(found) <= count:
        if settings.out_of_time:
            raise TimeLimitError
        plan = clear(problem, settings, [plan.transplants for plan in found])
        if plan is None:
            return
        if best.status == "optimal" and _rank(plan) > _rank(best):
            raise fault(settings.backend, "beat the plan that it had called optimal.")
        found.append(plan)
        yield plan


def _rank(plan: Plan) -> list[Fraction]:
    return [level.value for level in plan.levels]


def alternatives(
    pool: PoolSource | Problem,
    count: int,
    *,
    backend: BackendSource = AUTO,
    time_limit: float | None = None,
    certify: bool | None = None,
    isolate: bool = False,
    memory_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    options: Mapping[str, object] | None = None,
    **rules: Unpack[Rules],
) -> list[Plan]:
    """The best plan, then up to `count` next best that each differ in who gives to whom.

    There are fewer if no more exist, or, with a warning, if time runs out.
    """
    pool = as_subject(pool)
    problem = _posed(pool, rules)
    if problem.horizon is not None:
        raise InputError("a limited horizon gives one plan, so it has no alternatives.")
    with prepared(
        backend, time_limit, certify, isolate, memory_limit, progress, options
    ) as settings:
        check_task(settings.backend, lower(problem, problem.pool), True)
        plans = [best_plan(problem, settings)]
        sure = plans[0].status == "optimal"
        try:
            for plan in next_plans(problem, settings, plans[0], count):
                sure &= plan.status == "optimal"
                plans.append(plan)
        except TimeLimitError:
            sure = False
        except Interrupted:
            raise Interrupted(plans[0]) from None
    if not sure:
        text = "The search was cut short, so better alternatives than these may exist."
        warnings.warn(text, RuntimeWarning, stacklevel=2)
    return [plans[0], *(_as_alternative(problem, plan, plans[0]) for plan in plans[1:])]
