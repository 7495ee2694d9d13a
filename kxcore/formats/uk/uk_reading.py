"""Reading the UK and kep_solver layouts, whose JSON, XML and YAML differ only in names."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from attrs import define, field

from kxcore.errors import InputError, Problems, counted, quote
from kxcore.formats.people_alone import refuse_people_alone
from kxcore.formats.source import Source
from kxcore.formats.tables.cells import near_miss, truth, typed
from kxcore.formats.uk.uk_altruists import Donor, check_altruists
from kxcore.model.attributes import plain
from kxcore.model.club import Club
from kxcore.model.numbers import exact
from kxcore.model.pool import Pool, from_names
from kxverify.missing import missing
from kxverify.reading import ident, listed, mapping, whole

_PERSON = {
    "age": ("age", "dage"),
    "blood_group": ("bloodgroup", "bloodtype"),
    "cpra": ("cpra", "pra"),
}
_SPELLINGS: dict[str, dict[str, tuple[str, ...]]] = {
    "donor": {
        "id": ("id", "donor_id"),
        "sources": ("sources", "paired_recipients", "recipients"),
        "matches": ("matches", "outgoing_transplants"),
        "altruistic": ("altruistic", "altruist", "ndd", "non_directed"),
        **_PERSON,
    },
    "recipient": {"id": ("id", "recip_id", "recipient_id"), **_PERSON},
    "match": {
        "donor": ("donor", "donor_id"),
        "recipient": ("recipient", "recipient_id", "patient"),
        "score": ("score", "weight"),
        "success": ("success",),
    },
}
_KEYS = {
    kind: {spelling: key for key, spellings in names.items() for spelling in spellings}
    for kind, names in _SPELLINGS.items()
}
_VITAL = {"donor": ("sources", "matches"), "recipient": (), "match": ("recipient", "score")}
_USUAL_MATCH = {"recipient", "score"}
_TOP = {"schema", "data", "donors", "recipients", "failing_transplants"}
_REMARKS = {"name", "title", "description", "comment", "version", "seed"}
_STRUCTURE = {
    "altruists",
    "arcs",
    "edges",
    "elements",
    "links",
    "matches",
    "ndds",
    "nodes",
    "pairs",
}
_STRUCTURE |= {"patients", "transplants"}


@define
class _Matches:
    """The matches so far, as columns, and their keys that are not read."""

    donor: list[str] = field(factory=list)
    patient: list[str] = field(factory=list)
    score: list[Any] = field(factory=list)
    success: list[Any] = field(factory=list)
    unread: dict[str, None] = field(factory=dict)


def unique_pairs(items: list[Any], place: str) -> dict[str, Any]:
    found = {}
    for key, value in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key, str) or key == "<<":
            raise InputError(f"{place}: a key must be plain text; merge keys are not read.")
        if key in found:
            raise InputError(
                f"{place}: the key {quote(key)} is repeated in the mapping that starts here."
            )
        found[key] = value
    return found


def _record(value: object, place: str, kind: str) -> dict[str, Any]:
    """Keys in our words. A key that nearly spells a vital one would silently lose data."""
    found: dict[str, Any] = {}
    for given, item in mapping(value, place).items():
        key = _KEYS[kind].get(given.strip().lower(), given)
        if key in found:
            raise InputError(f"{place} gives {quote(key)} twice.")
        found[key] = item
    for key in _VITAL[kind]:
        for given in () if key in found else sorted(found.keys() - _SPELLINGS[kind].keys()):
            if meant := near_miss(given, _SPELLINGS[kind][key]):
                raise InputError(
                    f"{place} has the key {quote(given)}. Did you mean {quote(meant)}?"
                )
    return found


def _id(value: object, place: str) -> str:
    if type(value) is str and value.isalnum() and value.isascii():  # Most are, and they are many.
        return value
    return ident(value.strip() if isinstance(value, str) else value, place)


def _people(value: object, role: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """People come keyed by id, or as a list of records that hold their ids."""
    keyed = (
        value.items()
        if isinstance(value, dict)
        else ((None, x) for x in listed(value, f"the {role}s"))
    )
    seen = set()
    for i, (key, item) in enumerate(keyed, 1):
        record = _record(
            {} if item is None else item, f"{role} {i if key is None else quote(key)}", role
        )
        if key is None and record.get("id") is None:
            raise InputError(f'{role} {i} has no "id".')
        name = _id(record.pop("id", key), f"the id of {role} {i}")
        if key is not None and name != _id(key, "an id"):
            raise InputError(f"{role} {quote(key)} also calls itself {quote(name)}.")
        if name in seen:
            raise InputError(f"{role} {quote(name)} is listed twice.")
        seen.add(name)
        yield name, record


def uk_clubs(sources: dict[str, list[str]], patients: list[str]) -> list[Club]:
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


def _typed(value: Any) -> Any:
    if isinstance(value, list):
        return [_typed(item) for item in value]
    return typed(value) if isinstance(value, str) else value


def _attributes(record: dict[str, Any], from_text: bool) -> dict[str, Any]:
    extra = record.pop("properties", None)
    found = record | (
        extra if isinstance(extra, dict) else {} if extra is None else {"properties": extra}
    )
    return {key: _typed(value) if from_text else value for key, value in found.items()}


def _or_empty(value: object) -> object:
    return [] if value is None else value


def _top(document: object, source: Source) -> dict[str, Any]:
    top = {key.strip().lower(): value for key, value in mapping(document, "the file").items()}
    if ("data" in top) == ("donors" in top):
        raise InputError('it needs "format": "kx-pool", or the UK layout\'s "data" or "donors".')
    unknown = [key for key in top if key not in _TOP | _REMARKS]
    for key in unknown:
        if isinstance(top[key], list | dict) and (key in _STRUCTURE or near_miss(key, _TOP)):
            raise InputError(
                f"it has {quote(key)}, which the UK layout has not, so it is some other kind of "
                "file. Write it as tables of people and matches."
            )
    if unknown:
        source.warn(f"these keys are not read: {', '.join(map(quote, unknown[:10]))}.")
    return top


def _donor(record: dict[str, Any], place: str, from_text: bool) -> Donor:
    given = record.pop("sources", None)
    names = [] if given is None else listed(given, f"{place}: its recipients")
    paired = [_id(name, f"{place}: a recipient") for name in names]
    flag = truth(record.pop("altruistic", None), f'{place}: "altruistic"')
    if flag is not None and flag == bool(paired):
        has = "a recipient" if paired else "no recipient"
        raise InputError(f'{place} has {has}, but "altruistic" is {str(flag).lower()}.')
    return Donor(None if given is None else paired, bool(flag), _attributes(record, from_text))


def _unusual_match(item: object, donor: str, unread: dict[str, None]) -> dict[str, Any]:
    place = f"donor {quote(donor)}"
    match = _record(item, f"{place}: a match", "match")
    unread |= dict.fromkeys(key for key in match if key not in _SPELLINGS["match"])
    if _id(match.get("donor", donor), f"{place}: a match's donor") != donor:
        raise InputError(f"{place} lists a match of donor {quote(match['donor'])}.")
    if missing(match.get("success")):
        match["success"] = None
    return match


def _take_matches(donor: str, record: dict[str, Any], found: _Matches) -> None:
    place = f"donor {quote(donor)}"
    for key, value in () if "matches" in record else record.items():
        if key != "sources" and isinstance(value, list) and any(type(x) is dict for x in value):
            raise InputError(f'{place} has no "matches". Are they under {quote(key)}?')
    matches = [
        item
        if type(item) is dict and item.keys() == _USUAL_MATCH
        else _unusual_match(item, donor, found.unread)
        for item in listed(_or_empty(record.pop("matches", None)), f"{place}: its matches")
    ]
    named = f"{place}: a match's recipient"
    found.patient += [_id(match.get("recipient"), named) for match in matches]
    found.donor += [donor] * len(matches)
    found.score += [match.get("score") for match in matches]
    found.success += [match.get("success") for match in matches]


def _recipients(value: object, schema: int, from_text: bool) -> dict[str, dict[str, Any]]:
    found = {}
    for patient, record in _people(_or_empty(value), "recipient"):
        data = found[patient] = _attributes(record, from_text)
        cpra = plain(data.get("cpra"))
        if schema >= 2 and not missing(cpra):  # These schemas give percentages.
            share = exact(str(cpra).removesuffix("%"), f"the cPRA of {quote(patient)}") / 100
            data["cpra"] = Decimal(share.numerator) / share.denominator
    return found


def _doubt_percentages(patients: dict[str, dict[str, Any]], schema: int, source: Source) -> None:
    shares = [data["cpra"] for data in patients.values() if type(data.get("cpra")) is Decimal]
    if schema >= 2 and len(shares) > 1 and 0 < max(shares) <= Decimal("0.01"):
        source.warn(f"no cPRA is over 1%. In schema {schema} they are percentages: 97, not 0.97.")


def _failing(value: object) -> list[dict[str, str]]:
    place = "a failing transplant"
    records = [_record(item, place, "match") for item in listed(value, '"failing_transplants"')]
    return [
        {
            "donor": _id(record.get("donor"), f"{place}'s donor"),
            "patient": _id(record.get("recipient"), f"{place}'s recipient"),
        }
        for record in records
    ]


def _refuse_a_registry(donors: object) -> None:
    records = list(donors.values()) if isinstance(donors, dict) else donors
    if not isinstance(records, list):
        return
    keys = {key for record in records if isinstance(record, dict) for key in record}
    if not any(re.search("match|source|altruis|transplant|recipients", k.lower()) for k in keys):
        refuse_people_alone(keys)


def parse_uk(document: object, source: Source, from_text: bool = False) -> Pool:
    """`from_text` says that numbers are still text, as in YAML and XML."""
    top, problems = _top(document, source), Problems()
    schema = whole(top.get("schema", 1), '"schema"')
    if schema > 3:
        raise InputError(f"this is schema {schema}; schemas up to 3 are known.")
    _refuse_a_registry(top.get("data", top.get("donors")))
    records = dict(_people(top.get("data", top.get("donors")), "donor"))
    if records and not any(
        r.keys() & {"sources", "matches", "altruistic"} for r in records.values()
    ):
        raise InputError('no donor has "sources" or "matches", so it is not in the UK layout.')
    donors: dict[str, Donor] = {}
    edges = _Matches()
    for name, record in records.items():
        with problems:
            _take_matches(name, record, edges)
            donors[name] = _donor(record, f"donor {quote(name)}", from_text)
    problems.check()
    patients = _recipients(top.get("recipients"), schema, from_text)
    _doubt_percentages(patients, schema, source)
    sources = {name: donor.paired or [] for name, donor in donors.items()}
    known = dict.fromkeys([*(p for paired in sources.values() for p in paired), *patients])
    unlisted = [patient for patient in dict.fromkeys(edges.patient) if patient not in known]
    check_altruists(donors, {p: patients.get(p, {}) for p in [*known, *unlisted]}, source)
    if unlisted:
        some = f"{counted(len(unlisted), 'recipient')}, such as {quote(unlisted[0])}"
        source.warn(f"only the matches name {some}. They are read as patients with no donor.")
    scored = any(score not in (None, "") for score in edges.score)
    if unread := edges.unread:
        ones = "" if scored else ' Every weight is 1; a match gives its own as "score".'
        source.warn(f"the matches' {', '.join(map(quote, list(unread)[:10]))} are not read.{ones}")
    attributes: dict[str, Any] = {
        "donors": {n: d.others for n, d in donors.items()},
        "patients": patients,
    }
    if failing := _failing(_or_empty(top.get("failing_transplants"))):
        attributes["pool"] = {"failing_transplants": failing}
    return from_names(
        uk_clubs(sources, [*known, *unlisted]),
        edges.donor,
        edges.patient,
        [("" if score is None else score) if scored else 1 for score in edges.score],
        attributes,
        lambda i: f"the match from {quote(edges.donor[i])} to {quote(edges.patient[i])}",
        success=edges.success,
    )
