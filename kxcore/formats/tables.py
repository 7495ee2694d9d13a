"""Reading a pool from the `people` and `matches` tables."""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from kxcore.errors import InputError, Problems, located, quote
from kxcore.formats.cells import Cell, Rows, id_text, near_miss, number_reader, typed, word
from kxcore.formats.delimited import read_table
from kxcore.formats.text import warn
from kxcore.formats.workbook import Unreadable, read_workbook
from kxcore.model.club import Club
from kxcore.model.numbers import non_negative
from kxcore.model.pool import Pool, from_names


def _spellings(**words: str) -> dict[str, str]:
    return {spelling: key for key, text in words.items() for spelling in [key, *text.split()]}


PEOPLE = _spellings(
    id="personid person identifier",
    role="type kind",
    club="clubid pair pairid family",
    alpha="α multiplier",
    gamma="γ debt",
)
MATCHES = _spellings(
    donor="donors donorid from source",
    patient="patients patientid recipient recipients recipientid candidate to target",
    weight="weights score scores value utility points",
)
ROLES = _spellings(
    donor="d donors",
    patient="p r patients recipient recipients candidate",
    altruist="ndd altruisticdonor nondirecteddonor",
    club="",
    pool="",
)
ATTRIBUTE = "attribute:"
"""A header with this prefix is an attribute, even if the rest would name a known column."""
_HEADER_WITHIN = 50


class Table(NamedTuple):
    place: str
    rows: Rows
    semicolons: bool = False


class Columns:
    """The rows below a table's header."""

    def __init__(self, table: Table, start: int, words: Mapping[str, str]) -> None:
        number, self.header = table.rows[start]
        self.rows = [
            (n, row) for n, row in table.rows[start + 1 :] if any(c is not None for c in row)
        ]
        self.known: dict[str, int] = {}
        self.others: list[int] = []
        problems, exact = Problems(), {word(cell) for cell in self.header} & set(words.values())
        for i, cell in enumerate(self.header):
            key = words.get(word(cell))
            # Beside "role", a column called "type" is just another attribute.
            if key is None or (key in exact and word(cell) != key and words is PEOPLE):
                self.others += [i] * (cell is not None)
            elif self.known.setdefault(key, i) != i:
                both = f"{quote(self.header[self.known[key]])} and {quote(cell)}"
                problems.add(f"row {number}: {both} could each be the {key}. Rename one.")
        absent = [
            spelling
            for spelling, key in words.items()
            if key not in self.known and len(spelling) > 4
        ]
        for name in (str(self.header[i]) for i in self.others):
            meant = near_miss(word(name), absent) or next(
                (s for s in absent if s in words.values() and s in word(name)), None
            )
            if meant and not name.startswith(ATTRIBUTE):
                problems.add(
                    f"row {number}: is {quote(name)} the {words[meant]}? Rename it either way."
                )
        for n, row in self.rows:
            if any(cell is not None for cell in row[len(self.header) :]):
                problems.add(f"row {n}: it has more cells than the header. Is a comma unquoted?")
            row += [None] * (len(self.header) - len(row))
        problems.check()

    def column(self, key: str) -> list[Cell]:
        at = self.known.get(key)
        return [None if at is None else row[at] for _, row in self.rows]


def _header(rows: Rows, words: Mapping[str, str], needed: set[str]) -> int | None:
    filled = [i for i, (_, row) in enumerate(rows) if any(row)][:_HEADER_WITHIN]
    return next(
        (i for i in filled if needed <= {words.get(word(cell)) for cell in rows[i][1]}), None
    )


def _people(table: Table) -> tuple[list[Club], dict[str, Any]]:
    start = _header(table.rows, PEOPLE, {"id", "role", "club"})
    if start is None:
        raise InputError("no header row has the columns id, role and club.")
    columns, problems = Columns(table, start, PEOPLE), Problems()
    names = [str(columns.header[i]).removeprefix(ATTRIBUTE) for i in columns.others]
    for name in (name for name, count in Counter(names).items() if count > 1):
        raise InputError(f"row {table.rows[start][0]}: the column {quote(name)} is there twice.")
    read = number_reader(columns.column("alpha") + columns.column("gamma"), table.semicolons)
    clubs: dict[str, dict[str, Any]] = {}
    homes: dict[tuple[str, str], str] = {}
    attributes: dict[str, Any] = {"donors": {}, "patients": {}, "clubs": {}, "pool": {}}
    fields = zip(
        columns.rows, *map(columns.column, ("id", "role", "club", "alpha", "gamma")), strict=True
    )
    for (number, row), id_cell, role_cell, club_cell, alpha, gamma in fields:
        place, role = f"row {number}", ROLES.get(word(role_cell))
        with problems:
            data = {
                n: typed(row[i])
                for n, i in zip(names, columns.others, strict=True)
                if row[i] is not None
            }
            if role is None:
                raise InputError(
                    f"{place}: the role is {quote(role_cell or '')}, not donor or patient."
                )
            if role == "pool":
                attributes["pool"] |= data
                continue
            name = id_text(id_cell, f"{place}: the id")
            alone = club_cell is None and role in ("altruist", "club")
            home = name if alone else id_text(club_cell, f"{place}: the club")
            club = clubs.setdefault(home, {"donors": [], "patients": [], "club": []})
            if role == "altruist":
                role, club["altruist"] = "donor", place
            if (role, name) in homes:
                where = f"is in clubs {quote(homes[role, name])} and {quote(home)}."
                where += f" A {role} belongs to one club."
                cause = "is listed twice." if homes[role, name] == home else where
                raise InputError(f"{place}: {role} {quote(name)} {cause}")
            homes[role, name] = home
            club["club" if role == "club" else role + "s"].append(name)
            attributes[role + "s"][home if role == "club" else name] = data
            for key, cell in ("alpha", alpha), ("gamma", gamma):
                if cell is not None:
                    value = non_negative(read(cell, f"{place}: {key}"), f"{place}: {key}")
                    if club.setdefault(key, value) != value:
                        raise InputError(
                            f"{place}: club {quote(home)} has {key} {value} here "
                            f"and {club[key]} above."
                        )
    for home, club in clubs.items():
        if "altruist" in club and club["patients"]:
            problems.add(
                f"{club['altruist']}: an altruist is in club {quote(home)}, which has a patient."
            )
    problems.check()
    made = [
        Club(
            home,
            c["donors"],
            c["patients"],
            c.get("alpha", 1),
            c.get("gamma", int(not c["patients"])),
        )
        for home, c in clubs.items()
    ]
    return made, attributes


Match = tuple[int, Cell, Cell, Cell]
"""A row's number, the donor, the patient and the weight."""


def _listed(table: Table, start: int, path: Path) -> list[Match]:
    columns = Columns(table, start, MATCHES)
    weights = columns.column("weight")
    if all(weight is None for weight in weights):
        weights = [1] * len(weights)
        for i in columns.others:
            if columns.rows and all(type(typed(row[i])) in (int, float) for _, row in columns.rows):
                warn(
                    path,
                    f"every weight is 1. If {quote(columns.header[i])} holds them, call it weight.",
                )
    numbers = [number for number, _ in columns.rows]
    return list(
        zip(numbers, columns.column("donor"), columns.column("patient"), weights, strict=True)
    )


def _matrix(table: Table, patients: set[str], path: Path) -> list[Match]:
    """Donors down the side and patients across the top. A blank or a 0 is no edge."""

    def names(row: list[Cell]) -> bool:
        return any(
            type(c) in (str, int, float) and id_text(c, "a header") in patients for c in row[1:]
        )

    start = next((i for i, (_, row) in enumerate(table.rows[:_HEADER_WITHIN]) if names(row)), None)
    if start is None or not (
        table.rows[start][1][0] is None
        or word(table.rows[start][1][0]).startswith(("donor", "from", "id"))
    ):
        raise InputError(
            "no header row has the columns donor and patient. A matrix starts with a blank or "
            '"donor", then the patients, and has a row for each donor.'
        )
    columns = Columns(table, start, {})
    top, found, seen = table.rows[start][0], [], set()
    for i in columns.others:
        name = id_text(columns.header[i], f"row {top}: a patient")
        if i and (name not in patients or name in seen):
            raise InputError(f"row {top}: {quote(name)} is not a patient, or is there twice.")
        seen |= {name} if i else set()
    marks = {"x": 1, "yes": 1, "y": 1, "true": 1, "no": 0, "n": 0, "false": 0, "-": 0}
    read = number_reader((cell for _, row in columns.rows for cell in row[1:]), table.semicolons)
    problems, zeros, blanks = Problems(), 0, 0
    for number, row in columns.rows:
        blanks += row[1:].count(None)
        for patient, cell in zip(columns.header[1:], row[1:], strict=False):
            if cell is not None:
                with problems:
                    weight = read(
                        marks.get(str(cell).lower(), cell),
                        f"row {number}: the weight for {quote(patient)}",
                    )
                    zeros += not weight
                    found += [(number, row[0], patient, weight)] * bool(weight)
    problems.check()
    if zeros and blanks:
        warn(
            path,
            "the matrix has blanks and zeros, and both are read as no edge. "
            "List the matches to give a weight of 0.",
        )
    return found


def _pool(people: Table, matches: Table, path: Path) -> Pool:
    with located(people.place):
        clubs, attributes = _people(people)
    with located(matches.place):
        start = _header(matches.rows, MATCHES, {"donor", "patient"})
        patients = {patient for club in clubs for patient in club.patients}
        found = _matrix(matches, patients, path) if start is None else _listed(matches, start, path)
        problems, ends = Problems(), []
        for number, donor, patient, _ in found:
            with problems:
                ends.append(
                    (
                        id_text(donor, f"row {number}: the donor"),
                        id_text(patient, f"row {number}: the patient"),
                    )
                )
        problems.check()
        weights: list[Cell | Fraction | Unreadable] = [match[3] for match in found]
        read = number_reader(weights, matches.semicolons)
        donors, takers = [end[0] for end in ends], [end[1] for end in ends]
        return from_names(
            clubs, donors, takers, weights, attributes, lambda i: f"row {found[i][0]}", read
        )


def read_delimited(matches: Path, people: Path, encoding: str | None) -> Pool:
    tables = []
    for path in people, matches:
        with located(path):
            rows, mark = read_table(path, encoding)
        tables.append(Table(str(path), rows, mark == ";"))
    return _pool(tables[0], tables[1], matches)


def read_xlsx(path: Path) -> Pool:
    with located(path):
        sheets, tables = read_workbook(path), []
        for wanted in "people", "matches":
            names = [name for name in sheets if word(name) == wanted]
            if len(names) != 1:
                has = ", ".join(map(quote, sheets))
                raise InputError(f'it needs one sheet called "{wanted}", and has {has}.')
            tables.append(Table(f"{path}, sheet {quote(names[0])}", sheets[names[0]]))
    return _pool(tables[0], tables[1], path)
