"""Reading the UK and kep_solver layouts, whose JSON, XML and YAML differ only in names."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from kxcore.errors import InputError, Problems, quote
from kxcore.formats.cells import near_miss, typed
from kxcore.formats.text import warn
from kxcore.model.club import Club
from kxcore.model.numbers import exact
from kxcore.model.pool import Pool, from_names
from kxverify.reading import ident, listed, mapping, whole

_NAMES = {
    "id": ("id", "donor_id"),
    "sources": ("sources", "paired_recipients", "recipients"),
    "matches": ("matches", "outgoing_transplants"),
    "recipient": ("recipient", "recipient_id", "patient"),
    "score": ("score", "weight"),
    "age": ("age", "dage"),
    "blood_group": ("bloodgroup", "bloodtype"),
    "cpra": ("cpra", "pra"),
}
_MATCH = {"recipient", "score"}
_KEYS = {spelling: key for key, spellings in _NAMES.items() for spelling in spellings}


def _record(value: object, place: str, vital: tuple[str, ...] = ()) -> dict[str, Any]:
    """Keys in our words. A key that nearly spells a `vital` one would silently lose data."""
    found: dict[str, Any] = {}
    for given, item in mapping(value, place).items():
        key = _KEYS.get(given.strip().lower(), given)
        if key in found:
            raise InputError(f"{place} gives {quote(key)} twice.")
        found[key] = item
    for key in vital:
        for given in () if key in found else found.keys() - _NAMES.keys():
            if meant := near_miss(given, _NAMES[key]):
                raise InputError(
                    f"{place} has the key {quote(given)}. Did you mean {quote(meant)}?"
                )
    return found


def _id(value: object, place: str) -> str:
    return ident(value.strip() if isinstance(value, str) else value, place)


def _people(
    value: object, role: str, vital: tuple[str, ...]
) -> Iterator[tuple[str, dict[str, Any]]]:
    """People come keyed by id, or as a list of records that hold their ids."""
    keyed = (
        value.items()
        if isinstance(value, dict)
        else ((None, x) for x in listed(value, f"the {role}s"))
    )
    seen = set()
    for i, (key, item) in enumerate(keyed, 1):
        record = _record(
            {} if item is None else item, f"{role} {i if key is None else quote(key)}", vital
        )
        name = _id(record.pop("id", key), f"the id of {role} {i}")
        if key is not None and name != _id(key, "an id"):
            raise InputError(f"{role} {quote(key)} also calls itself {quote(name)}.")
        if name in seen:
            raise InputError(f"{role} {quote(name)} is listed twice.")
        seen.add(name)
        yield name, record


def _clubs(sources: dict[str, list[str]], patients: list[str]) -> list[Club]:
    """Recipients who share a donor are one club."""
    leader = {patient: patient for patient in patients}

    def find(patient: str) -> str:
        while leader[patient] != patient:
            leader[patient] = leader[leader[patient]]
            patient = leader[patient]
        return patient

    for paired in sources.values():
        for other in paired[1:]:
            leader[find(other)] = find(paired[0])
    members: dict[str, tuple[list[str], list[str]]] = {}
    for patient in patients:
        members.setdefault(find(patient), ([], []))[1].append(patient)
    for donor, paired in sources.items():
        if paired:
            members[find(paired[0])][0].append(donor)
    clubs = [Club(people[1][0], *people) for people in members.values()]
    taken = {club.id for club in clubs}
    for donor in (donor for donor, paired in sources.items() if not paired):
        name = donor
        while name in taken:
            name = "altruist-" + name
        taken.add(name)
        clubs.append(Club.altruist(name, donor))
    return clubs


def _attributes(record: dict[str, Any], from_text: bool) -> dict[str, Any]:
    extra = record.pop("properties", None)
    found = record | (
        extra if isinstance(extra, dict) else {} if extra is None else {"properties": extra}
    )
    return {k: typed(v) if from_text and isinstance(v, str) else v for k, v in found.items()}


def parse_uk(document: object, path: Path, from_text: bool = False) -> Pool:
    """`from_text` says that numbers are still text, as in YAML and XML."""
    top = {key.strip().lower(): value for key, value in mapping(document, "the file").items()}
    schema = whole(top.get("schema", 1), '"schema"')
    if schema > 3:
        raise InputError(f"this is schema {schema}; schemas up to 3 are known.")
    if ("data" in top) == ("donors" in top):
        raise InputError('it needs "format": "kx-pool", or the UK layout\'s "data" or "donors".')
    sources: dict[str, list[str]] = {}
    attributes: dict[str, dict[str, Any]] = {"donors": {}, "patients": {}}
    edges: list[tuple[str, str, Any]] = []
    problems, tidy = Problems(), set[str]()
    for donor, record in _people(
        top.get("data", top.get("donors")), "donor", ("sources", "matches")
    ):
        place = f"donor {quote(donor)}"
        named = f"{place}: a match's recipient"
        with problems:
            paired = listed(_or_empty(record.pop("sources", None)), f"{place}: its recipients")
            sources[donor] = [_id(name, f"{place}: a recipient") for name in paired]
            flag = str(record.pop("altruistic", "")).lower()
            if flag in (("true", "1") if paired else ("false", "0")):
                has = "a recipient" if paired else "no recipient"
                raise InputError(f'{place} has {has}, but "altruistic" is {flag}.')
            for item in listed(_or_empty(record.pop("matches", None)), f"{place}: its matches"):
                match = item
                if type(item) is not dict or item.keys() != _MATCH:
                    match = _record(item, f"{place}: a match", ("recipient", "score"))
                patient = match.get("recipient")
                if type(patient) is not str or patient not in tidy:
                    patient = _id(patient, named)
                    tidy.add(patient)
                edges.append((donor, patient, match.get("score")))
            attributes["donors"][donor] = _attributes(record, from_text)
    problems.check()
    for patient, record in _people(_or_empty(top.get("recipients")), "recipient", ()):
        data = attributes["patients"][patient] = _attributes(record, from_text)
        if schema >= 2 and data.get("cpra") is not None:
            data["cpra"] = _share(data["cpra"], f"the cPRA of {quote(patient)}")
    known = dict.fromkeys(
        [*(p for paired in sources.values() for p in paired), *attributes["patients"]]
    )
    unlisted = list(dict.fromkeys(patient for _, patient, _ in edges if patient not in known))
    if unlisted:
        some = f"{len(unlisted)} recipient(s), such as {quote(unlisted[0])},"
        warn(path, f"{some} appear only in matches. They are read as patients with no donor.")
    scored = any(score not in (None, "") for _, _, score in edges)
    return from_names(
        _clubs(sources, [*known, *unlisted]),
        [edge[0] for edge in edges],
        [edge[1] for edge in edges],
        [("" if edge[2] is None else edge[2]) if scored else 1 for edge in edges],
        attributes,
        lambda i: f"the match from {quote(edges[i][0])} to {quote(edges[i][1])}",
    )


def _or_empty(value: object) -> object:
    return [] if value is None else value


def _share(percentage: object, place: str) -> object:
    from decimal import Decimal

    share = exact(percentage, place) / 100
    return Decimal(share.numerator) / share.denominator
