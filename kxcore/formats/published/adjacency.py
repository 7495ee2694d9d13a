"""The adjacency lists of Riascos-Álvarez, Bodur and Aleman: counts, successors, then weights."""

import re
from typing import Any

import numpy as np

from kxcore.errors import InputError, located, quote
from kxcore.formats.published.edge_list import EdgeList, check_vertices, vertex_pool
from kxcore.formats.source import Source
from kxcore.model.pool import Pool
from kxverify.reading import listed, parse_json

_COUNTS = re.compile(r"\s*" + r"([0-9]{1,12})[\s,]+" * 4)


def _lists(text: str, start: int) -> list[Any]:
    """The lists from `start` on. With commas between them they are JSON, on the same lines."""
    body = re.sub(r"\](?=\s*\[)", "],", text[start:])
    found: list[Any] = parse_json("\n" * text.count("\n", 0, start) + f"[{body}]")
    if len(found) not in (2, 3):
        raise InputError("it needs a list of successors, one of weights, and at most one of types.")
    return found


def _edges(successors: list[Any], weights: list[Any], size: int) -> EdgeList:
    if not len(successors) == len(weights) == size:
        has = f"{len(successors):,} lists of successors and {len(weights):,} of weights"
        raise InputError(f"it declares {size:,} vertices but has {has}.")
    sources: list[int] = []
    for vertex, (targets, values) in enumerate(zip(successors, weights, strict=True), 1):
        place = f"vertex {vertex}"
        if len(listed(targets, f"{place}: its successors")) != len(
            listed(values, f"{place}: its weights")
        ):
            raise InputError(
                f"{place} has {len(targets):,} successors but {len(values):,} weights."
            )
        for target in targets:
            if type(target) is not int or not 1 <= target <= size:
                raise InputError(
                    f"{place}: the successor {quote(target)} is not among 1 to {size}."
                )
        sources += [vertex - 1] * len(targets)
    ends = np.array([target - 1 for targets in successors for target in targets], dtype=np.int64)
    return EdgeList(
        np.array(sources, dtype=np.int64),
        ends,
        [value for values in weights for value in values],
        lambda i: f"the arc from {sources[i] + 1} to {ends[i] + 1}",
    )


def read(source: Source) -> Pool:
    with located(source.path):
        counts = _COUNTS.match(source.text)
        if not counts:
            raise InputError(
                "it must start with the numbers of vertices, altruists, pairs and arcs."
            )
        size, altruists, pairs, arcs = map(int, counts.groups())
        if check_vertices(size, 1) != altruists + pairs:
            raise InputError(
                f"{altruists:,} altruists and {pairs:,} pairs are not {size:,} vertices."
            )
        successors, weights, *types = _lists(source.text, counts.end())
        edges = _edges(listed(successors, "the successors"), listed(weights, "the weights"), size)
        # The count may include a dummy from each pair to each altruist.
        if arcs not in (len(edges.weight), len(edges.weight) + pairs * altruists):
            raise InputError(f"it declares {arcs:,} arcs but holds {len(edges.weight):,}.")
        kinds = listed(types[0], "the types") if types else []
        clubs = {str(vertex): {"type": kind} for vertex, kind in enumerate(kinds[:size], 1)}
        return vertex_pool(source, [False] * pairs + [True] * altruists, 1, edges, {"clubs": clubs})
