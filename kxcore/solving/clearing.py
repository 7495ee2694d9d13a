"""Clearing one problem: its goals in turn, and then the plan with what is proved of it."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest

from attrs import evolve

from kxcore.backend.declarations import capabilities_of, check_task, recorded_options
from kxcore.backend.replies import fault
from kxcore.model.plan import OWN_START, Level, Plan, Scalar
from kxcore.model.problem import Problem, as_ruled
from kxcore.solving.attempt import Attempt
from kxcore.solving.certifying import checked, vouching
from kxcore.solving.claims import Besides, NoPlan, bounding
from kxcore.solving.goals import goals
from kxcore.solving.lowering import lower, other_than
from kxcore.solving.ranking import Ranking
from kxcore.solving.settings import Interrupted, Settings
from kxcore.solving.tidying import tidy
from kxcore.solving.verification import ScheduleJudge, checked_pool
from kxcore.version import __version__
from kxverify.validity.attribute_digests import attribute_digests


def finish(
    checker: ScheduleJudge,
    attempts: Sequence[Attempt],
    settings: Settings,
    statistics: Mapping[str, Scalar],
) -> Plan:
    """The plan of the last attempt. What it claims as proved is what the verifier found."""
    problem, backend, first, last = checker.problem, settings.backend, attempts[0], attempts[-1]
    plan, verdict = checked(checker, attempts, settings)
    known = zip_longest([attempt.plan_bound for attempt in attempts], verdict.proven)
    bounds = [min((x for x in pair if x is not None), default=None) for pair in known]
    if bounds[0] is not None and bounds[0] < verdict.value:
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
        bound_by=vouching(attempts, verdict.proven),
        method="start" if last.borrowed else last.method or backend.name,
        versions={"kxcore": __version__} | ({backend.name: first.version} if first.version else {}),
    )


def _unproved(attempts: Sequence[Attempt]) -> list[Attempt]:
    return [evolve(each, proof=None, own_proof=None) for each in attempts]


def _runner_up(
    checker: ScheduleJudge, ranking: Ranking, settings: Settings, besides: Besides
) -> Plan:
    """Its proofs leave the earlier plans aside, so they are no certificate of its own."""
    bare = evolve(settings, certify=False)
    plan = finish(checker, _unproved(ranking.attempts), bare, ranking.statistics)
    if settings.certify is False:
        return plan
    return evolve(plan, order_proof=bounding(checker.problem, besides, ranking.attempts, settings))


def outcome(problem: Problem, settings: Settings, besides: Besides = ()) -> Plan | NoPlan:
    """The best plan whose transplants are none of the sets `besides`, if there is one."""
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
        others = [other_than(task, each, position) for position, each in enumerate(besides)]
        if not ranking.run(ranked, others):
            return NoPlan(ranking.attempts[-1].proof)
        tidy(ranking.attempts[-1], settings)
        if besides:
            return _runner_up(checker, ranking, settings, besides)
        return finish(checker, ranking.attempts, settings, ranking.statistics)
    except KeyboardInterrupt:
        for attempt in ranking.attempts[-1:]:
            attempt.fall_back(backend)
        found = _unproved([each for each in ranking.attempts if each.frames is not None])
        plan = finish(checker, found, settings.at_once(), ranking.statistics) if found else None
        raise Interrupted(plan) from None


def clear(problem: Problem, settings: Settings, besides: Besides = ()) -> Plan | None:
    """The plan of `outcome`, or None."""
    found = outcome(problem, settings, besides)
    return found if isinstance(found, Plan) else None
