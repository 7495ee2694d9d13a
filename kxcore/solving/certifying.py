"""Having a solve's proofs checked, so that each criterion of its plan has a checked bound."""

import warnings
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import Any

from attrs import evolve

from kxcore.backend.registry import AUTO
from kxcore.backend.replies import fault
from kxcore.errors import InputError, quote
from kxcore.model.plan import OWN_START, Plan
from kxcore.model.problem import Problem
from kxcore.solving.attempt import Attempt
from kxcore.solving.plain_proofs import is_quick, plain_proof
from kxcore.solving.settings import Settings
from kxcore.solving.verification import ScheduleJudge, judge
from kxverify import Verdict
from kxverify.certificates import budget
from kxverify.certificates.certificate import proven_bound
from kxverify.certificates.ranked import Ranked
from kxverify.reading import sayable

PLAIN_SECONDS_FOR_EACH_EDGE = 4e-7
"""What is kept back to check a plain proof, in case there is no time for the backend's."""
_UNCHECKED = (
    "Time ran out while the proof was being checked, so it is left out. The schedule itself is "
    "verified. Allow more time for a better certificate."
)


class RefusedProofWarning(RuntimeWarning):
    """The checker refused a backend's certificate."""


def _joined(names: Iterable[str | None]) -> str | None:
    return " and ".join(dict.fromkeys(filter(None, names))) or None


def vouching(attempts: Sequence[Attempt], proven: Sequence[Fraction | None]) -> str | None:
    """The solvers whose bounds are tighter than what the certificate proves."""
    names: list[str | None] = []
    for attempt, bound in zip(attempts, proven, strict=False):
        if bound is not None and bound <= attempt.plan_bound:
            continue
        if attempt.bound_by:
            names.append(attempt.bound_by)
        elif attempt.bound < attempt.plain:
            names.append(attempt.proof_by)  # Its proof was cut back or dropped.
    return _joined(names)


def _judged(
    problem: Problem, plan: Plan, authors: Sequence[str | None], settings: Settings
) -> Verdict:
    """The verdict on a plan, with a warning for each backend's proof that is refused."""
    until = settings.checking_deadline
    if until is not None:
        until -= len(plan.certificate) * len(problem.pool.edges) * PLAIN_SECONDS_FOR_EACH_EDGE
    with budget.until(until) as deadline:
        verdict = judge(problem.pool, plan)
    for found in verdict.violations:
        if found.kind != "certificate":
            raise fault(settings.backend, f"led to an invalid plan: {found.message}")
    levels = zip(authors, plan.certificate, verdict.proven, strict=False)
    refused = [author for author, proof, bound in levels if proof and bound is None]
    if deadline.was_hit:
        if any(refused):
            warnings.warn(_UNCHECKED, RuntimeWarning, stacklevel=2)
        return verdict
    for author, found in zip(refused, verdict.violations, strict=False):
        if author is not None:
            text = f"The proof of backend {quote(author)} is not used. {found.message}"
            warnings.warn(text, RefusedProofWarning, stacklevel=2)
    return verdict


def _prefer_own_proofs(
    problem: Problem, plan: Plan, attempts: Sequence[Attempt], settings: Settings
) -> None:
    """A backend's proof is checked even if it declares none, and kept if no bound is tighter."""
    proofs, name = tuple(attempt.own_proof for attempt in attempts), settings.backend.name
    if not any(proofs):
        return
    verdict = _judged(problem, evolve(plan, certificate=proofs), [name] * len(proofs), settings)
    for attempt, bound in zip(attempts, verdict.proven, strict=False):
        if bound is not None and bound <= attempt.plan_bound:
            attempt.proof, attempt.proof_by = attempt.own_proof, name


def _with_proofs(plan: Plan, proofs: Iterable[Any]) -> Plan:
    certificate = tuple(proofs)
    return evolve(plan, certificate=certificate if any(certificate) else ())


def _plain_proofs(problem: Problem, attempts: Sequence[Attempt]) -> list[dict[str, Any]]:
    tasks = zip_longest(range(len(problem.parsed.maximize)), [each.task for each in attempts])
    return [plain_proof(problem, level, task) for level, task in tasks]


def _plain_bound(ranked: Ranked, level: int, proof: Any, settings: Settings) -> Fraction | None:
    """A quick proof is checked however late it is."""
    with budget.until(None if is_quick(proof) else settings.checking_deadline):
        try:
            return sayable(proven_bound(ranked, level, proof))
        except InputError:
            return None


def checked(
    checker: ScheduleJudge, attempts: Sequence[Attempt], settings: Settings
) -> tuple[Plan, Verdict]:
    """The last attempt's schedule, with those of the proofs that the checker accepts in time.

    A criterion that has no proof, or whose proof is refused, gets a plain one.
    """
    problem = checker.problem
    plan = Plan(attempts[-1].frames or [], rules=problem.rules)
    _prefer_own_proofs(problem, plan, attempts, settings)
    count = len(problem.parsed.maximize)
    plain: list[Any] = [None] * count
    if settings.certify is not False:
        plain[:] = _plain_proofs(problem, attempts)
    proofs, authors = list(plain), list[str | None]([None] * count)
    for level, attempt in enumerate(attempts):
        if attempt.proof:
            proofs[level], authors[level] = attempt.proof, attempt.proof_by
    verdict = _judged(problem, _with_proofs(plan, proofs), authors, settings)
    proven = list(verdict.proven)
    # Each proof stands alone, so one that is refused costs the plan only that proof.
    ranked = Ranked(checker.referee, verdict.values)
    for level, proof in enumerate(plain):
        if proof and proven[level] is None:
            proofs[level], authors[level] = proof, None
            proven[level] = _plain_bound(ranked, level, proof, settings)
    kept = [None if bound is None else proof for proof, bound in zip(proofs, proven, strict=True)]
    proved_by = _joined(author for author, proof in zip(authors, kept, strict=True) if proof)
    if any(kept) and proved_by is None:
        proved_by = AUTO if settings.backend.name == AUTO else OWN_START
    plan = evolve(_with_proofs(plan, kept), proved_by=proved_by)
    return plan, verdict._replace(violations=(), proven=tuple(proven))
