"""What the rules need to know of donors and patients. A club's attribute serves its people."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from kxverify.labels import folded, group_names
from kxverify.missing import missing
from kxverify.reading import InputError, label, quote, spelling
from kxverify.validity.pool import Pool

T = TypeVar("T")


class Groups(NamedTuple):
    """Everyone's value of one attribute, such as a centre or a country."""

    donors: dict[str, str]
    patients: dict[str, str]


def stated_value(data: Mapping[str, T], name: str, kind: str, owner: str = "") -> T | None:
    """What is stated under a name in any letter case and punctuation, unless it is empty."""
    wanted = spelling(name)
    found = {key: x for key, x in data.items() if spelling(key) == wanted and _is_filled(x)}
    if len(found) > 1:
        found = {key: x for key, x in found.items() if not missing(x)} or found
        found = {key: x for key, x in found.items() if key.lower() == name.lower()} or found
    values = list(found.values())
    if any(value != values[0] for value in values[1:]):
        whose = f"{kind} {quote(owner)}" if owner else kind
        both = " and ".join(map(quote, found))
        raise InputError(f"{both} are one attribute, but differ for {whose}. Rename one.")
    return values[0] if values else None


def _is_filled(value: object) -> bool:
    return value is not None and not (isinstance(value, str) and not value.strip())


def attribute(pool: Pool, role: str, name: str) -> dict[str, Any]:
    """The value of each "donor" or "patient" who has one, or whose club has."""
    homes, own = (pool.giver, pool.others.get("donors", {}))
    if role == "patient":
        homes, own = pool.taker, pool.attributes
    clubs, found = pool.others.get("clubs", {}), {}
    for person, club in homes.items():
        value = stated_value(own.get(person, {}), name, role, person)
        if value is None:
            value = stated_value(clubs.get(club, {}), name, "club", club)
        if value is not None:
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
    """Two values that differ only in case or spacing are taken for a slip."""
    stated = []
    for role, everyone in ("donor", pool.giver), ("patient", pool.taker):
        stated.append(attribute(pool, role, name))
        for person in (person for person in everyone if person not in stated[-1]):
            raise InputError(f"{role} {quote(person)} has no {quote(name)}, as the rules need.")
    names, usual = (
        group_names(name, [x for each in stated for x in each.values()]),
        dict[str, str](),
    )
    for text in names.values():
        if (other := usual.setdefault(folded(text), text)) != text:
            both = f"{quote(other)} and {quote(text)}"
            raise InputError(f"the {quote(name)} is written both {both}. Spell it one way.")
    return Groups(*({person: names[label(x)] for person, x in each.items()} for each in stated))
