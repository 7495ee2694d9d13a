"""The CSV of Ross Anderson's kepLib: a section for the caps, each kind of node, and the edges."""

import re

from kxcore.errors import InputError, counted, located, quote
from kxcore.formats.published.edge_list import check_vertices
from kxcore.formats.source import Source
from kxcore.formats.tables.cells import Rows, number_reader, typed
from kxcore.formats.tables.delimited import parse_table
from kxcore.model.club import Club
from kxcore.model.pool import Pool, from_names

_WIDTHS = {"problemData": 2, "rootNodes": 1, "pairedNodes": 1, "terminalNodes": 1, "edges": 4}
_SECTIONS = {name.lower(): name for name in _WIDTHS}


def _sections(rows: Rows) -> dict[str, Rows]:
    found: dict[str, Rows] = {}
    remaining = iter(rows)
    for start, (title, *count) in remaining:
        name = _SECTIONS.get(title.lower())
        if name is None or name in found:
            raise InputError(
                f"line {start}: {quote(title)} is there twice, or is none of {', '.join(_WIDTHS)}. "
                "Side constraints are not read."
            )
        found[name] = []
        for number, row in remaining:
            if [cell.lower() for cell in row] == ["end" + name.lower()]:
                break
            if len(row) != _WIDTHS[name]:
                fields = counted(_WIDTHS[name], "field")
                raise InputError(f"line {number}: a line in {name} has {fields}.")
            found[name].append((number, row))
        else:
            raise InputError(f"line {start}: {name} is never closed. Is the file cut short?")
        if name != "problemData" and count != [str(len(found[name]))]:
            declared = quote(",".join(count))
            raise InputError(
                f"line {start}: {name} declares {declared} but holds {len(found[name]):,}."
            )
    for name in ("rootNodes", "pairedNodes", "edges"):
        if name not in found:
            raise InputError(f"it has no section {name}. Is the file cut short?")
    return found


def read(source: Source) -> Pool:
    with located(source.path):
        rows, mark = parse_table(re.sub(r"(?m)^[ \t]*#.*", "", source.text))
        filled = [(number, [cell for cell in row if cell]) for number, row in rows if any(row)]
        sections = _sections(filled)
        clubs = [Club.altruist(row[0]) for _, row in sections["rootNodes"]]
        clubs += [Club.pair(row[0]) for _, row in sections["pairedNodes"]]
        clubs += [Club(row[0], patients=row) for _, row in sections.get("terminalNodes", [])]
        check_vertices(len(clubs), 1)
        stated = {key: typed(value) for _, (key, value) in sections.get("problemData", [])}
        edges = sections["edges"]
        donors, patients, weights = ([row[i] for _, row in edges] for i in (1, 2, 3))
        return from_names(
            clubs,
            donors,
            patients,
            weights,
            {"pool": stated},
            lambda i: f"line {edges[i][0]}",
            number_reader(weights, mark == ";"),
        )
