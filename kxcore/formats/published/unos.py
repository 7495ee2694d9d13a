"""The `*edgeweights.csv` of a UNOS match run: a row for each donor and candidate.

A candidate with several donors may have a pair id for each. They are all one club.
"""

import re
from collections.abc import Collection
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from kxcore.errors import InputError, Problems, counted, located, quote
from kxcore.formats.source import Source
from kxcore.formats.tables.cells import Cell, blank, id_text, number_reader
from kxcore.formats.tables.csv_pool import text_table
from kxcore.formats.tables.headers import Columns, Table
from kxcore.model.club import Club
from kxcore.model.pool import Pool, from_names

_COLUMNS = {
    "kpdmatchrunid": "run",
    "kpdcandidateid": "candidate",
    "candidateskpdpairid": "candidate's pair",
    "candidatekpdpairid": "candidate's pair",
    "kpddonorid": "donor",
    "donorskpdpairid": "donor's pair",
    "donorkpdpairid": "donor's pair",
    "totalweight": "weight",
}
_IDS = "candidate", "candidate's pair", "donor", "donor's pair"


class _Row(NamedTuple):
    number: int
    candidate: str | None
    candidate_pair: str | None
    donor: str
    donor_pair: str | None
    weight: Fraction | None


def _id(cell: Cell) -> str | None:
    """pandas writes the id 100 as 100.0 in a column that has blanks."""
    return None if blank(cell) else re.sub(r"^([0-9]+)[.,]0+$", r"\1", id_text(cell, "an id"))


def _rows(table: Table) -> list[_Row]:
    start = table.header(_COLUMNS, {*_IDS, "weight"})
    if start is None:
        raise InputError(
            "no header row has the columns KPD Candidate ID, Candidate's KPD Pair ID, KPD Donor "
            "ID, Donor's KPD Pair ID and Total Weight."
        )
    columns = Columns(table, start, _COLUMNS)
    if len(runs := sorted({_id(cell) or "" for cell in set(columns.column("run"))} - {""})) > 1:
        both = f"{quote(runs[0])} and {quote(runs[1])}"
        raise InputError(f"it mixes the match runs {both}. Give one run at a time.")
    weights, ids = columns.column("weight"), cache(_id)
    read, known = number_reader(weights, table.semicolons), dict[Cell, Fraction]()
    found, problems = [], Problems()
    for (number, row), cell in zip(columns.rows, weights, strict=True):
        with problems:
            candidate, theirs, donor, own = (ids(row[columns.known[key]]) for key in _IDS)
            if donor is None:
                raise InputError(f"row {number}: the donor is blank.")
            if candidate is not None and cell not in known:
                known[cell] = read(cell, f"row {number}: the weight")
            found.append(_Row(number, candidate, theirs, donor, own, known.get(cell)))
    problems.check()
    return found


def _candidates_by_pair(rows: list[_Row]) -> dict[str, str]:
    found: dict[str, str] = {}
    for row in rows:
        if row.candidate and row.candidate_pair:
            first = found.setdefault(row.candidate_pair, row.candidate)
            if first != row.candidate:
                raise InputError(
                    f"row {row.number}: pair {quote(row.candidate_pair)} has the candidate "
                    f"{quote(row.candidate)} here and {quote(first)} above."
                )
    return found


def _doubt_stand_in_pairs(source: Source, rows: list[_Row], pairs: Collection[str]) -> None:
    """An altruist's blank pair id may have been filled in, as with 0, -1 or NDD."""
    unknown = {row.donor_pair for row in rows if row.donor_pair and row.donor_pair not in pairs}
    for pair in sorted(pair for pair in unknown if re.fullmatch(r"0|-[0-9]+|[^0-9]+", pair)):
        source.warn(
            f"no candidate has the pair id {quote(pair)}, so its donors cannot give. If they are "
            "altruists, leave their pair id blank."
        )


def _clubs(source: Source, rows: list[_Row]) -> list[Club]:
    """A donor whose pair has no candidate in the file is owed a kidney, and so cannot give."""
    candidate_of = _candidates_by_pair(rows)
    names = {row.candidate: f"candidate-{row.candidate}" for row in rows if row.candidate}
    names |= {candidate: pair for pair, candidate in reversed(candidate_of.items())}
    donor_pairs = {row.donor_pair for row in rows}
    if donor_pairs.isdisjoint(candidate_of) and not donor_pairs.isdisjoint(names):
        source.warn(
            "the donors' pair ids are no candidates' pair ids, so are read as their own ids."
        )
        candidate_of = {candidate: candidate for candidate in names}
    home_of_pair = {pair: names[candidate] for pair, candidate in candidate_of.items()}
    _doubt_stand_in_pairs(source, rows, home_of_pair)

    homes: dict[str, str | None] = {}
    for row in rows:
        home = row.donor_pair and home_of_pair.get(row.donor_pair, row.donor_pair)
        if homes.setdefault(row.donor, home) != home:
            here, above = (
                f"in pair {quote(x)}" if x else "an altruist" for x in (home, homes[row.donor])
            )
            raise InputError(
                f"row {row.number}: donor {quote(row.donor)} is {here} here and {above} above."
            )
    patients = {name: [candidate] for candidate, name in names.items()}
    donors: dict[str, list[str]] = {name: [] for name in patients}
    for donor, home in homes.items():
        if home is not None:
            donors.setdefault(home, []).append(donor)
    paired = [Club(name, given, patients.get(name, [])) for name, given in donors.items()]
    alone = (donor for donor, home in homes.items() if home is None)
    return paired + [Club(f"altruist-{donor}", [donor], gamma=1) for donor in alone]


def _edges(source: Source, rows: list[_Row]) -> list[_Row]:
    """As in the public readers, a row with no candidate or no positive weight is no edge."""
    offers = [(row, row.weight or 0) for row in rows if row.candidate]
    zeros = [row.number for row, weight in offers if weight == 0]
    negative = [row.number for row, weight in offers if weight < 0]
    if negative:
        source.warn(
            f"a negative weight is read as incompatible, in {counted(len(negative), 'row')}, "
            f"such as row {negative[0]}."
        )
    if zeros and source.zeros is None:
        source.warn(
            f"a weight of 0 is read as incompatible, in {counted(len(zeros), 'row')}, such as "
            f"row {zeros[0]}. Say which they are with --zeros edges or --zeros incompatible."
        )
    return [row for row, weight in offers if weight > 0 or (not weight and source.zeros == "edges")]


def is_edge_weights(table: Table) -> bool:
    return table.header(_COLUMNS, set(_IDS)) is not None


def read(source: Source) -> Pool:
    return read_table(source, text_table(source))


def read_table(source: Source, table: Table) -> Pool:
    with located(table.place):
        rows = _rows(table)
        clubs, edges = _clubs(source, rows), _edges(source, rows)
        return from_names(
            clubs,
            [edge.donor for edge in edges],
            [edge.candidate for edge in edges],
            [edge.weight for edge in edges],
            place=lambda edge: f"row {edges[edge].number}",
        )
