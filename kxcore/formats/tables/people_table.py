"""The table of people: who is in which club, and their attributes."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from attrs import define, field

from kxcore.errors import InputError, Problems, quote
from kxcore.formats.tables.altruist_columns import says_altruist
from kxcore.formats.tables.cells import (
    Cell,
    Unreadable,
    blank,
    id_text,
    near_miss,
    number_reader,
    typed,
    word,
)
from kxcore.formats.tables.dates import date_reader, is_date
from kxcore.formats.tables.headers import ATTRIBUTE, Columns, Table, spellings
from kxcore.formats.tables.patientless_clubs import shared_gifts, split_clubs, unmarked_altruists
from kxcore.model.attributes import plain
from kxcore.model.club import Club
from kxcore.model.numbers import non_negative

PEOPLE = spellings(
    id="personid person identifier",
    role="type kind",
    club="clubid pair pairid family",
    alpha="α multiplier",
    gamma="γ debt",
)
ROLES = spellings(
    donor="d donors",
    patient="p r patients recipient recipients candidate",
    altruist="ndd altruisticdonor nondirecteddonor",
    club="",
    pool="",
)
_DATES = spellings(
    available_from="availablefromdate",
    available_until="availableto availabletill availablethrough availableuntildate",
)
"""These decide whether a plan is valid, so no spelling of them may go unnoticed."""
_DATE_NAMES = {word(name) for name in _DATES.values()}
_DOUBTS_SHOWN = 10
_FORMULA_ERROR = re.compile(r"#(DIV/0!|NAME\?|NULL!|NUM!|REF!|SPILL!|VALUE!)")
"""In CSV this is only text. As a donor's club it would make an altruist of them."""


def _near_date(name: str) -> str | None:
    """The dated attribute that a header stands for, or nearly does, without being its name."""
    meant = None if word(name) in _DATE_NAMES else near_miss(word(name), _DATES, 0.85)
    return meant and _DATES[meant]


def heading(name: str) -> str:
    """The header under which an attribute is read back with this name."""
    confusable = (
        word(name) in PEOPLE
        or near_miss(word(name), PEOPLE)
        or name.startswith(ATTRIBUTE)
        or any(key in word(name) for key in ("alpha", "gamma"))
        or _near_date(name)
    )
    return ATTRIBUTE + name if confusable else name


def _attribute_name(header: str, present: set[str], number: int) -> str:
    meant = None if header.startswith(ATTRIBUTE) else _near_date(header)
    if meant is None or word(meant) in present:
        return header.removeprefix(ATTRIBUTE)
    if word(header) not in _DATES:
        raise InputError(f"row {number}: is {quote(header)} {meant}? Rename it either way.")
    return meant


def _attribute_names(columns: Columns, number: int) -> list[str]:
    headers = [str(columns.header[i]) for i in columns.others]
    names = [_attribute_name(header, set(map(word, headers)), number) for header in headers]
    for name in (name for name, count in Counter(names).items() if count > 1):
        raise InputError(f"row {number}: the column {quote(name)} is there twice.")
    return names


def _attribute_reader(table: Table, columns: Columns, number: int) -> Callable[..., dict[str, Any]]:
    named = dict(zip(_attribute_names(columns, number), columns.others, strict=True))
    dated = {name for name in named if word(name) in _DATE_NAMES}
    days = (row[named[name]] for _, row in columns.rows for name in dated)
    read_date = date_reader(days, table.from_1904)

    def value(name: str, cell: Cell, place: str) -> Any:
        if isinstance(cell, Unreadable) and not blank(cell):
            raise InputError(f"{place} is {quote(cell)}. {cell.advice}")
        if name in dated and is_date(cell, table.from_1904):
            return read_date(cell, place).isoformat()
        if name in dated and not blank(cell):
            table.warn(f"{place} is {quote(cell)}, which is no date. A calendar will refuse it.")
        return plain(cell) if table.literal else typed(cell)

    def read(row: list[Cell], place: str) -> dict[str, Any]:
        filled = ((name, row[i]) for name, i in named.items() if row[i] is not None)
        return {name: value(name, cell, f"{place}: {quote(name)}") for name, cell in filled}

    return read


@define
class _Members:
    """A club, as far as the rows so far tell."""

    people: dict[str, list[str]] = field(factory=lambda: {"donor": [], "patient": [], "club": []})
    numbers: dict[str, Fraction] = field(factory=dict)
    altruist_at: str | None = None

    def state(self, key: str, value: Fraction, place: str) -> None:
        if self.numbers.setdefault(key, value) != value:
            raise InputError(f"{place} has {key} {value} here and {self.numbers[key]} above.")

    def complete(self, known: Club) -> None:
        for role, names in ("donor", known.donors), ("patient", known.patients):
            self.people[role] = list(dict.fromkeys([*names, *self.people[role]]))
        self.numbers = {"alpha": known.alpha, "gamma": known.gamma} | self.numbers

    def club(self, name: str) -> Club:
        donors, patients = self.people["donor"], self.people["patient"]
        gamma = self.numbers.get("gamma", int(not patients))
        return Club(name, donors, patients, self.numbers.get("alpha", 1), gamma)


def _home(name: str, role: str, cell: Cell, in_full: bool, place: str) -> str:
    """The id of a row's club. "NA" is one only on a row that is filled in, as kxcore's own are."""
    if isinstance(cell, str) and _FORMULA_ERROR.fullmatch(cell) and not in_full:
        raise InputError(f"{place}: the club is {quote(cell)}. Mend its formula.")
    if not blank(cell) or (isinstance(cell, str) and in_full and role != "altruist"):
        return id_text(cell, f"{place}: the club")
    if role in ("altruist", "club") or cell == name:
        return name
    shown = "blank" if cell is None else f"{quote(cell)}, which stands for a blank"
    advice = ", or give the role altruist" if role == "donor" else ""
    raise InputError(f"{place}: the club is {shown}. Name it{advice}.")


def _doubt_gifts(
    table: Table, clubs: list[Club], members: dict[str, _Members], data: Mapping[str, Any]
) -> None:
    """`data` has the donors' attributes."""
    stated = {home: m.numbers["gamma"] for home, m in members.items() if "gamma" in m.numbers}
    meant = {home for home, each in members.items() if each.altruist_at or stated.get(home)}
    doubts = [
        doubt
        for found in (split_clubs(clubs, meant), shared_gifts(clubs, stated))
        for doubt in islice(found, _DOUBTS_SHOWN)
    ]
    flagged = {
        c.id
        for c in clubs
        if not c.patients and any(says_altruist(data.get(donor, {})) for donor in c.donors)
    }
    for doubt in doubts or unmarked_altruists(clubs, meant | flagged):
        table.warn(doubt)


class People(NamedTuple):
    """`stated` are the ids of the clubs whose γ is filled in."""

    clubs: list[Club]
    attributes: dict[str, Any]
    stated: set[str]


def read_people(table: Table, known: Sequence[Club] = ()) -> People:
    """The `known` clubs are there too, and the table need not list all of their people."""
    start = table.header(PEOPLE, {"id", "role", "club"})
    if start is None:
        raise InputError("no header row has the columns id, role and club.")
    columns, problems = Columns(table, start, PEOPLE, free=True), Problems()
    read_data = _attribute_reader(table, columns, table.rows[start][0])
    read = number_reader(columns.column("alpha") + columns.column("gamma"), table.semicolons)
    clubs: dict[str, _Members] = {}
    homes: dict[tuple[str, str], str] = {}
    attributes: dict[str, Any] = {"donors": {}, "patients": {}, "clubs": {}, "pool": {}}
    for number, row in columns.rows:
        cells = {key: row[i] for key, i in columns.known.items()}
        numbers = {key: cells[key] for key in ("alpha", "gamma") if not blank(cells.get(key))}
        place, role = f"row {number}", ROLES.get(word(cells["role"]))
        with problems:
            if role is None:
                shown = quote(cells["role"] or "")
                raise InputError(f"{place}: the role is {shown}, not donor or patient.")
            if role == "pool":
                attributes["pool"] |= read_data(row, place)
                continue
            name = id_text(cells["id"], f"{place}: the id")
            data = read_data(row, place)
            if (
                role == "donor"
                and blank(cells["club"])
                and len(numbers) < 2
                and says_altruist(data)
            ):
                role = "altruist"
            home = _home(name, role, cells["club"], len(numbers) == 2, place)
            club = clubs.setdefault(home, _Members())
            if role == "altruist":
                role, club.altruist_at = "donor", place
            if (role, name) in homes:
                where = f"is in clubs {quote(homes[role, name])} and {quote(home)}."
                where += f" A {role} belongs to one club."
                cause = "is listed twice." if homes[role, name] == home else where
                raise InputError(f"{place}: {role} {quote(name)} {cause}")
            homes[role, name] = home
            club.people[role].append(name)
            attributes[role + "s"][home if role == "club" else name] = data
            for key, cell in numbers.items():
                value = non_negative(read(cell, f"{place}: {key}"), f"{place}: {key}")
                club.state(key, value, f"{place}: club {quote(home)}")
    for each in known:
        clubs.setdefault(each.id, _Members()).complete(each)
    for home, club in clubs.items():
        if club.altruist_at and club.people["patient"]:
            cause = f"an altruist is in club {quote(home)}, which has a patient."
            problems.add(f"{club.altruist_at}: {cause}")
        members = club.people["donor"] + club.people["patient"]
        if blank(home) and members not in ([], [home]):
            who = f"{len(members)} people are" if len(members) > 1 else f"{quote(members[0])} is"
            table.warn(f"{who} read as one club called {quote(home)}.")
    problems.check()
    columns.warn_of_unnamed(table)
    made = [club.club(home) for home, club in clubs.items()]
    _doubt_gifts(table, made, clubs, attributes["donors"])
    return People(made, attributes, {home for home in clubs if "gamma" in clubs[home].numbers})
