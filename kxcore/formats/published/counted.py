"""The counted text of Smeulders, Blom and others: the counts, the vertices, then the arcs.

Smeulders' own generators write no count of arcs, and no lines for the vertices.
"""

import re
from itertools import takewhile
from typing import Any

from kxcore.errors import InputError, located, quote
from kxcore.formats.published.edge_list import check_vertices, fields, parse_edges, vertex_pool
from kxcore.formats.source import Source
from kxcore.formats.tables.cells import typed
from kxcore.model.pool import Pool

_COUNT = re.compile(r"\s*Nr_(Pairs|NDD|Arcs)\s*=\s*([0-9]{1,12})\s*", re.IGNORECASE)
_ARC = re.compile(r"\s*\(\s*([0-9]+)\s*,\s*([0-9]+)\s*\)\s*,[^,]*,([^,]*)")
_GROUPS = {"0": "O", "1": "A", "2": "B", "3": "AB"}


def _vertex(line: str, vertex: int, pairs: int, place: str) -> tuple[bool, Any, Any]:
    """Whether it is an altruist, and the attributes of its donor and its patient."""
    row = fields(line)
    if row[0] == str(vertex) and len(row) == 2:
        return vertex >= pairs, {}, {"probability": typed(row[1])}
    if (
        row[0] == str(vertex)
        and len(row) == 5
        and row[1] in ("0", "1")
        and {*row[2:4]} <= {*_GROUPS}
    ):
        patient = {"blood_group": _GROUPS[row[3]], "pra_band": typed(row[4])}
        return row[1] == "1", {"blood_group": _GROUPS[row[2]]}, patient
    raise InputError(
        f"{place}: {quote(line)} is not vertex {vertex} with a probability, nor with an altruist "
        "flag, two blood groups and a PRA band."
    )


def _vertices(
    lines: list[tuple[int, str]], pairs: int, altruists: int
) -> tuple[list[bool], dict[str, Any]]:
    """Which of them are altruists, and their attributes."""
    if len(lines) < pairs + altruists:
        size = pairs + altruists
        raise InputError(f"it declares {size:,} vertices but holds fewer. Is it cut short?")
    altruist, attributes = [], dict[str, Any](donors={}, patients={})
    for vertex, (number, line) in enumerate(lines):
        alone, donor, patient = _vertex(line, vertex, pairs, f"line {number}")
        altruist.append(alone)
        attributes["donors"][str(vertex)] = donor
        if not alone:
            attributes["patients"][str(vertex)] = patient
    if sum(altruist) != altruists:
        raise InputError(f"it declares {altruists:,} altruists but flags {sum(altruist):,}.")
    return altruist, attributes


def _arcs(lines: list[str], first: int) -> list[str]:
    """As lines of from, to and weight. `first` is the number of the first in the file."""
    found = []
    for number, line in enumerate(lines, first):
        match = _ARC.fullmatch(line)
        if not match and line.strip():
            raise InputError(f"line {number}: {quote(line)} is not: (from,to), x, weight.")
        found.append(",".join(match.groups()) if match else "")
    return found


def read(source: Source) -> Pool:
    with located(source.path):
        lines = source.text.split("\n")
        filled = [at for at, line in enumerate(lines) if line.strip()]
        stated = list(takewhile(bool, (_COUNT.fullmatch(lines[at]) for at in filled[:3])))
        counts = {match[1].lower(): int(match[2]) for match in stated if match}
        if len(counts) < len(stated) or not counts.keys() >= {"pairs", "ndd"}:
            raise InputError("it must start with the lines Nr_Pairs =, Nr_NDD = and Nr_Arcs =.")
        pairs, altruists, used = counts["pairs"], counts["ndd"], len(counts)
        size = check_vertices(pairs + altruists, filled[0] + 1)
        if used < len(filled) and _ARC.fullmatch(lines[filled[used]]):
            altruist, attributes = [False] * pairs + [True] * altruists, dict[str, Any]()
        else:
            listed = [(at + 1, lines[at]) for at in filled[used : used + size]]
            altruist, attributes = _vertices(listed, pairs, altruists)
            used += size
        if "arcs" not in counts:
            source.warn("it has no line Nr_Arcs =, so nothing shows whether it is cut short.")
        first, declared = filled[used - 1] + 1, counts.get("arcs", len(filled) - used)
        arcs = _arcs(lines[first:], first + 1)
        edges = parse_edges(arcs, first + 1, declared, range(size), range(size))
        return vertex_pool(source, altruist, 0, edges, attributes)
