"""Columns among the people that say who is an altruist, such as `altruistic` or `ndd`.

A flag is heeded where the rest of the tables leave no other reading, and is named otherwise.
"""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from kxcore.errors import InputError, counted, quote
from kxcore.formats.tables.cells import truth, word
from kxcore.formats.tables.headers import Table
from kxcore.model.club import Club
from kxverify.missing import missing

_ALTRUIST = r"(?:altruist(?:ic)?|alturist|ndd|ndad|nondirected|undirected|(?:good)?samaritan)"
_WORD = re.compile(rf"{_ALTRUIST}(?:donor)?")
_FLAG = re.compile(rf"(?:is|donor|donoris)?{_ALTRUIST}(?:donor)?(?:flag|yn|yesno|01|10)?")
_RELATED = re.compile(r"altruis|non[\W_]?directed|unspecified|(?<![a-z])(?:ndd|alt)(?![a-z])", re.I)
_OPPOSITE = re.compile(r"(?:is)?(?:directed|paired)(?:donor)?")
_OTHER_YES = {"x", "✓", "✔", "ja", "oui", "si", "sí", "sì", "wahr", "waar", "vrai", "verdadero"}
_OTHER_NO = {"nee", "nein", "non", "falsch", "onwaar", "faux", "falso"}
"""A spreadsheet saves TRUE and FALSE to CSV in its user's language."""
_KIND = re.compile(r"type|kind|role|categor|status|class|relation", re.I)


class Flag(NamedTuple):
    """What a column says of a person. `value` is None if that is not clear."""

    column: str
    value: bool | None


@lru_cache(1024)
def is_flag(name: str) -> bool:
    return bool(_FLAG.fullmatch(word(name)))


def _yes_or_no(value: object) -> bool | None:
    text = word(value) or str(value)
    if text in _OTHER_YES or _WORD.fullmatch(text):
        return True
    if text in _OTHER_NO:
        return False
    try:
        return truth(value, "a flag")
    except InputError:
        return None


def _may_mark(name: str, value: object) -> bool:
    """Whether a cell might say "altruist", though too loosely to be heeded."""
    if _RELATED.search(name):
        return bool(_yes_or_no(value))
    if _KIND.search(name):
        return bool(_RELATED.match(str(value)))
    return bool(_OPPOSITE.fullmatch(word(name))) and _yes_or_no(value) is False


def flag_of(data: Mapping[str, Any]) -> Flag | None:
    """From a column such as `ndd`, or from a word such as "altruist" under `donor type`."""
    found = []
    for name, value in ((name, value) for name, value in data.items() if not missing(value)):
        if is_flag(name):
            found.append(Flag(name, _yes_or_no(value)))
        elif _KIND.search(name) and _WORD.fullmatch(word(value)):
            found.append(Flag(name, True))
        elif _may_mark(name, value):
            found.append(Flag(name, None))
    return max(found, key=lambda flag: (flag.value is True, flag.value is None), default=None)


def says_altruist(data: Mapping[str, Any]) -> bool:
    flag = flag_of(data)
    return flag is not None and flag.value is True


def stand_ins(
    clubs: list[Club], attributes: Mapping[str, Any], stated: Collection[str]
) -> set[str]:
    """The patients who may only fill an altruist's place: they and their one donor are flagged.

    `stated` are the clubs whose γ is filled in, which settles what they are.
    """
    return {
        club.patients[0]
        for club in clubs
        if len(club.donors) == len(club.patients) == 1
        and club.id not in stated
        and says_altruist(attributes["donors"][club.donors[0]])
        and says_altruist(attributes["patients"][club.patients[0]])
    }


def without_stand_ins(
    table: Table, clubs: list[Club], attributes: Mapping[str, Any], patients: Collection[str]
) -> list[Club]:
    """The clubs with these patients taken out, and their donors made altruists."""
    if not patients:
        return clubs
    first = min(patients)
    flag = flag_of(attributes["patients"][first])
    table.warn(
        f"{quote(flag and flag.column)} makes altruists of {counted(len(patients), 'donor')}. "
        f"Their patients, such as {quote(first)}, have no match and are dropped as placeholders."
    )
    for patient in patients:
        del attributes["patients"][patient]
    return [
        Club(club.id, club.donors, alpha=club.alpha, gamma=1)
        if club.patients and club.patients[0] in patients
        else club
        for club in clubs
    ]


def _disagreement(flag: Flag, club: Club, stated: bool) -> str | None:
    gives_freely = club.allowance(0) > 0
    if flag.value is None and not gives_freely:
        return "is not read, but may mark as altruists {}. If so, give them the role altruist."
    if flag.value and not gives_freely:
        return (
            "is not heeded for {}, whose club has a patient or a gamma of 0. To let them start "
            "chains, give them the role altruist and a blank club."
        )
    if flag.value is False and gives_freely and not stated:
        return (
            "says no for {}, whose club has no patient, so they are altruists all the same. "
            "Add the patient, or state the club's gamma."
        )
    return None


def warn_of_unheeded_flags(
    table: Table, clubs: list[Club], attributes: Mapping[str, Any], stated: Collection[str]
) -> None:
    found: dict[tuple[str, str], list[str]] = {}
    for club in clubs:
        shared = [attributes["patients"].get(patient, {}) for patient in club.patients]
        shared.append(attributes["clubs"].get(club.id, {}))
        for donor in club.donors:
            flag = flag_of(attributes["donors"].get(donor, {}))
            flag = flag or next((flag_of(data) for data in shared if says_altruist(data)), None)
            if flag and (text := _disagreement(flag, club, club.id in stated)):
                found.setdefault((flag.column, text), []).append(donor)
    for (column, text), donors in found.items():
        who = f"{counted(len(donors), 'donor')}, such as {quote(donors[0])}"
        table.warn(f"the column {quote(column)} {text.format(who)}")
