"""kidney_solver's `.input`, with its `.ndds` beside it or appended, and its relatives.

Those have no closing line, and INESC TEC's go on with probabilities, which are not read.
"""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kxcore.errors import InputError, Problems, located, quote
from kxcore.formats.decoding import uncompressed
from kxcore.formats.published.edge_list import (
    CLOSING_LINE,
    EdgeList,
    counts,
    fields,
    numbered,
    parse_edges,
)
from kxcore.formats.source import Source
from kxcore.formats.whole_files import Files
from kxcore.model.club import Club
from kxcore.model.pool import Pool, from_arrays, weight_column

_NUMBERS = re.compile(r"[0-9.eE+\s,;-]*")


class _Block(NamedTuple):
    """`size` counts the vertices that give. `rest` is the position of the next filled line."""

    size: int
    edges: EdgeList
    rest: int | None


def _filled(lines: list[str], at: int) -> int | None:
    return next((i for i in range(at, len(lines)) if lines[i].strip()), None)


def _end(lines: list[str], start: int, declared: int) -> tuple[int, bool]:
    """Where the edges stop, and whether that is at a closing line.

    Without one, they stop after as many as were declared, unless more follow.
    """
    usual = start + declared
    if usual < len(lines) and CLOSING_LINE.fullmatch(lines[usual]):
        return usual, True
    seen, first = 0, _filled(lines, start)
    width = 2 if declared and first is not None and len(fields(lines[first])) == 2 else 3
    for at in range(start, len(lines)):
        line = lines[at]
        if "-" in line and CLOSING_LINE.fullmatch(line):
            return at, True
        if line.strip():
            seen += 1
            if seen > declared and len(fields(line)) < width:
                return at, False
    return len(lines), False


def _block(source: Source, lines: list[str], at: int, pairs: int | None) -> _Block:
    size, declared = counts(lines[at], at + 1)
    end, closed = _end(lines, at + 1, declared)
    targets = range(size if pairs is None else pairs)
    edges = parse_edges(lines[at + 1 : end], at + 2, declared, range(size), targets)
    if declared and end == len(lines) and lines[-1].strip():
        source.warn("it has no closing line and no last line break. Is its last weight cut short?")
    return _Block(size, edges, _filled(lines, end + closed))


def _skip_probabilities(source: Source, lines: list[str], at: int) -> None:
    for number, line in enumerate(lines[at:], at + 1):
        if not _NUMBERS.fullmatch(line) or ("-" in line and CLOSING_LINE.fullmatch(line)):
            raise InputError(f"line {number}: {quote(line)} is no edge and no probability.")
    source.warn(f"the numbers from line {at + 1} on are no edges, and are not read.")


def _clubs(pairs: int, altruists: int) -> list[Club]:
    alone = [Club.altruist(f"altruist-{i}") for i in range(altruists)]
    return [*(Club.pair(str(i)) for i in range(pairs)), *alone]


def read(source: Source) -> Pool:
    with located(source.path):
        lines = source.text.split("\n")
        pairs, edges, rest = _block(source, lines, _filled(lines, 0) or 0, None)
        if rest is not None and len(fields(lines[rest])) == 1:
            _skip_probabilities(source, lines, rest)
            rest = None
    second, altruists, gifts = source, 0, parse_edges([], 0, 0, range(0), range(0))
    companion = source.beside(".ndds")
    if companion and rest is not None:
        source.warn(f"it lists its own altruists, so {quote(companion.name)} is not read.")
    elif companion:
        second = Source(companion, source.encoding)
        with located(companion):
            lines = second.text.split("\n")
            rest = _filled(lines, 0)
    if rest is not None:
        with located(second.path):
            altruists, gifts, rest = _block(second, lines, rest, pairs)
            if rest is not None:
                raise InputError(f"line {rest + 1}: there is more after the altruists' edges.")

    def place(i: int) -> str:
        at = i - len(edges.weight)
        return edges.place(i) if at < 0 else f"{gifts.place(at)} (altruists)"

    with located(source.path):
        weight, unit = weight_column(edges.weight + gifts.weight, place, Problems())
        donor = np.append(edges.source, gifts.source + pairs)
        patient = np.append(edges.target, gifts.target)
        return from_arrays(_clubs(pairs, altruists), donor, patient, weight, unit, None, place)


def write(pool: Pool, path: Path) -> Files:
    pairs, altruists, edges = numbered(pool, path, _clubs)

    def block(first: int, size: int) -> str:
        lines = [f"{g - first}\t{t}\t{w}\n" for g, t, w in edges if first <= g < first + size]
        return f"{size}\t{len(lines)}\n{''.join(lines)}-1\t-1\t-1\n"

    return {path: block(0, pairs), uncompressed(path).with_suffix(".ndds"): block(pairs, altruists)}
