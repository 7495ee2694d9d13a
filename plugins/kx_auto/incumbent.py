"""The best schedule, bound and proof that any method has found for a task."""

import time
from fractions import Fraction
from typing import Any

from attrs import evolve

import kxcore as kx
from kxcore import formulations

_REPORT_SECONDS = 1.0

Proof = dict[str, Any]


class Incumbent(formulations.Incumbent):
    """The incumbent that all backends share, with a proof of its bound."""

    bound: Fraction

    def __init__(self, task: kx.Task) -> None:
        super().__init__(task)
        self.bound = formulations.plain_bound(task)
        self.bound_by: str | None = None
        """The outside solver on whose word the bound rests, if any."""
        self.proof: Proof | None = None
        self.proven: Fraction | None = None
        self.refutation: Proof | None = None
        """The proof that no schedule keeps the side rows."""
        self._reported = 0.0
        self._logged: object = None

    @property
    def optimal(self) -> bool:
        return self.value is not None and self.value >= self.bound

    @property
    def wants_proof(self) -> bool:
        return self.task.effort != "optimum"

    @property
    def settled(self) -> bool:
        """Whether the search may end: it is complete, or within the gap that the user accepts."""
        if self.value is None or self.optimal:
            return self.complete
        return self.complete or self.task.close_enough(self.value, self.bound)

    @property
    def complete(self) -> bool:
        """Whether all that the task asks for is known."""
        if self.infeasible or not self.wants_proof:
            return self.infeasible or self.optimal
        return self.value is not None and self.proven is not None and self.value >= self.proven

    def _replaces(self, value: Fraction, best: Fraction) -> bool:
        """A tie does not, so that the first method to reach a value is credited with it."""
        return value > best

    def limit(self, bound: Fraction, proof: Proof | None = None, by: str | None = None) -> None:
        """Take a bound that comes from prices, or else from the outside solver `by`."""
        if proof is not None and (self.proven is None or bound < self.proven):
            self.proof, self.proven = proof, bound
        if bound < self.bound or (bound == self.bound and by is None):
            self.bound, self.bound_by = bound, by

    def answer(self) -> kx.Answer:
        self._log()
        found = super().answer()
        if found.schedule is None:
            return evolve(found, bound=None, certificate=self.refutation)
        return evolve(found, value=self.value, certificate=self.proof, bound_by=self.bound_by)

    def _log(self) -> None:
        if self.task.options.get("log") and self._logged != (self.value, self.bound):
            self._logged = self.value, self.bound
            value = "none" if self.value is None else f"{float(self.value):.10g} ({self.method})"
            print(f"auto: value {value}, bound {float(self.bound):.10g}")

    def report(self) -> None:
        """Tell the caller now and then, since each report is verified."""
        self._log()
        if self.placed is not None and time.monotonic() > self._reported + _REPORT_SECONDS:
            self._reported = time.monotonic()
            self.task.report(self.answer())
