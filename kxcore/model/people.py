"""The attributes that rules rely on, as columns in the order of a pool's donors and patients."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from kxcore.errors import InputError, quote, suggestion
from kxcore.model.numbers import Ints
from kxcore.model.pool import Pool
from kxverify.missing import missing
from kxverify.reading import label, spelling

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
    wanted, found = spelling(name), []
    for person in people(pool, role):
        stated = [*clubs.get(home(person).id, {}).items(), *own.get(person, {}).items()]
        values = [x for key, x in stated if spelling(key) == wanted and x is not None]
        found.append(next((x for x in reversed(values) if str(x).strip()), None))
    return found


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
        keys = {key for data in pool.attributes.get(f"{role}s", {}).values() for key in data}
        fault = f"no {role} has the attribute {quote(name)}, which {purpose} needs."
        raise InputError(fault + suggestion(name, keys - {name}))
    more = f" Nor have {len(lacking) - 1:,} more." if len(lacking) > 1 else ""
    raise InputError(f"{role} {quote(lacking[0])} has no {name}, which {purpose} needs.{more}")


def groups(pool: Pool, name: str, purpose: str) -> Groups:
    """Everyone must have a value. Two that differ only in letter case are taken for a slip."""
    labels, first = [], dict[str, tuple[str, str]]()
    for role in ROLES:
        values = column(pool, role, name)
        require_all(pool, role, name, values, purpose)
        labels.append([label(value) for value in values])
        for person, text in zip(people(pool, role), labels[-1], strict=True):
            usual, owner = first.setdefault(text.casefold(), (text, person))
            if text != usual:
                raise InputError(
                    f"{role} {quote(person)} has the {name} {quote(text)}, but {quote(owner)} has "
                    f"{quote(usual)}. Spell it one way."
                )
    names = sorted(text for text, _ in first.values())
    position = {text: i for i, text in enumerate(names)}
    donors, patients = (np.array([position[x] for x in found], dtype=np.int64) for found in labels)
    return Groups(names, donors, patients)
