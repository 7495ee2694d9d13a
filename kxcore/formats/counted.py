"""The counted text of Smeulders, Blom and others: three counts, the vertices, then the arcs."""

import re
from typing import Any

from kxcore.errors import InputError, located, quote
from kxcore.formats.edge_list import check_vertices, fields, parse_edges, vertex_pool
from kxcore.formats.source import Source
from kxcore.model.pool import Pool
from kxcore.model.tables.cells import typed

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


def read(source: Source) -> Pool:
    with located(source.path):
        lines = source.text.split("\n")
        filled = [at for at, line in enumerate(lines) if line.strip()]
        stated = (_COUNT.fullmatch(lines[at]) for at in filled[:3])
        counts = {match[1].lower(): int(match[2]) for match in stated if match}
        if len(counts) < 3:
            raise InputError("it must start with the lines Nr_Pairs =, Nr_NDD = and Nr_Arcs =.")
        size = check_vertices(counts["pairs"] + counts["ndd"], filled[0] + 1)
        if len(filled) < 3 + size:
            raise InputError(f"it declares {size:,} vertices but holds fewer. Is it cut short?")
        altruist, attributes = [], dict[str, Any](donors={}, patients={})
        for vertex, at in enumerate(filled[3 : 3 + size]):
            alone, donor, patient = _vertex(lines[at], vertex, counts["pairs"], f"line {at + 1}")
            altruist.append(alone)
            attributes["donors"][str(vertex)] = donor
            if not alone:
                attributes["patients"][str(vertex)] = patient
        if sum(altruist) != counts["ndd"]:
            raise InputError(
                f"it declares {counts['ndd']:,} altruists but flags {sum(altruist):,}."
            )
        first = filled[2 + size] + 1
        arcs = lines[first:]
        for i, line in enumerate(arcs):
            if match := _ARC.fullmatch(line):
                arcs[i] = ",".join(match.groups())
            elif line.strip():
                raise InputError(
                    f"line {first + i + 1}: {quote(line)} is not: (from,to), x, weight."
                )
        edges = parse_edges(arcs, first + 1, counts["arcs"], range(size), range(size))
        return vertex_pool(altruist, 0, edges, attributes)
