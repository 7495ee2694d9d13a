"""PrefLib's `.wmd`, in both generations, with its `.dat`."""

import re
from pathlib import Path
from typing import Any

from kxcore.errors import InputError, located, quote
from kxcore.formats.decoding import beside
from kxcore.formats.published.edge_list import (
    check_vertices,
    counts,
    numbered,
    parse_edges,
    vertex_pool,
)
from kxcore.formats.source import Source
from kxcore.formats.whole_files import Files
from kxcore.model.club import Club
from kxcore.model.pool import Pool

_HEADER = re.compile(
    r"#\s*(NUMBER\s+ALTERNATIVES|NUMBER\s+EDGES|ALTERNATIVE\s+NAME\s+([0-9]{1,12}))\s*:(.*)", re.I
)
_ALTRUIST = re.compile(r"altruist|alturist|\bndd(?![a-z])|non.?directed", re.I)


def _hashed(lines: list[str]) -> tuple[dict[int, str], int, int, int]:
    """Since 2022. Returns the names, the two counts and where the edges start."""
    end = next((i for i, line in enumerate(lines) if line.strip()[:1] not in ("#", "")), len(lines))
    names: dict[int, str] = {}
    sizes: dict[str, int] = {}
    for number, line in enumerate(lines[:end], 1):
        if not (match := _HEADER.match(line.strip())):
            continue
        key, value = int(match[2]) if match[2] else match[1].upper().split()[1], match[3].strip()
        if key in names or key in sizes:
            raise InputError(f"line {number}: {quote(match[1])} is given twice.")
        if isinstance(key, int):
            names[key] = value
        elif re.fullmatch(r"[0-9]{1,12}", value):
            sizes[key] = check_vertices(int(value), number) if key == "ALTERNATIVES" else int(value)
        else:
            raise InputError(f"line {number}: {quote(value)} is not a count.")
    if len(sizes) < 2:
        raise InputError('its header lacks "# NUMBER ALTERNATIVES" or "# NUMBER EDGES".')
    return names, sizes["ALTERNATIVES"], sizes["EDGES"], end


def _counted(lines: list[str], at: int) -> tuple[dict[int, str], int, int, int]:
    """Before 2022."""
    size, edges = counts(lines[at], at + 1)
    names: dict[int, str] = {}
    while len(names) < size and (at := at + 1) < len(lines):
        if line := lines[at].strip():
            match = re.fullmatch(r"([0-9]{1,12})\s*[,;\s]\s*([^\d\s].*)", line)
            if not match or int(match[1]) in names:
                raise InputError(f"line {at + 1}: {quote(line)} is not the next of {size:,} names.")
            names[int(match[1])] = match[2]
    return names, size, edges, at + 1


def _details(path: Path, encoding: str | None, altruist: list[bool]) -> dict[str, Any]:
    """Blood groups and PRA. The `.dat` may also mark altruists that the names do not."""
    from kxcore.formats.tables.cells import typed
    from kxcore.formats.tables.delimited import read_rows

    found: dict[str, Any] = {"donors": {}, "patients": {}}
    with located(path):
        rows = [
            (n, [str(c or "").strip() for c in row])
            for n, row in read_rows(path, encoding)
            if any(row)
        ]
        start = next((i for i, (_, row) in enumerate(rows) if row[0].lower() == "pair"), None)
        if start is None:
            raise InputError('it has no header that starts with "Pair".')
        header = [cell.lower() for cell in rows[start][1]]
        records = [(n, dict(zip(header, row, strict=False))) for n, row in rows[start + 1 :]]
        if sorted(r["pair"] for _, r in records) != sorted(
            str(i + 1) for i in range(len(altruist))
        ):
            raise InputError(f"it must have one row for each of the {len(altruist):,} vertices.")
        for number, record in records:
            name, at = record["pair"], int(record["pair"]) - 1
            flag = record.get("altruist", str(int(altruist[at])))
            if flag != "1" and (flag != "0" or altruist[at]):
                raise InputError(f"row {number}: Altruist is {quote(flag)}, against the .wmd.")
            altruist[at] = flag == "1"
            for role, column, key in (
                ("donors", "donor", "blood_group"),
                ("patients", "patient", "blood_group"),
                ("patients", "%pra", "pra"),
                ("patients", "wife-p?", "wife"),
            ):
                if record.get(column) and (role == "donors" or not altruist[at]):
                    found[role].setdefault(name, {})[key] = typed(record[column])
    return found


def read(source: Source) -> Pool:
    with located(source.path):
        lines = source.text.split("\n")
        start = next(i for i, line in enumerate(lines) if line.strip())
        recent = lines[start].lstrip().startswith("#")
        names, size, declared, end = _hashed(lines) if recent else _counted(lines, start)
        if sorted(names) != list(range(1, size + 1)):
            raise InputError(
                f"it declares {size:,} vertices, but does not name just 1 to {size:,}."
            )
        known = range(int(recent), size + int(recent))
        edges = parse_edges(lines[end:], end + 1, declared, known, known)
    altruist = [bool(_ALTRUIST.search(names[i + 1])) for i in range(size)]
    details = source.beside(".dat")
    attributes = _details(details, source.encoding, altruist) if details else None
    with located(source.path):
        return vertex_pool(source, altruist, 1, edges, attributes)


def _clubs(pairs: int, altruists: int) -> list[Club]:
    makers = [Club.pair] * pairs + [Club.altruist] * altruists
    return [make(str(i)) for i, make in enumerate(makers, 1)]


def write(pool: Pool, path: Path) -> Files:
    if stale := beside(path, ".dat"):
        raise InputError(f"{quote(stale.name)} would be read with it. Choose another name.")
    pairs, altruists, edges = numbered(pool, path, _clubs)
    edges += [(i, pairs + k, "0") for i in range(pairs) for k in range(altruists)]
    lines = [
        "# DATA TYPE: wmd",
        f"# NUMBER ALTERNATIVES: {pairs + altruists}",
        f"# NUMBER EDGES: {len(edges)}",
    ]
    for i in range(1, pairs + altruists + 1):
        lines.append(f"# ALTERNATIVE NAME {i}: {'Pair' if i <= pairs else 'Altruist'} {i}")
    lines += [f"{giver + 1},{taker + 1},{weight}" for giver, taker, weight in edges]
    return {path: "\n".join(lines) + "\n"}
