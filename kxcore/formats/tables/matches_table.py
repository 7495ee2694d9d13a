"""The table of matches as a list of edges, and a pool from the two tables."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from kxcore.errors import Problems, counted, located, quote
from kxcore.formats.source import Zeros
from kxcore.formats.tables import altruist_columns
from kxcore.formats.tables.cells import Cell, blank, id_text, number_reader, typed, word
from kxcore.formats.tables.headers import ATTRIBUTE, Columns, Table
from kxcore.formats.tables.match_edges import MARKS, MATCHES, Edges
from kxcore.formats.tables.matches_matrix import read_matrix
from kxcore.formats.tables.people_table import People, read_people
from kxcore.model.attributes import plain
from kxcore.model.club import Club
from kxcore.model.pool import Cells, Pool, as_cells, from_names, rows_of
from kxcore.model.rule_checks import as_in_a_formula

_VERDICTS = {"incompatible", "notcompatible", "positive", "pos", "declined", "rejected", "excluded"}
"""Words that rule a match out. A positive crossmatch does."""
_RISK = re.compile("fail|prob|risk")


def _chances(columns: Columns, semicolons: bool) -> list[Fraction | None] | None:
    if "success" not in columns.known:
        return None
    cells = columns.column("success")
    read, problems = number_reader(cells, semicolons), Problems()
    found: list[Fraction | None] = []
    for (number, _), cell in zip(columns.rows, cells, strict=True):
        with problems:
            place = f"row {number}: success"
            if isinstance(cell, str) and cell.endswith("%"):
                found.append(read(cell[:-1].strip(), place) / 100)
            else:
                found.append(None if blank(cell) else read(cell, place))
    problems.check()
    return found


def _doubt_other_columns(table: Table, columns: Columns, weighted: bool) -> None:
    for i in columns.others:
        name, cells = quote(columns.header[i]), [row[i] for _, row in columns.rows]
        marks = {MARKS.get(text, text) for text in {str(cell).lower() for cell in cells}}
        ticked = marks <= {0, 1, "0", "1", "none"} and marks & {0, "0", "none"}
        if (ticked and marks != {"none"}) or _VERDICTS & set(map(word, marks)):
            table.warn(
                f"every row is read as an edge, whatever {name} says. Delete those that are none, "
                f"or give --exclude a formula on edge.{as_in_a_formula(str(columns.header[i]))}."
            )
        elif _RISK.search(word(columns.header[i])) and "success" not in columns.known:
            table.warn(
                f'{name} is not read as a chance. A column "success" gives that of going ahead.'
            )
        elif not weighted and cells and all(type(typed(cell)) in (int, float) for cell in cells):
            table.warn(f"every weight is 1. If {name} holds them, call it weight.")


def _further(table: Table, columns: Columns) -> dict[str, Cells]:
    """Each other column is an attribute of the edges."""
    read, found = plain if table.literal else typed, dict[str, Cells]()
    read_text = cache(read)
    for i in columns.others:
        name = str(columns.header[i]).removeprefix(ATTRIBUTE)
        if name in found or not name:
            table.warn(f"column {i + 1} has no name of its own, so it is not read.")
            continue
        cells = (row[i] for _, row in columns.rows)
        found[name] = as_cells(read_text(x) if type(x) is str else read(x) for x in cells)
    return found


def _listed(table: Table, start: int) -> Edges:
    columns = Columns(table, start, MATCHES)
    weights = columns.column("weight")
    weighted = not all(map(blank, weights))
    _doubt_other_columns(table, columns, weighted)
    columns.warn_of_unnamed(table)
    return Edges(
        [number for number, _ in columns.rows],
        columns.column("donor"),
        columns.column("patient"),
        weights if weighted else [1] * len(weights),
        _chances(columns, table.semicolons),
        _further(table, columns),
    )


def _is_full(ends: list[tuple[str, str]], clubs: list[Club]) -> bool:
    """Whether every donor is listed with every patient, or with every one of another club."""
    donors, patients = {end[0] for end in ends}, {end[1] for end in ends}
    side, cells = min(len(donors), len(patients)), len(donors) * len(patients)
    diagonal = sum(
        len(donors.intersection(club.donors)) * len(patients.intersection(club.patients))
        for club in clubs
    )
    return (side > 1 and len(ends) == cells) or (side > 2 and len(ends) == cells - diagonal)


def _doubt_full_list(
    table: Table, ends: list[tuple[str, str]], weights: Sequence[Any], clubs: list[Club]
) -> None:
    """A matrix that was turned into a list still has its marks for "incompatible"."""
    if _is_full(ends, clubs):
        marks = [w for w in weights if str(w).startswith(("-", "−")) or not str(w).strip("0.,")]
        if marks:
            table.warn(
                f"every donor is listed with every patient, and weights such as {quote(marks[0])} "
                f"are read as edges, in {counted(len(marks), 'row')}. "
                "Delete those that are incompatible."
            )


def _heed_altruists(
    table: Table, people: People, patients: Sequence[str], weights: Sequence[Any]
) -> tuple[list[Club], set[str]]:
    """The clubs, and the placeholders that were taken out. An edge into one must be a dummy."""
    dropped = altruist_columns.stand_ins(*people)
    if dropped:
        dropped -= {p for p, weight in zip(patients, weights, strict=True) if typed(weight) != 0}
    clubs = altruist_columns.without_stand_ins(table, people.clubs, people.attributes, dropped)
    altruist_columns.warn_of_unheeded_flags(table, clubs, people.attributes, people.stated)
    return clubs, dropped


def _ends(edges: Edges) -> list[tuple[str, str]]:
    """Each edge's donor and patient. Each distinct text is checked once."""
    known: dict[str, str] = {}

    def name(cell: Cell, number: int, role: str) -> str:
        if type(cell) is str and cell in known:
            return known[cell]
        found = id_text(cell, f"row {number}: the {role}")
        if type(cell) is str:
            known[cell] = found
        return found

    problems, ends = Problems(), []
    for number, donor, patient in zip(edges.row, edges.donor, edges.patient, strict=True):
        with problems:
            ends.append((name(donor, number, "donor"), name(patient, number, "patient")))
    problems.check()
    return ends


def read_tables(
    people_table: Table, matches: Table, zeros: Zeros | None = None, known: Sequence[Club] = ()
) -> Pool:
    with located(people_table.place):
        people = read_people(people_table, known)
    with located(matches.place):
        start = matches.header(MATCHES, {"donor", "patient"})
        edges = (
            read_matrix(matches, people.clubs, zeros) if start is None else _listed(matches, start)
        )
        ends = _ends(edges)
        _doubt_full_list(matches, ends, edges.weight, people.clubs)
        if start is not None and zeros == "incompatible":
            matches.warn("--zeros is for a matrix. In this list, every row is read as an edge.")
        patients = [patient for _, patient in ends]
        clubs, dropped = _heed_altruists(people_table, people, patients, edges.weight)
        kept = [i for i, patient in enumerate(patients) if patient not in dropped]
        return from_names(
            clubs,
            [ends[i][0] for i in kept],
            [patients[i] for i in kept],
            [edges.weight[i] for i in kept],
            people.attributes,
            lambda edge: f"row {edges.row[kept[edge]]}",
            number_reader(edges.weight, matches.semicolons),
            edges.success and [edges.success[i] for i in kept],
            rows_of(edges.further, np.array(kept, dtype=np.int64)),
        )
