"""The MiniZinc Challenge's `.dzn`: the cycle cap `K`, and the `V` × `V` matrix `edge_weight`."""

import re

from kxcore.errors import InputError, located, quote
from kxcore.formats.published.edge_list import check_vertices, vertex_pool
from kxcore.formats.published.weight_matrix import matrix_edges
from kxcore.formats.source import Source
from kxcore.model.pool import Pool

_COMMENT = re.compile(r"%.*|/\*(?s:.*?)(?:\*/|\Z)")
_ROWS = re.compile(r"\[\s*\|(.*)\|\s*\]", re.S)
_FLAT = re.compile(r"array2d\s*\([^\[]*\[(.*)\]\s*\)", re.S)
_NAMES = "K", "V", "edge_weight"
_Items = dict[str, tuple[int, str]]


def _items(text: str) -> _Items:
    """Each name that is assigned, with its line and its value."""
    found: _Items = {}
    line = 1
    for item in _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text).split(";"):
        start = line + item.count("\n", 0, len(item) - len(item.lstrip()))
        line += item.count("\n")
        name, equals, value = (part.strip() for part in item.partition("="))
        if not item.strip():
            continue
        if not equals or not name.isidentifier():
            raise InputError(f"line {start}: {quote(item.strip())} is not: name = value;")
        if name in found:
            raise InputError(f"line {start}: {quote(name)} is given twice.")
        found[name] = start, value
    return found


def _count(items: _Items, name: str) -> int:
    line, value = items[name]
    if not re.fullmatch(r"[0-9]{1,12}", value):
        raise InputError(f"line {line}: {name} is {quote(value)}, not a whole number.")
    return int(value)


def _entries(text: str) -> list[str]:
    """MiniZinc allows a comma after the last."""
    entries = [entry.strip() for entry in text.split(",")]
    return entries if entries[-1] else entries[:-1]


def _cells(line: int, value: str, size: int) -> list[str]:
    if flat := _FLAT.fullmatch(value):
        cells = _entries(flat[1])
    elif matrix := _ROWS.fullmatch(value):
        rows = [_entries(row) for row in matrix[1].split("|") if row.strip()]
        for number, row in enumerate(rows, 1):
            if len(row) != size:
                raise InputError(
                    f"edge_weight, row {number}: it has {len(row):,} cells, but V is {size:,}."
                )
        cells = [cell for row in rows for cell in row]
    else:
        raise InputError(f"line {line}: edge_weight is no matrix, [| … |]. Is it cut short?")
    if len(cells) != size * size:
        raise InputError(f"line {line}: edge_weight has {len(cells):,} cells, but V is {size:,}.")
    return cells


def read(source: Source) -> Pool:
    with located(source.path):
        items = _items(source.text)
        for name in _NAMES[1:]:
            if name not in items:
                raise InputError(f"it has no {name}. A kidney exchange gives K, V and edge_weight.")
        for name in (name for name in items if name not in _NAMES):
            source.warn(f"{quote(name)} is not read.")
        size = check_vertices(_count(items, "V"), items["V"][0])
        cells = _cells(*items["edge_weight"], size)
        edges = matrix_edges(source, cells, size, 0, lambda row: f"edge_weight, row {row + 1}")
        caps = {"cycle_cap": _count(items, "K")} if "K" in items else {}
        return vertex_pool(source, [False] * size, 1, edges, {"pool": caps})
