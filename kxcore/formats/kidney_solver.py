"""kidney_solver's `.input`, with its `.ndds` beside it or appended."""

import re
from pathlib import Path

import numpy as np

from kxcore.errors import InputError, Problems, located
from kxcore.formats.edge_list import EdgeList, counts, numbered, parse_edges
from kxcore.formats.text import beside, read_text, uncompressed
from kxcore.model.club import Club
from kxcore.model.pool import Pool, from_arrays, weight_column

_END = re.compile(r"\s*-1[\s,;]+-1[\s,;]+-1\s*")


def _filled(lines: list[str], at: int) -> int | None:
    return next((i for i in range(at, len(lines)) if lines[i].strip()), None)


def _block(lines: list[str], at: int, pairs: int | None) -> tuple[int, EdgeList, int | None]:
    """Returns the number of sources, their edges, and where the next block starts."""
    size, declared = counts(lines[at], at + 1)
    end = next(
        (i for i in range(at, len(lines)) if "-" in lines[i] and _END.fullmatch(lines[i])), None
    )
    if end is None:
        raise InputError('the closing line "-1 -1 -1" is missing. Is the file cut short?')
    targets = range(size if pairs is None else pairs)
    return (
        size,
        parse_edges(lines[at + 1 : end], at + 2, declared, range(size), targets),
        _filled(lines, end + 1),
    )


def read_input(path: Path, encoding: str | None) -> Pool:
    with located(path):
        lines = read_text(path, encoding).split("\n")
        pairs, edges, rest = _block(lines, _filled(lines, 0) or 0, None)
    source, altruists, gifts = path, 0, parse_edges([], 0, 0, range(0), range(0))
    if rest is None and (companion := beside(path, ".ndds")):
        with located(source := companion):
            lines = read_text(source, encoding).split("\n")
            rest = _filled(lines, 0)
    if rest is not None:
        with located(source):
            altruists, gifts, rest = _block(lines, rest, pairs)
            if rest is not None:
                raise InputError(
                    f"line {rest + 1}: there is more after the altruists' closing line."
                )

    def place(i: int) -> str:
        at = i - len(edges.weight)
        return edges.place(i) if at < 0 else f"{gifts.place(at)} (altruists)"

    with located(path):
        clubs = [Club.pair(str(i)) for i in range(pairs)]
        clubs += [Club.altruist(f"altruist-{i}") for i in range(altruists)]
        weight, unit = weight_column(edges.weight + gifts.weight, place, Problems())
        donor, patient = (
            np.append(edges.source, gifts.source + pairs),
            np.append(edges.target, gifts.target),
        )
        return from_arrays(clubs, donor, patient, weight, unit, None, place)


def input_files(pool: Pool, path: Path) -> dict[Path, str | bytes]:
    pairs, altruists, edges = numbered(pool, path)

    def block(first: int, size: int) -> str:
        lines = [f"{g - first}\t{t}\t{w}\n" for g, t, w in edges if first <= g < first + size]
        return f"{size}\t{len(lines)}\n{''.join(lines)}-1\t-1\t-1\n"

    return {path: block(0, pairs), uncompressed(path).with_suffix(".ndds"): block(pairs, altruists)}
