"""`n m cap`: the numbers of pairs and edges and the cycle cap, then a line for each edge."""

import re

from kxcore.errors import InputError, located, quote
from kxcore.formats.published.edge_list import check_vertices, fields, parse_edges, vertex_pool
from kxcore.formats.source import Source
from kxcore.model.pool import Pool


def read(source: Source) -> Pool:
    with located(source.path):
        lines = source.text.split("\n")
        at = next(i for i, line in enumerate(lines) if line.strip())
        first = [field for field in fields(lines[at]) if field]
        if len(first) != 3 or not all(re.fullmatch(r"[0-9]{1,12}", field) for field in first):
            raise InputError(
                f"line {at + 1}: {quote(lines[at])} is not the number of pairs, the number of "
                "edges and the cycle cap."
            )
        pairs, declared, cap = map(int, first)
        vertices = range(check_vertices(pairs, at + 1))
        edges = parse_edges(lines[at + 1 :], at + 2, declared, vertices, vertices)
        return vertex_pool(source, [False] * pairs, 0, edges, {"pool": {"cycle_cap": cap}})
