"""What a plan asks of each centre."""

from collections.abc import Iterable
from typing import NamedTuple

from kxcore.model.people import ROLES, Role, column, people
from kxcore.model.plan import PlanFrame
from kxcore.model.pool import Pool
from kxverify.reading import label


class Booking(NamedTuple):
    """One operation, which takes one theatre. `other` is at the far end of the transplant."""

    frame: PlanFrame
    role: Role
    person: str
    other: str
    other_centre: str | None


def centres_of(pool: Pool) -> dict[Role, dict[str, str]]:
    """The centre of each donor and patient who has one."""
    return {
        role: {
            person: label(centre)
            for person, centre in zip(people(pool, role), column(pool, role, "centre"), strict=True)
            if centre is not None
        }
        for role in ROLES
    }


def bookings(pool: Pool, frames: Iterable[PlanFrame]) -> dict[str, list[Booking]]:
    """By centre, in the order of the frames. A centre with theatres is there even if it is idle."""
    centres, found = centres_of(pool), dict[str, list[Booking]]()
    for frame in frames:
        for centre in frame.theatres or {}:
            found.setdefault(centre, [])
        for donor, patient in frame.transplants:
            giving, taking = centres["donor"].get(donor), centres["patient"].get(patient)
            if giving is not None:
                found.setdefault(giving, []).append(Booking(frame, "donor", donor, patient, taking))
            if taking is not None:
                found.setdefault(taking, []).append(
                    Booking(frame, "patient", patient, donor, giving)
                )
    return dict(sorted(found.items()))
