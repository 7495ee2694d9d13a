"""The one place where requirements, kept transplants, calendars and limits become side rows."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from kxcore.backend.api import SideRow
from kxcore.backend.meanings import Absences, Theatres
from kxcore.errors import counted, quote
from kxcore.model.calendar import Availability, centres
from kxcore.model.frames import Frame, Frames
from kxcore.model.limits import Total, totals
from kxcore.model.numbers import Ints, show
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, as_ruled
from kxcore.model.restrictions import barred_from, edges_among
from kxverify.validity.choices import KEPT, Kept

ALL_KEPT = "limit", "sum", KEPT, None, "floor"
"""What a certificate calls the row that holds the kept transplants."""


class Requirement(NamedTuple):
    """A side row, and what it asks in words. `patient` is set if it asks that one be matched."""

    row: SideRow
    text: str
    patient: str | None = None
    kept: Kept | None = None
    """Set if it asks for one kept transplant."""


def _required(problem: Problem, pool: Pool, frames: Frames) -> Iterator[Requirement]:
    for name in problem.parsed.require:
        into = (pool.arrays.patient == pool.patients.index(name)).astype(np.int64)
        row = SideRow(into, (1,) * len(frames), 1, ("require", name))
        yield Requirement(row, f"patient {quote(name)} is matched", name)


def _when(frame: Frame) -> str:
    dated = "" if frame.date is None else f"on {frame.date}"
    if frame.id == str(frame.date):
        return dated
    return f"in frame {quote(frame.id)} {dated}".strip()


def _only(frames: Frames, position: int) -> tuple[int, ...]:
    return (0,) * position + (1,) + (0,) * (len(frames) - position - 1)


def _theatres(problem: Problem, pool: Pool, frames: Frames) -> Iterator[Requirement]:
    if all(frame.theatres is None for frame in frames):
        return
    arrays, places = pool.arrays, centres(pool, frames)
    only = [_only(frames, t) for t in range(len(frames))]
    for code, centre in enumerate(places.names):
        by_edge = -(places.donors == code)[arrays.donor].astype(np.int64)
        by_edge -= (places.patients == code)[arrays.patient]
        for t, frame in enumerate(frames if by_edge.any() else ()):
            if frame.theatres is not None:
                count = frame.theatres.get(centre, 0)
                name = "limit", "theatres", frame.id, centre
                row = SideRow(by_edge, only[t], -count, name, meaning=Theatres(t, code, places))
                text = f"centre {quote(centre)} has {counted(count, 'theatre')} {_when(frame)}"
                yield Requirement(row, text)


def _availability(problem: Problem, pool: Pool, frames: Frames) -> Iterator[Requirement]:
    """Someone who is excluded for a time, or is kept in another frame, counts as away."""
    rules, arrays = problem.parsed, pool.arrays
    waits = any(each.until for exclusion in rules.exclude for each in exclusion.listed)
    barring = waits or any(kept.timed for kept in rules.keep)
    availability = Availability(pool) if any(frame.date for frame in frames) else None
    by_absent: dict[bytes, Ints] = {}  # Days on which the same people are away share an array.
    for t, frame in enumerate(frames if barring or availability else ()):
        donors, patients, postponed = barred_from(pool, rules, frame)
        who = "available, and not excluded," if waits else "available"
        if availability and frame.date:
            donors |= availability.away("donor", frame.date)
            patients |= availability.away("patient", frame.date)
        absent = donors.tobytes() + patients.tobytes()
        if absent not in by_absent:
            by_absent[absent] = -(donors[arrays.donor] | patients[arrays.patient]).astype(np.int64)
        if by_absent[absent].any():
            name, meaning = ("limit", "available", frame.id), Absences(t, donors, patients)
            row = SideRow(by_absent[absent], _only(frames, t), 0, name, meaning=meaning)
            yield Requirement(row, f"only those who are {who} take part {_when(frame)}")
        if postponed.any():
            name = "limit", "postponed", frame.id
            row = SideRow(-postponed.astype(np.int64), _only(frames, t), 0, name)
            yield Requirement(row, f"nothing that is still excluded takes place {_when(frame)}")


def _all_kept(problem: Problem, pool: Pool, frames: Frames) -> Iterator[Requirement]:
    """One floor holds them all, since each counts once at most."""
    if keep := problem.parsed.keep:
        kept = edges_among(pool, ((each.donor, each.patient) for each in keep)).astype(np.int64)
        row = SideRow(kept, (1,) * len(frames), len(keep), ALL_KEPT)
        yield Requirement(row, "every kept transplant takes place")


def kept_singly(pool: Pool, frames: Frames, kept: Kept) -> Requirement:
    """One kept transplant, with its frame or date, in a row of its own."""
    edge = edges_among(pool, [(kept.donor, kept.patient)]).astype(np.int64)
    row = SideRow(edge, tuple(int(kept.allows(frame)) for frame in frames), 1)
    return Requirement(row, f"the transplant {kept.describe()} is kept", kept=kept)


def _side(name: str, total: Total, sign: int, limit: Fraction, frames: Frames) -> Requirement:
    """A floor with the sign 1, and a ceiling with −1, in coprime whole numbers."""
    common = abs(int(np.gcd.reduce(total.by_edge))) if len(total.by_edge) else 0
    step = total.unit * common if common else 1
    row = SideRow(
        sign * total.by_edge // (common or 1),
        (1,) * len(frames),
        math.ceil(sign * (limit - total.opening) / step),
        ("limit", "sum", name, total.group, "floor" if sign > 0 else "ceiling"),
    )
    what = f"the sum {quote(name)}"
    if total.group is not None:
        start = f", from {show(total.opening)}," if total.opening else ""
        what = f"the balance {quote(name)} of {quote(total.group)}{start}"
    return Requirement(row, f"{what} is at {'least' if sign > 0 else 'most'} {show(limit)}")


def _sums(problem: Problem, pool: Pool, frames: Frames) -> Iterator[Requirement]:
    for limit in problem.parsed.limits:
        for total in totals(pool, problem.parsed, limit):
            for sign, bound in (1, limit.at_least), (-1, limit.at_most):
                if bound is not None:
                    yield _side(limit.name, total, sign, Fraction(bound), frames)


def requirements(problem: Problem, frames: Frames) -> list[Requirement]:
    """All but those that no schedule could break. The rows are over the edges of `as_ruled`."""
    terms = problem, as_ruled(problem), frames
    sums = [*_required(*terms), *_all_kept(*terms), *_sums(*terms)]
    breakable = [each for each in sums if each.row.at_least > 0 or (each.row.by_edge < 0).any()]
    return [*breakable, *_theatres(*terms), *_availability(*terms)]
