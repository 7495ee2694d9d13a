"""What the rules need to know of donors and patients. A club's attribute serves its people."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from kxverify.missing import missing
from kxverify.reading import InputError, label, quote, spelling
from kxverify.validity.pool import Pool

T = TypeVar("T")


class Groups(NamedTuple):
    """Everyone's value of one attribute, such as a centre or a country."""

    donors: dict[str, str]
    patients: dict[str, str]


def attribute(pool: Pool, role: str, name: str) -> dict[str, Any]:
    """The value of each "donor" or "patient" who has one."""
    homes, own = (pool.giver, pool.others.get("donors", {}))
    if role == "patient":
        homes, own = pool.taker, pool.attributes
    clubs, wanted, found = pool.others.get("clubs", {}), spelling(name), {}
    for person, club in homes.items():
        for data in clubs.get(club, {}), own.get(person, {}):
            for key, value in data.items():
                if spelling(key) == wanted and value is not None and str(value).strip():
                    found[person] = value
    return found


def parsed(pool: Pool, role: str, name: str, parse: Callable[[str, str], T]) -> dict[str, T]:
    """Numbers or dates, for which a word such as "NA" is no value."""
    return {
        person: parse(str(value), f"{role} {quote(person)}: {name}")
        for person, value in attribute(pool, role, name).items()
        if not missing(value)
    }


def groups(pool: Pool, name: str) -> Groups:
    found = []
    for role, everyone in ("donor", pool.giver), ("patient", pool.taker):
        values = attribute(pool, role, name)
        for person in everyone:
            if person not in values:
                raise InputError(f"{role} {quote(person)} has no {quote(name)}, as the rules need.")
        found.append({person: label(value) for person, value in values.items()})
    return Groups(*found)
