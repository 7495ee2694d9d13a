"""The best schedule, bound and proof that any method has found for a task."""

import time
from fractions import Fraction
from typing import Any

import kxcore as kx
from kx_auto.arrays import Placed
from kx_auto.tuning import TUNING
from kxcore.formulations import plain_bound

Proof = dict[str, Any]


class Incumbent:
    def __init__(self, task: kx.Task) -> None:
        self.task = task
        self.placed: Placed | None = None
        self.value: Fraction | None = None
        self.method = "start"
        self.bound = plain_bound(task)
        self.bound_by: str | None = None
        """The outside solver on whose word the bound rests, if any."""
        self.infeasible = False
        self.proof: Proof | None = None
        self.proven: Fraction | None = None
        self._reported = 0.0

    @property
    def optimal(self) -> bool:
        return self.value is not None and self.value >= self.bound

    @property
    def wants_proof(self) -> bool:
        return self.task.effort != "optimum"

    @property
    def settled(self) -> bool:
        """Whether all that the task asks for is known."""
        if self.infeasible or not self.wants_proof:
            return self.infeasible or self.optimal
        return self.value is not None and self.proven is not None and self.value >= self.proven

    def offer(self, placed: Placed, method: str) -> bool:
        """Take a schedule that keeps the rules, if it is better. False if it breaks a side row."""
        if not self.task.allows(placed):
            return False
        value = self.task.value(placed)
        if self.value is None or value > self.value:
            self.placed, self.value, self.method = placed, value, method
        return True

    def limit(self, bound: Fraction, proof: Proof | None = None, by: str | None = None) -> None:
        """Take a bound that comes from prices, or else from the outside solver `by`."""
        if proof is not None and (self.proven is None or bound < self.proven):
            self.proof, self.proven = proof, bound
        if bound < self.bound or (bound == self.bound and by is None):
            self.bound, self.bound_by = bound, by

    def answer(self) -> kx.Answer:
        if self.placed is None:
            return kx.Answer(None, "infeasible" if self.infeasible else "feasible")
        return kx.Answer(
            self.task.schedule(self.placed),
            "optimal" if self.optimal else "feasible",
            bound=self.bound,
            value=self.value,
            method=self.method,
            certificate=self.proof,
            bound_by=self.bound_by,
        )

    def report(self) -> None:
        """Tell the caller now and then, since each report is verified."""
        if self.placed is not None and time.monotonic() > self._reported + TUNING.report_seconds:
            self._reported = time.monotonic()
            self.task.report(self.answer())
