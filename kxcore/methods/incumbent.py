"""The best schedule, bound and proof that any method has found for a task."""

import time
from fractions import Fraction
from typing import Any

import numpy as np
from attrs import field, frozen

from kxcore.backend.api import Answer, Placed, Task
from kxcore.formulations.program import frame_caps
from kxcore.model.numbers import Ints

REPORT_EVERY = 1.0


@frozen
class ProvedAnswer(Answer):
    """An answer with a proof of a bound, which only the verifier's check makes worth anything."""

    proof: dict[str, Any] | None = field(default=None, kw_only=True)


def plain_bound(task: Task) -> Fraction:
    """Each patient's best edge, with the heaviest in the frames of highest discount."""
    arrays = task.pool.arrays
    best: Ints = np.zeros(len(task.pool.patients), dtype=arrays.weight.dtype)
    np.maximum.at(best, arrays.patient, arrays.weight)
    weights, total = sorted(best.tolist()), Fraction(0)
    offered = zip((frame.discount for frame in task.frames), frame_caps(task), strict=True)
    for discount, cap in sorted(offered, reverse=True):
        total += discount * sum(weights.pop() for _ in range(min(cap, len(weights))))
    return total * arrays.unit


class Incumbent:
    def __init__(self, task: Task) -> None:
        self.task = task
        self.placed: Placed | None = None
        self.value: Fraction | None = None
        self.bound = plain_bound(task)
        self.method = "start"
        self.helper: str | None = None
        """The backend on whose word the bound rests, if any."""
        self.infeasible = False
        self.proof: dict[str, Any] | None = None
        self.proven: Fraction | None = None
        self._reported = 0.0
        self._news = False

    @property
    def optimal(self) -> bool:
        return self.value is not None and self.value >= self.bound

    @property
    def certified(self) -> bool:
        return self.value is not None and self.proven is not None and self.value >= self.proven

    def offer(self, placed: Placed, method: str) -> None:
        """Take a schedule that keeps the rules, if it keeps the side rows too and is better."""
        value = self.task.value(placed)
        if (self.value is None or value > self.value) and self.allows(placed):
            self.placed, self.value, self.method, self._news = placed, value, method, True

    def allows(self, placed: Placed) -> bool:
        return all(row.holds(placed) for row in self.task.side_rows)

    def limit(self, bound: Fraction, proof: dict[str, Any] | None = None) -> None:
        if proof is not None and (self.proven is None or bound < self.proven):
            self.proof, self.proven = proof, bound
        if bound < self.bound:
            self.bound = bound

    def answer(self) -> ProvedAnswer:
        if self.placed is None:
            return ProvedAnswer(None, "infeasible" if self.infeasible else "feasible")
        return ProvedAnswer(
            self.task.schedule(self.placed),
            "optimal" if self.optimal else "feasible",
            bound=self.bound,
            value=self.value,
            method=self.method + f", bounded by {self.helper}" * bool(self.helper),
            proof=self.proof,
        )

    def report(self) -> None:
        """Tell the caller of a better schedule at once, and of the bound now and then."""
        if self.placed is not None and (
            self._news or time.monotonic() > self._reported + REPORT_EVERY
        ):
            self._reported, self._news = time.monotonic(), False
            self.task.report(self.answer())
