"""Pansart's text: the numbers of pairs and altruists, the two caps, and a matrix of weights."""

import re

from kxcore.errors import InputError, located, quote
from kxcore.formats.published.edge_list import check_vertices, fields, vertex_pool
from kxcore.formats.published.weight_matrix import matrix_edges
from kxcore.formats.source import Source
from kxcore.model.pool import Pool

_COUNTS = "the number of pairs", "the number of altruists", "the cycle cap", "the chain cap"
_Lines = list[tuple[int, list[str]]]


def _filled_lines(text: str) -> _Lines:
    """Each line's number and its fields, without comments."""
    bare = (line.partition("//")[0].strip(" \t,;") for line in text.split("\n"))
    return [(number, fields(line)) for number, line in enumerate(bare, 1) if line.strip()]


def _counts(lines: _Lines) -> list[int]:
    if len(lines) < len(_COUNTS):
        raise InputError(f"it ends before {_COUNTS[len(lines)]}. Is it cut short?")
    for name, (number, row) in zip(_COUNTS, lines, strict=False):
        if len(row) != 1 or not re.fullmatch(r"[0-9]{1,12}", row[0]):
            raise InputError(f"line {number}: {quote(' '.join(row))} is not {name}.")
    return [int(row[0]) for _, row in lines[: len(_COUNTS)]]


def read(source: Source) -> Pool:
    with located(source.path):
        lines = _filled_lines(source.text)
        pairs, altruists, cycle_cap, chain_size = _counts(lines)
        size, rows = check_vertices(pairs + altruists, lines[0][0]), lines[len(_COUNTS) :]
        for number, row in rows:
            if len(row) != pairs:
                raise InputError(
                    f"line {number}: it has {len(row):,} weights, not one for each of the "
                    f"{pairs:,} pairs."
                )
        if pairs and len(rows) != size:
            raise InputError(
                f"it declares {altruists:,} altruists and {pairs:,} pairs, but its matrix has "
                f"{len(rows):,} rows. Is it cut short?"
            )
        cells = [cell for _, row in rows for cell in row]
        edges = matrix_edges(source, cells, pairs, altruists, lambda row: f"line {rows[row][0]}")
        # The file's cap on a chain counts its altruist, and kxcore's counts transplants.
        caps = {"cycle_cap": cycle_cap, "chain_cap": max(chain_size - 1, 0)}
        return vertex_pool(source, [True] * altruists + [False] * pairs, 1, edges, {"pool": caps})
