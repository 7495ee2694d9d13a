"""Proofs of what a solve finds besides its plan: that none exists, or that no other is better."""

import contextlib
import warnings
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from kxcore.backend.api import Task
from kxcore.backend.declarations import capabilities_of
from kxcore.backend.registry import default_backend
from kxcore.backend.replies import fault
from kxcore.errors import Declined, InputError, MemoryLimitError, TimeLimitError, quote
from kxcore.model.plan import Plan, Transplant
from kxcore.model.pool import reweighted
from kxcore.model.problem import Problem
from kxcore.model.proof import Proof
from kxcore.solving.attempt import Attempt, proves
from kxcore.solving.certifying import RefusedProofWarning
from kxcore.solving.goals import Goal, goals
from kxcore.solving.lowering import other_than
from kxcore.solving.plain_proofs import plain_proof
from kxcore.solving.settings import Settings
from kxcore.solving.verification import ScheduleJudge, checked_pool
from kxverify.certificates import budget
from kxverify.certificates.certificate import proven_bound
from kxverify.claims import Claim, established, ranked_for

Besides = Sequence[Sequence[Transplant]]


class NoPlan(NamedTuple):
    """A backend says that there is no plan, perhaps with a certificate that is not yet checked."""

    certificate: object = None


def as_proof(problem: Problem, *claims: Claim) -> Proof:
    return Proof(claims, checked_pool(problem.pool).digest())


def _claim(
    problem: Problem, target: Sequence[Fraction] | None, proofs: Sequence[Any], besides: Besides
) -> Claim:
    aside = tuple(tuple((donor, patient) for donor, patient in each) for each in besides)
    values = None if target is None else tuple(target)
    return Claim(dict(problem.rules), values, tuple(proofs), aside)


def proof_of_plan(plan: Plan) -> Proof | None:
    """What a solved plan's certificate shows: its certified values, or else its proven bound."""
    target = [level.value for level in plan.levels[: plan.certified_levels]]
    if plan.proven_bound is None:
        return None
    target = target or [plan.proven_bound]
    claim = Claim(dict(plan.rules or {}), tuple(target), plan.certificate[: len(target)])
    return Proof((claim,), plan.pool_digest)


def bounding(
    problem: Problem, besides: Besides, attempts: Sequence[Attempt], settings: Settings
) -> Proof | None:
    """The tightest target that the attempts' proofs show no plan to beat, those `besides` apart."""
    values, target, proofs = attempts[-1].values, list[Fraction](), list[Any]()
    ranked = ranked_for(checked_pool(problem.pool), _claim(problem, values, (), besides))
    for level, attempt in enumerate(attempts):
        found: list[tuple[Fraction, Any]] = []
        for proof in attempt.proof, attempt.own_proof, plain_proof(problem, level, attempt.task):
            if proof and all(bound > values[level] for bound, _ in found):
                with contextlib.suppress(InputError), budget.until(settings.checking_deadline):
                    found.append((proven_bound(ranked, level, proof), proof))
        if not found:
            break
        bound, proof = min(found, key=lambda entry: entry[0])
        target.append(bound)
        proofs.append(proof)
        if bound > values[level]:
            break
    return as_proof(problem, _claim(problem, target, proofs, besides)) if target else None


def worthless(task: Task) -> Task:
    """The same schedules, all worth 0, so that the first to be found ends the search."""
    pool = reweighted(task.pool, np.zeros(len(task.pool.edges), dtype=np.int64), Fraction(1))
    listed = task.exchanges
    if listed is not None:
        listed = evolve(listed, values=np.zeros(len(listed), dtype=np.int64), unit=Fraction(1))
    return evolve(task, pool=pool, exchanges=listed)


def _why_refused(problem: Problem, claim: Claim, settings: Settings) -> str | None:
    """None if the claim holds, and nothing to tell of if time ran out."""
    with budget.until(settings.checking_deadline) as deadline:
        try:
            established(checked_pool(problem.pool), claim)
        except InputError as error:
            return "" if deadline.was_hit else str(error)
    return None


def as_refutation(
    problem: Problem, certificate: object, settings: Settings, besides: Besides = ()
) -> Proof | None:
    """The proof that there is no plan, if this certificate shows that."""
    claim = _claim(problem, None, [certificate], besides)
    if not certificate or _why_refused(problem, claim, settings) is not None:
        return None
    return as_proof(problem, claim)


def backends_refutation(
    problem: Problem, said: NoPlan, settings: Settings, besides: Besides = ()
) -> Proof | None:
    """Like `as_refutation`, for the problem that the backend had. It is told of a refusal."""
    if not said.certificate or settings.certify is False:
        return None
    claim = _claim(problem, None, [said.certificate], besides)
    reason = _why_refused(problem, claim, settings)
    if reason:
        text = f"The proof of backend {quote(settings.backend.name)} is not used: {reason}"
        warnings.warn(text, RefusedProofWarning, stacklevel=2)
    return as_proof(problem, claim) if reason is None else None


def sought_refutation(problem: Problem, settings: Settings, besides: Besides = ()) -> Proof | None:
    """Look for a proof of what the backend has said: that this problem has no plan."""
    if settings.certify is False or settings.out_of_time:
        return None
    own = proves(settings.backend)
    prover = settings.backend if own else default_backend()
    task = worthless(goals(problem, capabilities_of(prover))[0].task)
    others = [other_than(task, each, position) for position, each in enumerate(besides)]
    task = evolve(task, side_rows=(*task.side_rows, *others))
    attempt = Attempt.of(Goal("any plan", task), 0, ScheduleJudge(problem).of_structure)
    if attempt.lacking(prover):
        return None
    effort = settings.effort if own or settings.certify else "brief"
    deadline = settings.before_checking(len(task.pool.edges)).deadline
    with contextlib.suppress(TimeLimitError, MemoryLimitError, Declined):
        attempt.run(settings.runner, prover, evolve(task, deadline=deadline, effort=effort))
    if attempt.frames is not None:
        raise fault(settings.backend, "called the problem infeasible, but a valid schedule exists.")
    return as_refutation(problem, attempt.proof, settings, besides)
