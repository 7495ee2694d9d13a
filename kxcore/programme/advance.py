"""The pool that is left after some transplants."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from attrs import evolve

from kxcore.errors import InputError, quote, suggestion
from kxcore.model.club import Club, ids
from kxcore.model.plan import Plan, PlanFrame
from kxcore.model.pool import Pool, with_clubs, with_edges
from kxcore.model.problem import clubs_as_ruled
from kxcore.programme.arrivals import with_arrivals
from kxcore.solving.verification import judge, require_valid, stated_problem


def _without(pool: Pool, clubs: Iterable[Club], donors: set[str], patients: set[str]) -> Pool:
    """A club goes once its last person has."""
    kept = []
    for club in clubs:
        left = (
            [d for d in club.donors if d not in donors],
            [p for p in club.patients if p not in patients],
        )
        if any(left) or not (club.donors or club.patients):
            kept.append(evolve(club, donors=left[0], patients=left[1]))
    return with_clubs(pool, kept)


def after_transplants(pool: Pool, transplants: Sequence[tuple[str, str]]) -> Pool:
    """Remove whoever was matched, and set γ ← γ + α · received − given."""
    ends = [(pool.club_of_donor(d).id, pool.club_of_patient(p).id) for d, p in transplants]
    given = Counter(giver for giver, taker in ends if giver != taker)
    received = Counter(taker for giver, taker in ends if giver != taker)
    clubs = [evolve(c, gamma=c.gamma + c.alpha * received[c.id] - given[c.id]) for c in pool.clubs]
    return _without(pool, clubs, {d for d, _ in transplants}, {p for _, p in transplants})


def _done(plan: Plan, through: Sequence[str] | None) -> list[PlanFrame]:
    """The named frames and all that they wait for."""
    if through is None:
        return list(plan.frames)
    wanted, known = set(through), [frame.id for frame in plan.frames]
    for name in sorted(wanted - set(known)):
        raise InputError(f"the plan has no frame {quote(name)}.{suggestion(name, known)}")
    for frame in reversed(plan.frames):
        if frame.id in wanted:
            wanted.update(frame.after)
    return [frame for frame in plan.frames if frame.id in wanted]


def _known(names: Iterable[str], people: Sequence[str], role: str) -> set[str]:
    found = set(ids(names, f"a {role} who withdrew"))
    for name in sorted(found - set(people)):
        raise InputError(f"{role} {quote(name)} is not in the pool.{suggestion(name, people)}")
    return found


def advance(
    pool: Pool,
    plan: Plan,
    *,
    through: str | Iterable[str] | None = None,
    failed: Iterable[tuple[str, str]] = (),
    withdrawn_donors: Iterable[str] = (),
    withdrawn_patients: Iterable[str] = (),
    arrivals: Pool | None = None,
) -> Pool:
    """The next pool, once a plan has been carried out, or its frames up to `through`.

    A `failed` (donor, patient) did not take place, and its edge is removed. People withdraw after
    the frames that were done. `arrivals` holds the new clubs and their edges; a club in it with a
    known id only names the people at the other end of those edges, or adds new ones to that club.
    """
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
        for frame in _done(plan, None if through is None else ids(through, "a frame"))
    ]
    ruled = clubs_as_ruled(stated_problem(pool, plan))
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
        before = with_arrivals(before, arrivals, cancelled)
    left = after_transplants(before, [t for frame in history for t in frame.transplants])
    return _without(left, left.clubs, *gone)
