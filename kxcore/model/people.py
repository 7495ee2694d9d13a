"""The attributes that rules rely on, as columns in the order of a pool's donors and patients."""

import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from kxcore.errors import InputError, quote, suggestion
from kxcore.model.numbers import Ints
from kxcore.model.pool import Pool
from kxverify.cpra import cpra_shares, with_clubs_cpra
from kxverify.labels import BLOOD_GROUP, blood_group, folded, group_names
from kxverify.missing import missing
from kxverify.reading import label, spelling
from kxverify.validity.people import stated_value

T = TypeVar("T")
Role = Literal["donor", "patient"]
ROLES: tuple[Role, Role] = "donor", "patient"


class Groups(NamedTuple):
    """The values of an attribute, and each donor's and patient's position among them."""

    names: list[str]
    donors: Ints
    patients: Ints


def people(pool: Pool, role: Role) -> tuple[str, ...]:
    return pool.donors if role == "donor" else pool.patients


def column(pool: Pool, role: Role, name: str) -> list[Any]:
    """Each person's value, or else their club's, or else None."""
    own, clubs = pool.attributes.get(f"{role}s", {}), pool.attributes.get("clubs", {})
    home = pool.club_of_donor if role == "donor" else pool.club_of_patient
    found = []
    for person in people(pool, role):
        value, club = stated_value(own.get(person, {}), name, role, person), home(person).id
        found.append(
            stated_value(clubs.get(club, {}), name, "club", club) if value is None else value
        )
    return found


def attribute_names(pool: Pool, role: Role) -> list[str]:
    """Those that these people or any club have, each in its first spelling."""
    records = [
        *pool.attributes.get(f"{role}s", {}).values(),
        *pool.attributes.get("clubs", {}).values(),
    ]
    found: dict[str, str] = {}
    for name in dict.fromkeys(name for data in records for name in data):
        found.setdefault(spelling(name), name)
    return list(found.values())


def cpra_of(pool: Pool, strict: bool = False) -> dict[str, Fraction]:
    """Each patient's cPRA as a share, or else their club's."""
    homes = {patient: club.id for club in pool.clubs for patient in club.patients}
    own, clubs = pool.attributes.get("patients", {}), pool.attributes.get("clubs", {})
    return cpra_shares(with_clubs_cpra(own, clubs, homes), strict)


def blood_groups_of(pool: Pool) -> dict[str, str]:
    """That of each patient who has one, under any of its usual names."""
    return {
        patient: group
        for name in reversed(BLOOD_GROUP)
        for patient, cell in zip(pool.patients, column(pool, "patient", name), strict=True)
        if cell is not None and (group := blood_group(cell))
    }


def alike(name: str, others: Iterable[str], likeness: float = 0.76) -> str | None:
    """A name of which this one may be a misspelling. Names with other numbers are not."""
    from difflib import SequenceMatcher

    for other in sorted(others):
        similar = SequenceMatcher(None, name.casefold(), other.casefold()).ratio() > likeness
        if similar and re.findall(r"\d+", name) == re.findall(r"\d+", other):
            return other
    return None


def parsed(pool: Pool, role: Role, name: str, parse: Callable[[str, str], T]) -> list[T | None]:
    """Numbers or dates, for which a word such as "NA" is no value."""
    return [
        None if missing(value) else parse(str(value), f"{role} {quote(person)}: {name}")
        for person, value in zip(people(pool, role), column(pool, role, name), strict=True)
    ]


def require_all(pool: Pool, role: Role, name: str, values: list[Any], purpose: str) -> None:
    lacking = [who for who, x in zip(people(pool, role), values, strict=True) if x is None]
    if not lacking:
        return
    if len(lacking) == len(values):
        keys = set(attribute_names(pool, role))
        fault = f"no {role} has the attribute {quote(name)}, which {purpose} needs."
        raise InputError(fault + suggestion(name, keys - {name}))
    more = f" Nor have {len(lacking) - 1:,} more." if len(lacking) > 1 else ""
    raise InputError(f"{role} {quote(lacking[0])} has no {name}, which {purpose} needs.{more}")


def groups(pool: Pool, name: str, purpose: str) -> Groups:
    """Everyone must have a value. Two that differ only in case or spacing are taken for a slip."""
    labels, first = [], dict[str, tuple[str, str]]()
    stated = {role: column(pool, role, name) for role in ROLES}
    usual_name = group_names(
        name, [x for values in stated.values() for x in values if x is not None]
    )
    for role, values in stated.items():
        require_all(pool, role, name, values, purpose)
        labels.append([usual_name[label(value)] for value in values])
        for person, text in zip(people(pool, role), labels[-1], strict=True):
            usual, owner = first.setdefault(folded(text), (text, person))
            if text != usual:
                raise InputError(
                    f"{role} {quote(person)} has the {name} {quote(text)}, but {quote(owner)} has "
                    f"{quote(usual)}. Spell it one way."
                )
    names = sorted(text for text, _ in first.values())
    position = {text: i for i, text in enumerate(names)}
    donors, patients = (np.array([position[x] for x in found], dtype=np.int64) for found in labels)
    return Groups(names, donors, patients)
