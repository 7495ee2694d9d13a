"""What the benchmark formats share: numbered pairs and altruists, and a line for each edge."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kxcore.errors import InputError, Problems, counted, quote
from kxcore.formats.losses import warn_of_losses
from kxcore.formats.native import edge_rows
from kxcore.formats.source import Source
from kxcore.model.club import Club
from kxcore.model.numbers import Ints
from kxcore.model.pool import Pool, from_arrays, weight_column

MAX_VERTICES = 1_000_000
CLOSING_LINE = re.compile(r"\s*-1[\s,;]+-1[\s,;]+-1(\.0*)?\s*")


class EdgeList(NamedTuple):
    source: Ints
    target: Ints
    weight: list[Any]
    place: Callable[[int], str]


def fields(line: str) -> list[str]:
    return re.split(r"\s*[,;]\s*|\s+", line.strip())


def counts(line: str, number: int) -> tuple[int, int]:
    """A line with the numbers of vertices and of edges."""
    found = [field for field in fields(line) if field]
    if len(found) != 2 or not all(re.fullmatch(r"[0-9]{1,12}", field) for field in found):
        raise InputError(
            f"line {number}: {quote(line)} is not the two counts, of vertices and edges."
        )
    return check_vertices(int(found[0]), number), int(found[1])


def check_vertices(count: int, number: int) -> int:
    if count > MAX_VERTICES:
        raise InputError(
            f"line {number}: {count:,} vertices are over the limit of {MAX_VERTICES:,}."
        )
    return count


def parse_edges(
    lines: list[str], first: int, declared: int, sources: range, targets: range
) -> EdgeList:
    """`first` is the number of the first of these lines in the file."""
    while lines and not lines[-1].strip():
        lines = lines[:-1]
    kind = np.dtype([("source", np.int64), ("target", np.int64), ("weight", object)])
    numbers: range | list[int] = range(first, first + len(lines))
    problems = Problems()
    try:
        comma = "," if lines and "," in lines[-1] else None
        table = np.loadtxt(lines, kind, None, comma, ndmin=1) if lines else np.zeros(0, kind)
        if len(table) != len(lines):
            raise ValueError("there are blank lines to count")
    except (ValueError, OverflowError):
        numbers = [number for number, line in enumerate(lines, first) if line.strip()]
        rows = [fields(lines[number - first]) for number in numbers]
        if all(len(row) == 2 for row in rows):  # No edge has a weight, so each counts 1.
            rows = [[*row, "1"] for row in rows]
        for number, row in zip(numbers, rows, strict=True):
            if len(row) != 3 or not all(re.fullmatch(r"-?[0-9]{1,12}", end) for end in row[:2]):
                problems.add(
                    f"line {number}: {quote(lines[number - first])} is not: from, to, weight."
                )
        problems.check()
        table = np.array([(int(a), int(b), weight) for a, b, weight in rows], kind)
    if len(table) != declared:
        promised = counted(declared, "edge")
        problems.add(f"it declares {promised} but holds {len(table):,}. Is it cut short?")
    for end, known in ("source", sources), ("target", targets):
        for i in np.flatnonzero((table[end] < known.start) | (table[end] >= known.stop)).tolist():
            span = f"{known.start} to {known.stop - 1}"
            problems.add(f"line {numbers[i]}: vertex {table[end][i]} is not among {span}.")
    problems.check()
    source, target = table["source"] - sources.start, table["target"] - targets.start
    return EdgeList(source, target, table["weight"].tolist(), lambda i: f"line {numbers[i]}")


def vertex_pool(
    source: Source,
    altruist: list[bool],
    first: int,
    edges: EdgeList,
    attributes: Mapping[str, Any] | None,
) -> Pool:
    """Ids are the vertices' numbers, from `first`. Edges into altruists are dummies."""
    clubs = [
        (Club.altruist if alone else Club.pair)(str(i)) for i, alone in enumerate(altruist, first)
    ]
    paired = ~np.array(altruist, dtype=bool)
    weight, unit = weight_column(edges.weight, edges.place, Problems())
    real = np.flatnonzero(paired[edges.target])
    if len(weighted := np.flatnonzero(~paired[edges.target] & (weight != 0))):
        source.warn(
            f"edges into altruists are dropped as dummies, but {len(weighted):,} of them had a "
            f"weight ({edges.place(weighted[0])}). Are the right vertices altruists?"
        )
    donor, patient = edges.source[real], (paired.cumsum() - 1)[edges.target[real]]
    return from_arrays(
        clubs, donor, patient, weight[real], unit, attributes, lambda i: edges.place(real[i])
    )


def numbered(
    pool: Pool, path: Path, clubs: Callable[[int, int], list[Club]]
) -> tuple[int, int, list[tuple[int, int, str]]]:
    """The numbers of pairs and altruists, and the edges, with pairs numbered first from 0.

    `clubs` gives those that the format's reader makes of so many pairs and altruists.
    """
    for club in pool.clubs:
        pair = len(club.patients) == 1 and (club.allowance(0), club.allowance(1)) == (0, 1)
        if len(club.donors) != 1 or not (pair or (not club.patients and club.allowance(0))):
            raise unfit(club, "pairs and altruists with one donor each")
    order = sorted(pool.clubs, key=lambda club: not club.patients)
    number = {club.id: i for i, club in enumerate(order)}
    giver = [number[pool.club_of_donor(donor).id] for donor in pool.donors]
    taker = [number[pool.club_of_patient(patient).id] for patient in pool.patients]
    edges = sorted((giver[d], taker[p], weight) for d, p, weight in edge_rows(pool))
    check_decimals([weight for _, _, weight in edges])
    pairs, altruists = len(pool.patients), len(order) - len(pool.patients)
    warn_of_losses(path, pool, zip(order, clubs(pairs, altruists), strict=True))
    return pairs, altruists, edges


def unfit(club: Club, what: str) -> InputError:
    return InputError(
        f"club {quote(club.id)} does not fit: this format holds only {what}. Use .json."
    )


def check_decimals(weights: list[str]) -> None:
    for weight in weights:
        if "/" in weight:
            raise InputError(
                f"the weight {weight} has no exact decimal for this format. Use .json."
            )
