"""Clearing one problem: its goals in turn, and then the plan with what is proved of it."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from attrs import evolve

from kxcore.backend.declarations import capabilities_of, check_task, recorded_options
from kxcore.backend.replies import fault
from kxcore.errors import quote
from kxcore.model.plan import OWN_START, Level, Plan, Scalar, Transplant
from kxcore.model.problem import Problem, as_ruled
from kxcore.solving.attempt import Attempt
from kxcore.solving.goals import goals
from kxcore.solving.lowering import lower, other_than
from kxcore.solving.ranking import Ranking
from kxcore.solving.settings import Interrupted, Settings
from kxcore.solving.tidying import tidy
from kxcore.solving.verification import ScheduleJudge, checked_pool, judge
from kxcore.version import __version__
from kxverify import Verdict
from kxverify.certificates import budget
from kxverify.validity.attribute_digests import attribute_digests

_UNCHECKED = (
    "Time ran out while the proof was being checked, so the plan goes without it. The schedule "
    "itself is verified. Allow more time for a certificate."
)


class RefusedProofWarning(RuntimeWarning):
    """The checker refused a backend's certificate."""


def _vouching(attempts: Sequence[Attempt], proven: Sequence[Fraction | None]) -> str | None:
    """The solvers whose bounds are tighter than what the certificate proves."""
    names: list[str | None] = []
    for attempt, bound in zip(attempts, proven, strict=False):
        if attempt.bound_by and (bound is None or attempt.plan_bound < bound):
            names.append(attempt.bound_by)
        elif attempt.proof and bound is None and attempt.bound < attempt.plain:
            names.append(attempt.proof_by)  # Its proof was dropped.
    return _joined(names)


def _joined(names: Iterable[str | None]) -> str | None:
    return " and ".join(dict.fromkeys(filter(None, names))) or None


def _judged(
    problem: Problem, plan: Plan, authors: Sequence[str | None], settings: Settings
) -> Verdict:
    """The verdict on a plan, with a warning for each proof that is refused. Each has an author."""
    with budget.until(settings.checking_deadline) as deadline:
        verdict = judge(problem.pool, plan)
    for found in verdict.violations:
        if found.kind != "certificate":
            raise fault(settings.backend, f"led to an invalid plan: {found.message}")
    if deadline.was_hit:
        warnings.warn(_UNCHECKED, RuntimeWarning, stacklevel=2)
        return verdict
    levels = zip(authors, plan.certificate, verdict.proven, strict=False)
    refused = [author for author, proof, bound in levels if proof and bound is None]
    for author, found in zip(refused, verdict.violations, strict=False):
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


def _checked(
    problem: Problem, attempts: Sequence[Attempt], settings: Settings
) -> tuple[Plan, Verdict]:
    """The last attempt's schedule, with those of the proofs that the checker accepts in time."""
    plan = Plan(attempts[-1].frames or [], rules=problem.rules)
    _prefer_own_proofs(problem, plan, attempts, settings)
    proofs = [attempt.proof for attempt in attempts]
    authors = [attempt.proof_by for attempt in attempts]
    plan = evolve(plan, certificate=tuple(proofs) if any(proofs) else ())
    verdict = _judged(problem, plan, authors, settings)
    # Each proof stands alone, so one that is refused costs the plan only that proof.
    kept = [None if b is None else p for p, b in zip(proofs, verdict.proven, strict=False)]
    proved_by = _joined(author for author, proof in zip(authors, kept, strict=False) if proof)
    plan = evolve(plan, certificate=tuple(kept) if any(kept) else (), proved_by=proved_by)
    return plan, verdict._replace(violations=())


def finish(
    checker: ScheduleJudge,
    attempts: Sequence[Attempt],
    settings: Settings,
    statistics: Mapping[str, Scalar],
) -> Plan:
    """The plan of the last attempt. What it claims as proved is what the verifier found."""
    problem, backend, first, last = checker.problem, settings.backend, attempts[0], attempts[-1]
    plan, verdict = _checked(problem, attempts, settings)
    bounds = [attempt.plan_bound for attempt in attempts]
    bounds = [b if p is None else min(b, p) for b, p in zip(bounds, verdict.proven, strict=False)]
    if bounds[0] < verdict.value:
        raise fault(backend, f"claimed the bound {bounds[0]} for a plan worth {verdict.value}.")
    names = [criterion.label for criterion in problem.parsed.maximize]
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
        attributes_digest=checker.referee.attributes_digest(),
        all_attributes=attribute_digests(checked_pool(problem.pool)),
        policy=problem.policy,
        backend=OWN_START if last.borrowed else backend.name,
        instead_of=backend.name if last.borrowed else None,
        options=recorded_options(backend),
        statistics=statistics,
        bound_by=_vouching(attempts, verdict.proven),
        method="start" if last.borrowed else last.method or backend.name,
        versions={"kxcore": __version__} | ({backend.name: first.version} if first.version else {}),
    )


def clear(
    problem: Problem, settings: Settings, besides: Sequence[Sequence[Transplant]] = ()
) -> Plan | None:
    """The best plan whose transplants are none of the sets `besides`. None if there is none."""
    backend = settings.backend
    if problem.parsed.by_exchange:  # Declining comes before the work of listing the exchanges.
        check_task(backend, lower(problem, as_ruled(problem)))
    ranked = goals(problem, capabilities_of(backend))
    task = ranked[0].task
    check_task(backend, task, bool(besides or len(ranked) > 1))
    if problem.parsed.keep and not besides:
        from kxcore.solving.kept_start import with_kept_start

        task = with_kept_start(task, problem.parsed.keep, settings.deadline)
        ranked[0] = evolve(ranked[0], task=task)
    checker = ScheduleJudge(problem)
    ranking = Ranking(checker, settings.before_checking(len(ranked) * len(task.pool.edges)))
    try:
        if not ranking.run(ranked, [other_than(task, transplants) for transplants in besides]):
            return None
        tidy(ranking.attempts[-1], settings)
        return finish(checker, ranking.attempts, settings, ranking.statistics)
    except KeyboardInterrupt:
        for attempt in ranking.attempts[-1:]:
            attempt.fall_back(backend)
        found = [
            evolve(each, proof=None, own_proof=None)
            for each in ranking.attempts
            if each.frames is not None
        ]
        plan = finish(checker, found, settings, ranking.statistics) if found else None
        raise Interrupted(plan) from None
