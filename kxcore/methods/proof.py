"""Writing a search tree as a certificate (docs/certificates.md)."""

from fractions import Fraction
from math import gcd
from typing import Any

import numpy as np

from kxcore.backend.api import Task
from kxcore.formulations.listed import undiscounted
from kxcore.formulations.program import frame_caps
from kxcore.methods.master import Master
from kxcore.methods.pricing import PRICE_BITS, Prices
from kxcore.methods.search import Search

WIDEST_SHIFT = 150


def _priced(master: Master, prices: Prices, shift: int) -> dict[Any, int]:
    """Whole prices, by the row's number in the LP or, for a flow row, by its name."""
    found: dict[Any, int] = {
        i: int(price) << (shift - master.shifts[i])
        for i, price in zip(prices.rows.tolist(), np.ldexp(prices.prices, PRICE_BITS), strict=True)
    }
    if prices.flows is not None:
        for k, club in np.argwhere(prices.flows[2:]).tolist():
            price = int(np.ldexp(prices.flows[k + 2, club], PRICE_BITS))
            found["flow", master.relax.pool.clubs[club].id, k + 2] = price << shift
    return found


def write_proof(search: Search, whole_tree: bool) -> dict[str, Any] | None:
    """The tree or its root alone. None if it rests on a row that a checker cannot derive."""
    master, relax, pool = search.master, search.relax, search.relax.pool
    shift = max(master.shifts, default=0)
    number: dict[Any, int] = {}
    tree: list[Any] = []
    todo = [search.root]
    while todo:
        node = todo.pop()
        if whole_tree and node.event and node.bound >= search.cutoff:
            donor, patient, last = node.event
            giver = None if donor is None else pool.donors[donor]
            tree.append([giver, pool.patients[patient], None if last is None else list(last)])
            todo += node.children[::-1]
        elif node.prices is None or shift > WIDEST_SHIFT:
            return None
        else:
            priced = _priced(master, node.prices, shift)
            rows = [number.setdefault(name, len(number)) for name in priced]
            tree.append({"rows": rows, "prices": list(priced.values())})
    names = [master.rows[row].name if isinstance(row, int) else row for row in number]
    if None in names:
        return None
    leaves = [node for node in tree if isinstance(node, dict)]
    common = gcd(*(gcd(*leaf["prices"]) for leaf in leaves), 1 << (PRICE_BITS + shift))
    for leaf in leaves:
        leaf["prices"] = [price // common for price in leaf["prices"]]
    return {
        "view": relax.view,
        "cycles": relax.cycles,
        "unit": str(master.scale * Fraction(common, 1 << (PRICE_BITS + shift))),
        "rows": [[list(v) if isinstance(v, tuple) else v for v in name or ()] for name in names],
        "tree": tree,
    }


def spread(task: Task, total: Fraction) -> Fraction:
    """The most that a selection of this undiscounted weight can be worth in the task's frames."""
    if undiscounted(task):
        return total
    arrays = task.pool.arrays
    heaviest, value = int(arrays.weight.max(initial=0)) * arrays.unit, Fraction(0)
    offered = zip((frame.discount for frame in task.frames), frame_caps(task), strict=True)
    for discount, cap in sorted(offered, reverse=True):
        part = min(total, cap * heaviest)
        value, total = value + part * discount, total - part
    return value
