"""`solve` and `alternatives`."""

import contextlib
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Unpack

from kxcore.backend.declarations import check_task
from kxcore.backend.isolation import Isolator
from kxcore.backend.registry import AUTO, BackendSource, find_backend
from kxcore.backend.replies import call
from kxcore.errors import InputError, InputWarning
from kxcore.formats.arguments import PoolSource, as_subject
from kxcore.formats.pool_warnings import unheeded
from kxcore.model.plan import Plan
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, Rules, as_problem
from kxcore.solving.claims import NoPlan
from kxcore.solving.clearing import outcome
from kxcore.solving.lowering import lower
from kxcore.solving.settings import Progress, Settings, check_limit, deadline_after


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
    found = outcome(problem, settings)
    if isinstance(found, NoPlan):
        from kxcore.solving.conflict import conflict

        raise conflict(problem, settings, found)
    return found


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

    There are fewer if no more exist, or, with a warning, if time runs out. Each has its place
    in the order in words, as `order`, and any proof of that as `order_proof`.
    """
    from kxcore.solving.runners_up import with_runners_up

    pool = as_subject(pool)
    problem = _posed(pool, rules)
    if problem.horizon is not None:
        raise InputError("a limited horizon gives one plan, so it has no alternatives.")
    with prepared(
        backend, time_limit, certify, isolate, memory_limit, progress, options
    ) as settings:
        check_task(settings.backend, lower(problem, problem.pool), True)
        return with_runners_up(problem, settings, best_plan(problem, settings), count)
