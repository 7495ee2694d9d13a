"""Writing a search tree as a certificate (docs/certificates.md)."""

from fractions import Fraction
from math import gcd
from typing import Any

import numpy as np

from kxcore.backend.api import Task
from kxcore.formulations.program import frame_caps
from kxcore.methods.master import PRICE_BITS
from kxcore.methods.search import Search

WIDEST_SHIFT = 150


def write_proof(search: Search, whole_tree: bool) -> dict[str, Any] | None:
    """The tree or its root alone. None if it rests on a row that a checker cannot derive."""
    master, relax, pool = search.master, search.relax, search.relax.pool
    shift = max(master.shifts, default=0)
    number: dict[int, int] = {}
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
            rows, prices = node.prices.rows.tolist(), np.ldexp(node.prices.prices, PRICE_BITS)
            whole = [int(y) << (shift - master.shifts[i]) for i, y in zip(rows, prices, strict=True)]
            tree.append({"rows": [number.setdefault(i, len(number)) for i in rows], "prices": whole})
    names = [master.rows[i].name for i in number]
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
    arrays = task.pool.arrays
    heaviest, value = int(arrays.weight.max(initial=0)) * arrays.unit, Fraction(0)
    offered = zip((frame.discount for frame in task.frames), frame_caps(task), strict=True)
    for discount, cap in sorted(offered, reverse=True):
        part = min(total, cap * heaviest)
        value, total = value + part * discount, total - part
    return value
