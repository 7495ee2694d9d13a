"""Clearing one problem: level by level, then the proof, then the plan."""

import contextlib
import time
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from attrs import evolve, frozen

from kxcore.backend.api import Backend, Effort, Task
from kxcore.backend.calling import Reply, call, fault
from kxcore.backend.registry import default_backend
from kxcore.errors import BackendError, TimeLimitError, quote
from kxcore.model.plan import Level, Plan, PlanFrame, Transplant
from kxcore.model.problem import Problem, levels
from kxcore.solving.attempt import Attempt, Runner, check_capabilities, proves
from kxcore.solving.lowering import level_row, lower, other_than, pruned
from kxcore.solving.verification import checked_pool, judge
from kxcore.version import __version__

PROOF_SHARE = 0.1
"""The part of a time limit that is kept back to prove another backend's schedule."""


class Progress(NamedTuple):
    """The best verified value so far, and the bound, for the criterion being solved."""

    criterion: str
    value: Fraction | None
    bound: Fraction


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a solve. `plan` is the best verified one so far, or None."""

    def __init__(self, plan: Plan | None) -> None:
        super().__init__()
        self.plan = plan


@frozen
class Settings:
    backend: Backend
    runner: Runner
    deadline: float | None = None
    certify: bool | None = None
    presolve: bool = True
    progress: Callable[[Progress], None] | None = None

    @property
    def effort(self) -> Effort:
        return "proof" if self.certify is None else "full" if self.certify else "optimum"

    @property
    def out_of_time(self) -> bool:
        return self.deadline is not None and time.monotonic() >= self.deadline


def _reply(frames: Sequence[PlanFrame], method: str | None) -> Reply:
    return Reply({f.id: [*f.transplants] for f in frames}, "feasible", None, None, method)


def _first_schedule(attempt: Attempt, task: Task) -> Attempt:
    """A quick schedule from the default backend, for another to improve on."""
    first = Attempt.of(attempt.problem, attempt.level, attempt.task)
    first.run(call, default_backend(), evolve(task, effort="start"))
    return first


def _solve_level(attempt: Attempt, name: str, settings: Settings) -> None:
    def heard() -> None:
        if settings.progress:
            settings.progress(Progress(name, attempt.value, attempt.bound))

    backend, task = settings.backend, evolve(attempt.task, deadline=settings.deadline)
    if proves(backend):
        attempt.run(settings.runner, backend, evolve(task, effort=settings.effort), heard)
        return
    first = None
    if settings.presolve:
        task = pruned(task)
        first = _first_schedule(attempt, task) if attempt.frames is None else None
    if settings.deadline is not None and settings.certify is not False:
        kept_back = min(5.0, PROOF_SHARE * (task.time_left() or 0))
        task = evolve(task, deadline=settings.deadline - kept_back)
    attempt.run(settings.runner, backend, evolve(task, start=first and first.start()), heard)
    # The first schedule stands in only for a backend that found nothing, but can refute any claim.
    if first and first.frames is not None:
        if attempt.frames is None:
            status = "infeasible" if attempt.infeasible else "feasible"
            attempt.take(backend, _reply(first.frames, first.method)._replace(status=status))
        attempt.check_bound(backend, first.value)
    if attempt.frames is not None:
        prove(attempt, settings, "full" if settings.certify else "brief")


def prove(attempt: Attempt, settings: Settings, effort: Effort) -> None:
    """Bound a schedule that came with no proof. The schedule stays as it is."""
    if settings.certify is False or settings.out_of_time:
        return
    prover = settings.backend if proves(settings.backend) else default_backend()
    second = evolve(Attempt.of(attempt.problem, attempt.level, attempt.task), frames=attempt.frames)
    with contextlib.suppress(TimeLimitError):
        task = evolve(attempt.task, deadline=settings.deadline, effort=effort)
        second.run(settings.runner, prover, task)
    attempt.check_bound(settings.backend, second.value)
    attempt.limit(second.bound, second.bound_by)
    attempt.proof = second.proof


def _vouching(attempts: Sequence[Attempt], proven: Sequence[Fraction | None]) -> str | None:
    """The outside solvers whose bounds are tighter than what the certificate proves."""
    names = {
        attempt.bound_by: None
        for attempt, bound in zip(attempts, proven, strict=False)
        if attempt.bound_by and (bound is None or attempt.bound < bound)
    }
    return " and ".join(names) or None


def finish(attempts: Sequence[Attempt], backend: Backend) -> Plan:
    """The plan of the last attempt. What it claims as proved is what the verifier found."""
    first, last = attempts[0], attempts[-1]
    problem, proofs = first.problem, [attempt.proof for attempt in attempts]
    plan = Plan(
        last.frames or [], rules=problem.rules, certificate=tuple(proofs) if any(proofs) else ()
    )
    verdict = judge(problem.pool, plan)
    if not verdict.valid and all(found.kind == "certificate" for found in verdict.violations):
        plan = evolve(plan, certificate=())  # It was past one of the checker's limits.
        verdict = judge(problem.pool, plan)
    if not verdict.valid:
        raise fault(backend, f"led to an invalid plan: {verdict.violations[0].message}")
    bounds = [attempt.bound for attempt in attempts]
    bounds = [b if p is None else min(b, p) for b, p in zip(bounds, verdict.proven, strict=False)]
    if bounds[0] < verdict.value:
        raise fault(backend, f"claimed the bound {bounds[0]} for a plan worth {verdict.value}.")
    criteria = problem.rules.get("maximize", ["weight"])
    names = [c if isinstance(c, str) else c["name"] for c in criteria]
    versions = {backend.name: first.version} if first.version else {}
    return evolve(
        plan,
        status="optimal" if tuple(bounds) == verdict.values else "feasible",
        objective=verdict.value,
        bound=bounds[0],
        proven_bound=verdict.proven[0],
        certified=verdict.certified,
        certified_levels=verdict.certified_levels,
        levels=tuple(map(Level, names, verdict.values)),
        pool_digest=checked_pool(problem.pool).digest(),
        backend=backend.name,
        bound_by=_vouching(attempts, verdict.proven),
        method=last.method or backend.name,
        versions={"kxcore": __version__, **versions},
    )


def clear(
    problem: Problem, settings: Settings, besides: Sequence[Sequence[Transplant]] = ()
) -> Plan | None:
    """The best plan whose transplants are none of the sets `besides`. None if there is none."""
    backend, criteria = settings.backend, levels(problem)
    base = lower(problem, criteria[0][1])
    check_capabilities(backend, base, bool(base.side_rows or besides or len(criteria) > 1))
    rows = [*base.side_rows, *(other_than(base, transplants) for transplants in besides)]
    attempts: list[Attempt] = []
    try:
        for level, (name, pool) in enumerate(criteria):
            task: Task = evolve(base, pool=pool, side_rows=tuple(rows))
            attempt = Attempt.of(problem, level, task)
            if attempts:
                attempt.take(backend, _reply(attempts[-1].frames or [], attempts[-1].method))
            attempts.append(attempt)
            if not (level and settings.out_of_time):
                _solve_level(attempt, name, settings)
            if attempt.infeasible:
                return None
            if attempt.value is None and not rows:
                attempt.take(backend, _reply([], "no schedule found"))
            if attempt.value is None:
                kind = TimeLimitError if settings.deadline is not None else BackendError
                raise kind(
                    f"Backend {quote(backend.name)} stopped before it found a plan that meets the "
                    "requirements. One may still exist: allow more time, or try another backend."
                )
            rows.append(level_row(task, level, attempt.value))
        return finish(attempts, backend)
    except KeyboardInterrupt:
        found = [evolve(attempt, proof=None) for attempt in attempts if attempt.frames is not None]
        raise Interrupted(finish(found, backend) if found else None) from None
