"""`repair`."""

import contextlib
import datetime
import hashlib
import warnings
from collections.abc import Callable, Mapping

from attrs import evolve

from kxcore.backend.api import Schedule
from kxcore.backend.registry import AUTO, BackendSource
from kxcore.errors import InfeasibleError, InputWarning, TimeLimitError, counted
from kxcore.formats.arguments import PlanSource, PoolSource, as_plan, as_pool
from kxcore.formats.read_and_write import plan_text
from kxcore.formats.tables.event_table import EventSource
from kxcore.model.plan import Plan
from kxcore.model.problem import Problem, clubs_as_ruled
from kxcore.model.repairs import Repair, changes, remembered, repair_document
from kxcore.programme.event_log import event_log
from kxcore.programme.repairing.blame import with_rows
from kxcore.programme.repairing.layout import in_the_old_order, on_the_old_dates
from kxcore.programme.repairing.situation import Situation, rules_before_events
from kxcore.programme.repairing.timeline import Timeline
from kxcore.solving.clearing import clear
from kxcore.solving.settings import Interrupted, Progress, Settings
from kxcore.solving.solve import best_plan, prepared
from kxcore.solving.verification import require_valid, stated_problem
from kxverify.reading import day
from kxverify.validity.choices import arrow

CAUTIOUS_SHARE = 0.4
"""When reopening, the part of a time limit for the repair that does not reopen."""
BEFORE_DATES = 0.85
"""The part of what is left for choosing the transplants, if they then have dates to go back to."""


def _what_is_left(situation: Situation) -> Schedule:
    """It is often a valid plan already, from which the solver can start."""
    schedule: dict[str, list[tuple[str, str]]] = {f.id: [] for f in situation.timeline.frames}
    for pair, frame in situation.kept(reopened=False).items():
        if frame is not None:
            schedule[frame.id].append(pair)
    return schedule


def _cleared(situation: Situation, old: Plan, reopened: bool, settings: Settings) -> Plan | None:
    """None if the frames are a row without end, and what is done cannot be put at its start."""
    problem, timed = situation.posed(reopened), situation.timeline.timed
    try:
        plan = best_plan(problem, settings.with_share(BEFORE_DATES if timed else 1))
    except InfeasibleError as error:
        raise with_rows(error, situation, old, reopened) from None
    if timed:
        return on_the_old_dates(situation, problem, plan, settings)
    return plan if problem.parsed.cap is None else in_the_old_order(situation, problem, old, plan)


def _cautious(situation: Situation, settings: Settings) -> Plan | None:
    """The repair without reopening, which is the one to beat."""
    with contextlib.suppress(TimeLimitError):
        unproved = evolve(settings, certify=False).with_share(CAUTIOUS_SHARE)
        return clear(situation.posed(reopened=False), unproved)
    return None


def _recorded(
    situation: Situation, old: Plan, new: Plan, reopened: bool, cautious: Plan | None
) -> Plan:
    record = Repair(
        "sha256:" + hashlib.sha256(plan_text(old).encode()).hexdigest(),
        situation.log.events,
        tuple(frame.id for frame in situation.passed),
        changes(old, new, situation.timeline.timed),
        reopened,
        cautious.levels if cautious else (),
        cautious is not None and cautious.status != "optimal",
    )
    return evolve(new, policy=old.policy, repairs=repair_document(record))


def _mended(situation: Situation, old: Plan, reopened: bool, settings: Settings) -> Plan | None:
    settings, cautious = evolve(settings, start=_what_is_left(situation)), None
    try:
        if reopened and (cautious := _cautious(situation, settings)):
            settings = evolve(settings, start={f.id: [*f.transplants] for f in cautious.frames})
        new = _cleared(situation, old, reopened, settings)
    except Interrupted as stop:
        # While reopening, or in a row without end, the plan so far is not yet laid out as a repair.
        is_laid_out = not reopened and (situation.timeline.timed or "cap" not in situation.base)
        if stop.plan is None or not is_laid_out:
            raise Interrupted(None) from None
        raise Interrupted(_recorded(situation, old, stop.plan, reopened, None)) from None
    return None if new is None else _recorded(situation, old, new, reopened, cautious)


def _warn_of_released(problem: Problem, situation: Situation, new: Plan) -> None:
    """Of the transplants that the first plan's own rules kept, and that no event names."""
    stay = {*new.transplants, *situation.hit}
    if lost := [kept[:2] for kept in problem.parsed.keep if kept[:2] not in stay]:
        warnings.warn(
            f"The repair drops {counted(len(lost), 'transplant')} that the plan's rules kept and "
            f"that no event names, such as {arrow(*lost[0])}. To insist on one, mark it promised.",
            InputWarning,
            stacklevel=3,
        )


def repair(
    pool: PoolSource,
    plan: PlanSource,
    events: EventSource,
    *,
    reopen: bool = False,
    today: datetime.date | str | None = None,
    backend: BackendSource = AUTO,
    time_limit: float | None = None,
    certify: bool | None = None,
    isolate: bool = False,
    progress: Callable[[Progress], None] | None = None,
    options: Mapping[str, object] | None = None,
    encoding: str | None = None,
) -> Plan:
    """Mend a plan after events, and return a plan for the same pool whose rules hold them.

    `events` is a table's file, a DataFrame, or rows of (event, donor, patient) with perhaps a
    date. What is done or promised stays, and so does whatever no event brings down, unless
    `reopen` frees it. The rest is cleared again under the plan's rules. Nothing new is put on a
    day before `today`, or without that, on or before the day of the latest event.

    The new plan's `repairs` lists what changed. The other keywords are those of `solve`.
    Raises InputError if events contradict each other, and InfeasibleError if a promise cannot be
    kept.
    """
    pool = as_pool(pool)
    old = as_plan(plan, pool)
    require_valid(pool, old)
    problem, (_, passed) = stated_problem(pool, old), remembered(old)
    log = event_log(clubs_as_ruled(problem), old, events, encoding)
    base = rules_before_events(problem, old, log)
    when = None if today is None else day(today, "today")

    def situation_on(timeline: Timeline) -> Situation:
        return Situation.of(problem, base, log, timeline, when, passed)

    situation = situation_on(Timeline.of(problem, old))
    situation.warn_of_unmarked()
    with prepared(backend, time_limit, certify, isolate, None, progress, options) as settings:
        new = _mended(situation, old, reopen, settings)
        if new is None:
            situation = situation_on(Timeline.of(problem, old, bounded=True))
            new = _mended(situation, old, reopen, settings)
    assert new is not None
    if old.repairs is None:
        _warn_of_released(problem, situation, new)
    return new
