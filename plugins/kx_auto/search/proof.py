"""Writing a search tree as a certificate (docs/certificates.md)."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import chain
from math import gcd
from typing import Any

import numpy as np

from kx_auto.incumbent import Proof
from kx_auto.lp.relaxation import Relaxation
from kx_auto.lp.rows import Name, Row
from kx_auto.pricing.pricing import Prices
from kx_auto.search.reduced_cost_fixing import Screen
from kx_auto.search.tree import Node, Tree


class _Writer:
    def __init__(self, relaxation: Relaxation, tick_bits: int) -> None:
        self.relaxation, self.tick_bits = relaxation, tick_bits
        self.names: list[Name | None] = []
        self.leaves: list[dict[str, Any]] = []
        self._numbers: dict[object, list[int]] = {}

    def _numbered(self, key: object, names: Sequence[Name | None]) -> list[int]:
        if key not in self._numbers:
            self._numbers[key] = list(range(len(self.names), len(self.names) + len(names)))
            self.names += names
        return self._numbers[key]

    def _row_numbers(self, row: Row) -> list[int]:
        """A rounded row names its parts by their numbers, so those come first."""
        if id(row) in self._numbers or row.rounding is None:
            return self._numbered(id(row), row.names or [None])
        divisor, summed, multipliers = row.rounding
        parts = [self._row_numbers(part) for part in summed]
        times = [m for m, numbers in zip(multipliers, parts, strict=True) for _ in numbers]
        return self._numbered(id(row), [(row.kind.value, divisor, [*chain(*parts)], times)])

    def leaf(self, prices: Prices) -> dict[str, Any]:
        scale, priced = prices.scale, dict[int, int]()
        finer = self.tick_bits - scale.tick_bits
        ticks = scale.with_floors(scale.ticks(prices.amounts, prices.shifts))
        ticks = scale.relaxation.for_checker(prices.rows, ticks, scale.tick_bits)
        for row in np.flatnonzero(ticks).tolist():
            priced |= dict.fromkeys(self._row_numbers(prices.rows[row]), ticks[row] << finer)
        if prices.potentials is not None:
            clubs = scale.relaxation.task.pool.clubs
            ticks = scale.ticks(prices.potentials, np.zeros(len(clubs), dtype=np.int64))
            for club in np.flatnonzero(ticks).tolist():
                name = "cycle", clubs[club].id
                priced[self._numbered(name, [name])[0]] = ticks[club] << finer
        self.leaves.append({"rows": list(priced), "prices": list(priced.values())})
        return self.leaves[-1]


def _event(node: Node, prices: Prices) -> list[Any]:
    relaxation, (event, _) = prices.scale.relaxation, node.children[0].sides[-1]
    pool, last = relaxation.task.pool, relaxation.frames_in_proof(event.last)
    donor = None if event.donor is None else pool.donors[event.donor]
    return [donor, pool.patients[event.patient], None if last is None else list(last)]


def write_proof(tree: Tree, whole_tree: bool, screen: Screen | None) -> Proof | None:
    """The tree or its root alone. None if it rests on a row that a checker cannot derive."""
    assert tree.root.prices is not None
    # The screen was priced before any exchange was dropped, and so has the finest ticks.
    scale = (tree.root.prices if screen is None else screen.prices).scale
    writer, nodes = _Writer(scale.relaxation, scale.tick_bits), list[Any]()
    for node, is_leaf in tree.nodes() if whole_tree else [(tree.root, True)]:
        assert node.prices is not None
        nodes.append(writer.leaf(node.prices) if is_leaf else _event(node, node.prices))
    screened = None if screen is None else writer.leaf(screen.prices)
    if None in writer.names:
        return None
    step = 1 << scale.tick_bits
    common = gcd(
        step if screen is None else step // 2, *(gcd(*leaf["prices"]) for leaf in writer.leaves)
    )
    for leaf in writer.leaves:
        leaf["prices"] = [price // common for price in leaf["prices"]]
    proof: Proof = {
        **scale.relaxation.proof_header(),
        "unit": str(scale.relaxation.unit * Fraction(common, step)),
        "rows": [
            [list(v) if isinstance(v, tuple) else v for v in name or ()] for name in writer.names
        ],
        "tree": nodes,
    }
    if screen is not None and screened is not None:
        proof["screen"] = screened | {"loss": int(screen.loss * step / common)}
    return proof
