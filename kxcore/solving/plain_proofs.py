"""The proof that takes no search, for a criterion that has no other."""

from fractions import Fraction
from typing import Any

import numpy as np

from kxcore.backend.api import Task
from kxcore.model.problem import Problem


def _price_of_a_place(task: Task) -> Fraction:
    """The best edge of the first patient for whom the frames have no room, heaviest first."""
    arrays, caps = task.pool.arrays, [frame.cap for frame in task.frames]
    places = sum(cap or 0 for cap in caps)
    if task.cycle_cap is not None or None in caps or places >= len(task.pool.patients):
        return Fraction(0)
    best = np.zeros(len(task.pool.patients), dtype=arrays.weight.dtype)
    np.maximum.at(best, arrays.patient, arrays.weight)
    return int(np.sort(best)[-1 - places]) * arrays.unit


def is_quick(proof: dict[str, Any]) -> bool:
    """Whether a plain proof is checked in one pass over the edges."""
    return not proof["cycles"]


def plain_proof(problem: Problem, level: int, task: Task | None) -> dict[str, Any]:
    """Each patient counts their best edge, or their best share of an exchange.

    With the level's `task`, only as many count as the frames have places for.
    """
    rules = problem.parsed
    unpriced = {"unit": "1", "rows": [], "tree": [{"rows": [], "prices": []}]}
    if task is not None and task.success is not None:
        return {"view": "chains", "cycles": True} | unpriced
    if rules.success is not None or rules.maximize[level].on_exchanges:
        return {"view": "exchanges", "cycles": True} | unpriced
    if task is None or not (price := _price_of_a_place(task)):
        return {"view": "selection", "cycles": False} | unpriced
    priced = {"unit": str(price), "rows": [["cap", 0]], "tree": [{"rows": [0], "prices": [1]}]}
    return {"view": "selection", "cycles": False} | priced
