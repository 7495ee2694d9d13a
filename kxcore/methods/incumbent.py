"""The best schedule, bound and proof that any method has found for a task."""

import time
from fractions import Fraction
from typing import Any

from kxcore.backend.api import Answer, Placed, Task
from kxcore.backend.bounds import plain_bound

REPORT_EVERY = 1.0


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

    def answer(self) -> Answer:
        if self.placed is None:
            return Answer(None, "infeasible" if self.infeasible else "feasible")
        return Answer(
            self.task.schedule(self.placed),
            "optimal" if self.optimal else "feasible",
            bound=self.bound,
            value=self.value,
            method=self.method,
            certificate=self.proof,
            bound_by=self.helper,
        )

    def report(self) -> None:
        """Tell the caller of a better schedule at once, and of the bound now and then."""
        if self.placed is not None and (
            self._news or time.monotonic() > self._reported + REPORT_EVERY
        ):
            self._reported, self._news = time.monotonic(), False
            self.task.report(self.answer())
