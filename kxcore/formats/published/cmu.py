"""CMU's `.input`: two counts, then `from to weight is_dummy failure_chance` for each edge.

A `*details.input` beside it lists the vertices, and its eighth column marks the altruists.
"""

import os
import re
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from kxcore.errors import InputError, counted, located, quote
from kxcore.formats.decoding import uncompressed
from kxcore.formats.published.edge_list import CLOSING_LINE, counts, fields
from kxcore.formats.source import Source
from kxcore.formats.tables.cells import truth, typed
from kxcore.model.club import Club
from kxcore.model.numbers import chance, exact
from kxcore.model.pool import Pool, from_names

_DETAILS = re.compile(r"(.*?)[-_.]?(?:vertex[-_]?)?details\.input", re.I)
_LAST_WORD = re.compile(r"(^|[-_.])[a-z]+$", re.I)
_VERTEX = re.compile(r"[0-9]{1,12}")
_ALTRUIST_COLUMN = 7


class _Arc(NamedTuple):
    line: int
    source: str
    target: str
    weight: str
    dummy: bool
    failure: str


class _Vertex(NamedTuple):
    altruist: bool
    donor: dict[str, Any]
    patient: dict[str, Any]


def _filled_lines(text: str) -> list[tuple[int, str]]:
    lines = (line.strip().rstrip(",;") for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(lines, 1) if line]


def _arcs(source: Source) -> tuple[int, list[_Arc]]:
    """The declared number of vertices, and the arcs."""
    (first, top), *lines = _filled_lines(source.text) or [(1, "")]
    size, declared = counts(top, first)
    if lines and CLOSING_LINE.match(lines[-1][1]):
        lines.pop()
    elif lines and not source.text.endswith("\n"):
        source.warn("it has no closing line and no last line break. Is it cut short?")
    arcs = []
    for number, line in lines:
        row = fields(line)
        if len(row) != 5 or not all(map(_VERTEX.fullmatch, row[:2])) or row[3] not in ("0", "1"):
            raise InputError(
                f"line {number}: {quote(line)} is not: from, to, weight, is_dummy (0 or 1), "
                "failure chance."
            )
        arcs.append(_Arc(number, str(int(row[0])), str(int(row[1])), row[2], row[3] == "1", row[4]))
    if len(arcs) != declared:
        raise InputError(
            f"it declares {counted(declared, 'edge')} but holds {len(arcs):,}. Is it cut short?"
        )
    return size, arcs


def _details_file(source: Source) -> Path | None:
    """Such as run-vertex-details.input for run.input, or a_details.input for a_maxcard.input."""
    if not source.path.is_file():
        return None
    try:
        names = sorted(os.listdir(source.path.parent))
    except OSError:
        return None
    matches = {name: _DETAILS.fullmatch(uncompressed(Path(name)).name) for name in names}
    bases = {name: match[1] for name, match in matches.items() if match}
    stem = uncompressed(source.path).stem
    for wanted in stem, _LAST_WORD.sub("", stem), "":
        if found := [name for name, base in bases.items() if base == wanted]:
            return source.path.with_name(found[0])
    return None


def _details(source: Source) -> dict[str, _Vertex]:
    found: dict[str, _Vertex] = {}
    for position, (number, line) in enumerate(_filled_lines(source.text)):
        row = fields(line)
        if (position == 0 and not _VERTEX.fullmatch(row[0])) or CLOSING_LINE.match(line):
            continue
        if len(row) <= _ALTRUIST_COLUMN or not _VERTEX.fullmatch(row[0]):
            raise InputError(f"line {number}: {quote(line)} is not a vertex, in eight columns.")
        if (name := str(int(row[0]))) in found:
            raise InputError(f"line {number}: vertex {name} is listed twice.")
        altruist = truth(row[_ALTRUIST_COLUMN], f"line {number}: the eighth column")
        patient = {"blood_group": row[1], "wife": typed(row[3]), "pra": typed(row[4])}
        if len(row) > 8:
            patient["marginalized"] = typed(row[8])
        found[name] = _Vertex(bool(altruist), {"blood_group": row[2]}, patient)
    return found


def _vertices(source: Source, size: int, arcs: list[_Arc]) -> dict[str, _Vertex]:
    """Without details, the altruists are those to whom dummy edges lead."""
    if path := _details_file(source):
        with located(path):
            listed = _details(Source(path, source.encoding))
            if len(listed) != size:
                declared = f"{quote(source.path.name)} declares {size:,}"
                raise InputError(f"it lists {len(listed):,} vertices, but {declared}.")
        return listed
    altruists = {arc.target for arc in arcs if arc.dummy}
    source.warn(
        f"no details.input of its name is beside it, so the altruists are the {len(altruists):,} "
        "vertices to which dummy edges lead."
    )
    used = sorted({int(end) for arc in arcs for end in (arc.source, arc.target)})
    # A pool that was drawn from a longer run keeps that run's numbers.
    numbers = used if len(used) <= size <= max(used, default=0) else range(size)
    return {str(number): _Vertex(str(number) in altruists, {}, {}) for number in numbers}


def _check(arc: _Arc, vertices: dict[str, _Vertex]) -> None:
    for end in arc.source, arc.target:
        if end not in vertices:
            raise InputError(f"line {arc.line}: vertex {end} is not among the {len(vertices):,}.")
    if arc.dummy and not vertices[arc.target].altruist:
        raise InputError(
            f"line {arc.line}: a dummy edge leads to {arc.target}, who is no altruist."
        )
    if vertices[arc.target].altruist and not arc.dummy and exact(arc.weight, f"line {arc.line}"):
        raise InputError(
            f"line {arc.line}: an edge that is no dummy leads to the altruist {arc.target}."
        )


def read(source: Source) -> Pool:
    with located(source.path):
        size, arcs = _arcs(source)
    vertices = _vertices(source, size, arcs)
    clubs = [(Club.altruist if v.altruist else Club.pair)(name) for name, v in vertices.items()]
    attributes = {
        "donors": {name: v.donor for name, v in vertices.items()},
        "patients": {name: v.patient for name, v in vertices.items() if not v.altruist},
    }
    with located(source.path):
        success: dict[str, Fraction] = {}
        for arc in arcs:
            _check(arc, vertices)
            if arc.failure not in success:
                success[arc.failure] = 1 - chance(arc.failure, f"line {arc.line}: failure chance")
        real = [arc for arc in arcs if not vertices[arc.target].altruist]
        return from_names(
            clubs,
            [arc.source for arc in real],
            [arc.target for arc in real],
            [arc.weight for arc in real],
            attributes,
            lambda edge: f"line {real[edge].line}",
            success=[success[arc.failure] for arc in real],
        )
