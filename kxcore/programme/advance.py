"""The pool that is left after some transplants."""

import datetime
import os
import re
import warnings
from collections.abc import Collection, Iterable, Sequence

import numpy as np
from attrs import evolve

from kxcore.errors import InputError, InputWarning, counted, quote, suggestion
from kxcore.formats.arguments import PlanSource, PoolSource, as_plan, as_pool
from kxcore.formats.read_and_write import read_arrivals
from kxcore.formats.tables.event_table import EventSource
from kxcore.model.club import ids
from kxcore.model.debts import after_transplants
from kxcore.model.limits import number_document
from kxcore.model.plan import Plan, PlanFrame, Transplant
from kxcore.model.pool import Pool, has_edge, replaced, with_clubs, with_edges
from kxcore.model.problem import Problem, balances, clubs_as_ruled
from kxcore.programme.arrivals import with_arrivals
from kxcore.programme.event_log import EventLog, event_log
from kxcore.solving.verification import judge, require_valid, stated_problem
from kxverify.reading import day, listed

When = str | datetime.date
FAILED = "failed_matches"
"""The pool's attribute that lists them, so that no later table of matches brings one back."""


def _without(pool: Pool, donors: set[str], patients: set[str]) -> Pool:
    """A club goes once its last person has."""
    kept = []
    for club in pool.clubs:
        left = (
            [d for d in club.donors if d not in donors],
            [p for p in club.patients if p not in patients],
        )
        if any(left) or not (club.donors or club.patients):
            kept.append(evolve(club, donors=left[0], patients=left[1]))
    return with_clubs(pool, kept)


def _named_by(plan: Plan, name: str) -> list[str]:
    """A frame's id names that frame, and a date every frame up to that day."""
    known = [frame.id for frame in plan.frames]
    dated = [(frame.id, frame.date) for frame in plan.frames if frame.date is not None]
    if re.fullmatch(r"\d{4}-\d\d-\d\d", name) and dated:
        last = day(name, "the date")
        return [frame for frame, date in dated if date <= last or frame == name]
    if name not in known:
        hint = " Give a date as YYYY-MM-DD." if dated else ""
        if not dated and re.fullmatch(r"\d+([-/.]\d+){2}", name):
            hint = " Its frames have no dates."
        raise InputError(f"the plan has no frame {quote(name)}.{suggestion(name, known)}{hint}")
    return [name]


def _done(plan: Plan, through: When | Iterable[When] | None) -> list[PlanFrame]:
    """The named frames and all that they wait for."""
    if through is None:
        return list(plan.frames)
    given = [through] if isinstance(through, str | int | datetime.date) else through
    names = [each.isoformat()[:10] if isinstance(each, datetime.date) else each for each in given]
    wanted = {frame for name in ids(names, "a frame") for frame in _named_by(plan, name)}
    for frame in reversed(plan.frames):
        if frame.id in wanted:
            wanted.update(frame.after)
    return [frame for frame in plan.frames if frame.id in wanted]


def _noted(pool: Pool, name: str, value: object) -> Pool:
    """The pool with this attribute of its own, or without it if it is empty."""
    own = {**pool.attributes.get("pool", {}), name: value}
    if not value:
        del own[name]
    attributes = {**pool.attributes, "pool": own}
    return replaced(pool, attributes={role: data for role, data in attributes.items() if data})


def _failed_earlier(pool: Pool) -> set[tuple[str, str]]:
    place = f"the pool's {quote(FAILED)}"
    pairs = [
        ids(pair, place) for pair in listed(pool.attributes.get("pool", {}).get(FAILED, []), place)
    ]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{place} must list pairs of a donor and a patient.")
    return {(donor, patient) for donor, patient in pairs}


def _with_failures(pool: Pool, failed: Iterable[tuple[str, str]]) -> Pool:
    donors, patients = set(pool.donors), set(pool.patients)
    return _noted(pool, FAILED, sorted([d, p] for d, p in failed if d in donors and p in patients))


def _with_balances(pool: Pool, problem: Problem, done: Sequence[Transplant]) -> Pool:
    """Each group's closing balance is noted on the pool, as the next run's opening one."""
    notes = problem.pool.attributes.get("pool", {})
    earlier, closing = notes.get("balances", {}), balances(problem, done)
    for name in sorted(earlier.keys() - closing.keys()) if done else ():
        text = f"The plan has no balance {quote(name)}, so the pool's is carried on unchanged."
        warnings.warn(text, InputWarning, stacklevel=3)
    if not closing:
        return pool
    stated = {
        name: {group: number_document(total, "a balance") for group, total in totals.items()}
        for name, totals in closing.items()
    }
    return _noted(pool, "balances", earlier | stated)


def _known(names: Iterable[str], people: Sequence[str], role: str) -> set[str]:
    found = set(ids(names, f"a {role} who withdrew"))
    for name in sorted(found - set(people)):
        raise InputError(f"{role} {quote(name)} is not in the pool.{suggestion(name, people)}")
    return found


def _failing(pool: Pool, failed: Iterable[tuple[str, str]]) -> set[tuple[str, str]]:
    found = set()
    for donor, patient in (ids(pair, "a failed transplant") for pair in failed):
        if not has_edge(pool, donor, patient):
            raise InputError(f"{quote(donor)} → {quote(patient)} is no edge, so it cannot fail.")
        found.add((donor, patient))
    return found


def _carried_out(
    pool: Pool, frames: Iterable[PlanFrame], failed: Collection[tuple[str, str]]
) -> list[Transplant]:
    history = Plan(
        evolve(frame, transplants=[t for t in frame.transplants if t not in failed])
        for frame in frames
    )
    verdict = judge(pool, history)
    if not verdict.valid:
        lines = [violation.message for violation in verdict.violations]
        advice = "Mark the transplants that waited on a failed one as failed too, or stop earlier."
        raise InputError("\n".join(["this history breaks the rules:", *lines, advice]))
    return list(history.transplants)


def _warn_of(transplants: Sequence[Transplant], text: str) -> None:
    """`text` has a place for their {count}, and one for an {example}."""
    if transplants:
        example = " → ".join(map(quote, transplants[0]))
        said = text.format(count=counted(len(transplants), "transplant"), example=example)
        warnings.warn(said, InputWarning, stacklevel=3)


def _warn_of_undone(plan: Plan, log: EventLog, left: Pool) -> None:
    """Of the transplants that could still take place, those of which the next pool knows less."""

    def still_open(transplants: Iterable[Transplant]) -> list[Transplant]:
        return [t for t in transplants if has_edge(left, *t)]

    postponed, promised = log.of("postponed"), log.of("promised")
    unmarked = still_open(t for t in plan.transplants if t not in postponed)
    _warn_of(
        unmarked,
        "The plan has {count} that no event marks as done, such as {example}. "
        "Those people stay in the pool.",
    )
    end = max((frame.date for frame in plan.frames if frame.date), default=datetime.date.min)
    _warn_of(
        still_open(t for t, event in postponed.items() if event.date and event.date > end),
        "The next pool holds no postponements, and there is one beyond this plan for {count}, such "
        "as {example}. To keep it out of the next run, exclude it there.",
    )
    _warn_of(
        still_open(promised),
        "The next pool holds no promises, and there is one for {count}, such as {example}. "
        "To honour it, give --keep in the next run.",
    )


def advance(
    pool: PoolSource,
    plan: PlanSource,
    *,
    events: EventSource | None = None,
    through: When | Iterable[When] | None = None,
    failed: Iterable[tuple[str, str]] = (),
    withdrawn_donors: Iterable[str] = (),
    withdrawn_patients: Iterable[str] = (),
    arrivals: PoolSource | None = None,
    encoding: str | None = None,
) -> Pool:
    """The next pool, with its new debts, and with the closing balances as its opening ones.

    With `events`, as `repair` takes them, only what is marked done counts as done. Otherwise the
    whole plan was carried out, or its frames up to `through`, which is a frame or a date.
    A `failed` (donor, patient) did not take place, and its edge is removed. People withdraw after
    the frames that were done.

    `arrivals` holds the new clubs and their edges, and any new weights and attributes. A club in
    it with a known id only names the people concerned, or adds new ones to that club. A
    spreadsheet that is given by its file's name need not list the people who are already there.
    `encoding` is for files whose text is not Unicode.
    """
    pool = as_pool(pool)
    plan = as_plan(plan, pool)
    require_valid(pool, plan)
    if events is not None and through is not None:
        raise InputError("give --events or --through, not both: each says what was done.")
    problem = stated_problem(pool, plan)
    ruled = clubs_as_ruled(problem)
    log = event_log(ruled, plan, () if events is None else events, encoding, ahead=False)
    cancelled = _failing(pool, failed) | log.of("failed").keys()
    for event in (event for t, event in log.of("done").items() if t in cancelled):
        raise InputError(f"by {event.place}, {event}, so it cannot have failed.")
    donors = _known(withdrawn_donors, pool.donors, "donor")
    patients = _known(withdrawn_patients, pool.patients, "patient")
    done = list(log.of("done"))
    if events is None:
        done = list(dict.fromkeys(done + _carried_out(ruled, _done(plan, through), cancelled)))
        _warn_of(
            [t for t in done if t.donor in donors or t.patient in patients],
            "Someone who withdrew takes part in {count} that the plan counts as done, such as "
            "{example}. If they withdrew before that, say what was done with --events.",
        )
    keep = np.ones(len(pool.edges), dtype=bool)
    keep[[pool.edge_index(*pair) for pair in cancelled]] = False
    before, earlier = with_edges(ruled, keep), _failed_earlier(pool)
    if isinstance(arrivals, str | os.PathLike):
        arrivals = read_arrivals(arrivals, ruled, encoding)
    if arrivals is not None:
        before = with_arrivals(before, as_pool(arrivals), cancelled | earlier)
    left = after_transplants(before, done)
    gone = donors | log.withdrawn("donor"), patients | log.withdrawn("patient")
    left = _without(left, *gone) if any(gone) else left
    if events is not None:
        _warn_of_undone(plan, log, left)
    return _with_balances(_with_failures(left, earlier | log.of("failed").keys()), problem, done)
