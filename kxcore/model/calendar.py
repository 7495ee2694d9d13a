"""Who is at which centre, and who can come on which date."""

import datetime
import warnings

import numpy as np
from attrs import evolve

from kxcore.errors import InputError, InputWarning, quote, suggestion
from kxcore.model.frames import Frame, Frames
from kxcore.model.numbers import Mask
from kxcore.model.people import ROLES, Groups, Role, alike, column, groups, parsed, people
from kxcore.model.pool import Pool
from kxverify.labels import folded
from kxverify.reading import day, label

FEW = 3
"""An unlisted centre with fewer people than this is taken for a slip, whatever its name."""


def as_the_pool_spells(pool: Pool, frames: Frames) -> Frames:
    """The frames with "NORTH" as "North", if that is how the people's centre is written."""
    if not any(frame.theatres for frame in frames):
        return frames
    known = {label(x) for role in ROLES for x in column(pool, role, "centre") if x is not None}
    usual = {folded(name): name for name in sorted(known)}

    def respelt(frame: Frame) -> Frame:
        given = frame.theatres or {}
        theatres = {c if c in known else usual.get(folded(c), c): n for c, n in given.items()}
        # A frame that lists one centre in two spellings is left to be refused.
        return evolve(frame, theatres=theatres) if given and len(theatres) == len(given) else frame

    return Frames(map(respelt, frames))


def _check_listed(frames: Frames, known: set[str]) -> None:
    """A centre may have nobody this time. But if it stands in for a like name, it is a slip."""
    for frame in frames:
        listed = set(frame.theatres or {})
        for centre in sorted(listed - known):
            fault = f"frame {quote(frame.id)}: nobody is at the centre {quote(centre)}."
            if meant := alike(centre, known - listed):
                raise InputError(f"{fault} Did you mean {quote(meant)}?")
    for centre in sorted({name for frame in frames for name in frame.theatres or {}} - known):
        text = f"Nobody is at the centre {quote(centre)}, so its theatres stay free."
        warnings.warn(text, InputWarning, stacklevel=2)


def centres(pool: Pool, frames: Frames) -> Groups:
    """Everyone's centre, checked against the centres that the frames list."""
    found = groups(pool, "centre", "a calendar with theatres")
    listed = {centre for frame in frames for centre in frame.theatres or {}}
    _check_listed(frames, set(found.names))
    for code, centre in enumerate(found.names):
        if centre in listed:
            continue
        there = [f"donor {quote(pool.donors[d])}" for d in np.flatnonzero(found.donors == code)]
        there += [
            f"patient {quote(pool.patients[p])}" for p in np.flatnonzero(found.patients == code)
        ]
        if len(there) < FEW or alike(centre, listed):
            raise InputError(
                f"{there[0]} is at the centre {quote(centre)}, which no frame lists."
                f"{suggestion(centre, listed)} If it is right, list it, with 0 theatres if need be."
            )
        text = f"No frame has theatres at {quote(centre)}, so its {len(there)} people are left out."
        warnings.warn(text, InputWarning, stacklevel=2)
    return found


class Availability:
    """Both ends of a person's dates are included, and either may be missing."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.spans = {role: self._spans(role) for role in ROLES}

    def _spans(self, role: Role) -> list[tuple[datetime.date, datetime.date]]:
        starts = parsed(self.pool, role, "available_from", day)
        ends = parsed(self.pool, role, "available_until", day)
        for person, start, end in zip(people(self.pool, role), starts, ends, strict=True):
            if start and end and end < start:
                raise InputError(
                    f"{role} {quote(person)} is available from {start} until {end}, which is "
                    "earlier. Correct one of the dates."
                )
        earliest, latest = datetime.date.min, datetime.date.max
        return [(a or earliest, b or latest) for a, b in zip(starts, ends, strict=True)]

    def away(self, role: Role, when: datetime.date) -> Mask:
        return np.array([when < a or b < when for a, b in self.spans[role]], dtype=bool)
