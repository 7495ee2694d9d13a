"""The objective as soft constraints with positive weights, for core-guided solvers."""

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from kxcore.backend.api import Task
from kxcore.formulations.arrays import groups
from kxcore.model.frames import whole_discounts

Outcome = tuple[int, int | None] | None
"""A patient gets (edge, frame), or (edge, None) if any frame is as good, or None for nothing."""


class Rung(NamedTuple):
    """`reward` is earned if the patient has none of the outcomes `below`, nor a lower rung's."""

    reward: int
    below: list[Outcome]


def ladders(task: Task) -> tuple[dict[int, list[Rung]], int, Fraction]:
    """Each patient's rungs from the lowest; the value if all are earned; and the values' unit.

    A patient's outcomes are sorted by value, and each step up is a rung. One soft constraint for
    each patient gives far smaller cores than one for each edge, and takes weights of any sign.
    """
    arrays, (discounts, unit) = task.pool.arrays, whole_discounts(task.frames)
    times: list[tuple[int | None, int]] = list(enumerate(discounts))
    if len(set(discounts)) == 1:
        times = [(None, discounts[0])]
    found, top = {}, 0
    for patient, edges in enumerate(groups(arrays.patient, len(task.pool.patients))):
        worth: dict[int, list[Outcome]] = {0: [None]}
        for edge, weight in zip(edges.tolist(), arrays.weight[edges].tolist(), strict=True):
            for t, discount in times:
                worth.setdefault(weight * discount, []).append((edge, t))
        found[patient] = [Rung(high - low, worth[low]) for low, high in pairwise(sorted(worth))]
        top += max(worth)
    return found, top, unit * arrays.unit
