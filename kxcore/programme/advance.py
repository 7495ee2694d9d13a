"""The pool that is left after some transplants."""

import datetime
import re
import warnings
from collections.abc import Iterable, Sequence

import numpy as np
from attrs import evolve

from kxcore.errors import InputError, InputWarning, quote, suggestion
from kxcore.formats.arguments import PlanSource, PoolSource, as_plan, as_pool
from kxcore.model.club import ids
from kxcore.model.debts import after_transplants
from kxcore.model.limits import number_document
from kxcore.model.plan import Plan, PlanFrame, Transplant
from kxcore.model.pool import Pool, replaced, with_clubs, with_edges
from kxcore.model.problem import Problem, balances, clubs_as_ruled
from kxcore.programme.arrivals import with_arrivals
from kxcore.solving.verification import judge, require_valid, stated_problem
from kxverify.reading import day

When = str | datetime.date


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
    own = {**pool.attributes.get("pool", {}), "balances": earlier | stated}
    return replaced(pool, attributes={**pool.attributes, "pool": own})


def _known(names: Iterable[str], people: Sequence[str], role: str) -> set[str]:
    found = set(ids(names, f"a {role} who withdrew"))
    for name in sorted(found - set(people)):
        raise InputError(f"{role} {quote(name)} is not in the pool.{suggestion(name, people)}")
    return found


def advance(
    pool: PoolSource,
    plan: PlanSource,
    *,
    through: When | Iterable[When] | None = None,
    failed: Iterable[tuple[str, str]] = (),
    withdrawn_donors: Iterable[str] = (),
    withdrawn_patients: Iterable[str] = (),
    arrivals: PoolSource | None = None,
) -> Pool:
    """The next pool, once a plan has been carried out, or its frames up to `through`.

    That is a frame or a date. The plan's closing balances become the next pool's opening ones.
    A `failed` (donor, patient) did not take place, and its edge is removed. People withdraw after
    the frames that were done. `arrivals` holds the new clubs and their edges; a club in it with a
    known id only names the people at the other end of those edges, or adds new ones to that club.
    """
    pool = as_pool(pool)
    plan = as_plan(plan, pool)
    require_valid(pool, plan)
    keep, cancelled = np.ones(len(pool.edges), dtype=bool), set()
    for donor, patient in (ids(pair, "a failed transplant") for pair in failed):
        try:
            keep[pool.edge_index(donor, patient)] = False
        except KeyError:
            raise InputError(
                f"{quote(donor)} → {quote(patient)} is no edge, so it cannot fail."
            ) from None
        cancelled.add((donor, patient))
    history = [
        evolve(frame, transplants=[t for t in frame.transplants if t not in cancelled])
        for frame in _done(plan, through)
    ]
    problem = stated_problem(pool, plan)
    ruled = clubs_as_ruled(problem)
    verdict = judge(ruled, Plan(history))
    if not verdict.valid:
        lines = [violation.message for violation in verdict.violations]
        advice = "Mark the transplants that waited on a failed one as failed too, or stop earlier."
        raise InputError("\n".join(["this history breaks the rules:", *lines, advice]))
    gone = (
        _known(withdrawn_donors, pool.donors, "donor"),
        _known(withdrawn_patients, pool.patients, "patient"),
    )
    before = with_edges(ruled, keep)
    if arrivals is not None:
        before = with_arrivals(before, as_pool(arrivals), cancelled)
    done = [transplant for frame in history for transplant in frame.transplants]
    left = after_transplants(before, done)
    return _with_balances(_without(left, *gone) if any(gone) else left, problem, done)
