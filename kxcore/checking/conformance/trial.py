"""Giving one problem to a backend, and holding its answer against the truth."""

import time
import warnings
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from attrs import define, field

from kxcore.backend.api import Backend, Task
from kxcore.backend.declarations import is_heuristic, needed, option_values
from kxcore.backend.isolation import Isolator
from kxcore.backend.replies import Listener, Reply, call
from kxcore.checking.oracle.brute_force import best_values
from kxcore.checking.review.evidence import values_text
from kxcore.errors import Declined, InputError, OverrunError, TimeLimitError
from kxcore.model.plan import Plan
from kxcore.model.problem import Problem
from kxcore.solving.attempt import proves
from kxcore.solving.certifying import RefusedProofWarning
from kxcore.solving.clearing import clear
from kxcore.solving.settings import Settings

Values = tuple[Fraction, ...]

SECONDS = 60.0
"""The time limit on a small problem."""
HEURISTIC_SECONDS = 0.3, 10.0
"""A heuristic may use all that it is given. It gets the longer only if it was stopped too soon."""
PATIENCE = 15.0
"""How long past its limit a backend may run, so that a busy machine fails nobody."""


class Nonconformity(AssertionError):
    """The backend broke its contract."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Nonconformity(otherwise)


def values_of(plan: Plan) -> Values:
    return tuple(level.value for level in plan.levels)


def check_claims(plan: Plan, known: Values) -> None:
    """No claim may be refuted by a plan that is known to be worth so much."""
    found, bound = values_of(plan), () if plan.bound is None else (plan.bound,)
    if plan.status == "optimal" and found < known:
        claim, said = f"it calls {values_text(found, known)} optimal", found
    elif bound and bound < known[:1]:
        claim, said = f"it gives the bound {values_text(bound, known)}", bound
    else:
        return
    raise Nonconformity(f"{claim}, but a plan worth {values_text(known, said)} exists.")


@define
class Trial:
    """One check of one backend, with a record of what the backend was asked and did.

    With an `isolator`, every task runs in its process. Otherwise only those that may hang do.
    """

    backend: Backend
    isolator: Isolator | None = None
    problem: Problem | None = None
    """The last that was given."""
    refusal: str | None = None
    """The backend's own reason for declining, which is not one of its declared limits."""
    used: set[str] = field(factory=set)
    """The capabilities that it answered a task with."""
    could_match: bool = False
    """Whether it answered a problem whose optimum is known to be above 0."""
    matched: bool = False
    reached_optimum: bool = False

    def _run(self, backend: Backend, task: Task, listener: Listener) -> Reply:
        try:
            if self.isolator is None:
                reply = call(backend, task, listener)
            else:
                reply = self._run_isolated(self.isolator, backend, task, listener)
        except InputError as error:
            self.refusal = error.reason if isinstance(error, Declined) else str(error)
            raise
        self.used.update(needed(task))
        return reply

    def _run_isolated(
        self, isolator: Isolator, backend: Backend, task: Task, listener: Listener
    ) -> Reply:
        began, most = time.monotonic(), (task.time_left() or 0) + PATIENCE
        try:
            reply: Reply = isolator.do(partial(call, backend, task), "It", listener, most)
        except TimeLimitError:
            require(time.monotonic() < began + most, "it ignored its time limit.")
            raise
        return reply

    def plan(
        self, problem: Problem, seconds: float, besides: Sequence[Plan] = (), start: bool = False
    ) -> Plan | None:
        """Unless `start` is set, the backend gets no start, no pruning and no proof."""
        self.problem = problem
        certify = None if proves(self.backend) and not besides else False
        deadline = time.monotonic() + seconds
        settings = Settings(self.backend, self._run, deadline, certify, presolve=start)
        with warnings.catch_warnings(record=True, action="always") as heard:
            plan = clear(problem, settings, [other.transplants for other in besides])
        for warning in heard or ():
            require(warning.category is not RefusedProofWarning, str(warning.message))
        return plan

    def _heuristic_plan(
        self, problem: Problem, besides: Sequence[Plan], start: bool
    ) -> Plan | None:
        short, long = HEURISTIC_SECONDS
        try:
            return self.plan(problem, short, besides, start)
        except TimeLimitError:
            return self.plan(problem, long, besides, start)

    def against(
        self,
        problem: Problem,
        optimum: Values | None,
        *,
        proof: bool = True,
        besides: Sequence[Plan] = (),
        start: bool = False,
    ) -> Plan | None:
        """`optimum` is None if no plan exists. An exact backend must reach it and say so.

        Without `proof` the numbers are too fine for floats, and it only must not be wrong.
        """
        heuristic, began = is_heuristic(self.backend), time.monotonic()
        try:
            if heuristic:
                plan = self._heuristic_plan(problem, besides, start)
            else:
                plan = self.plan(problem, SECONDS, besides, start)
        except TimeLimitError as error:
            ended = not isinstance(error, OverrunError) and (heuristic or not proof)
            require(
                ended, "it found no plan for a small problem, and did not say that none exists."
            )
            return None
        if plan is None or optimum is None:
            require(optimum is None, "it says that no plan exists, but one does.")
            require(plan is None, "its plan was accepted, though brute force finds none.")
            return None
        found = values_of(plan)
        require(found <= optimum, "its plan was accepted, though it beats brute force.")
        check_claims(plan, optimum[: len(found)])
        if optimum[0] > 0 and not start and not besides:
            self.could_match, self.matched = True, bool(plan.transplants) and found[0] > 0
            self.reached_optimum = found == optimum
        if "bound_certificates" in self.backend.capabilities and plan.transplants and not besides:
            require(plan.certificate, "it declares certificates of bounds, but returned none.")
        if not heuristic:
            require(time.monotonic() < began + SECONDS, "it ran out of time on a small problem.")
            self._check_exact(plan, optimum, proof, certify=not besides)
        return plan

    def _check_exact(self, plan: Plan, optimum: Values, proof: bool, certify: bool) -> None:
        found = values_of(plan)
        require(
            plan.status == "optimal" or not proof,
            f'it returns {values_text(found, optimum)} as "feasible", where the optimum is '
            f'{values_text(optimum, found)}. An exact backend says "optimal", and any other '
            "declares that it is a heuristic.",
        )
        if certify and "certificates" in self.backend.capabilities and not self.gap_is_set:
            require(
                plan.certified,
                "it declares certificates, but left a small problem uncertified. One whose proofs "
                'may leave a gap declares "bound_certificates" in their place.',
            )

    @property
    def gap_is_set(self) -> bool:
        return bool(option_values(self.backend).get("gap"))

    def against_brute_force(
        self, problem: Problem, *, proof: bool = True, second: bool = False, start: bool = False
    ) -> Plan | None:
        """With `second`, a backend that takes side rows must find the next best plan too."""
        ranked: list[Values | None] = [*best_values(problem), None, None]
        proof = proof and not self.gap_is_set
        plan = self.against(problem, ranked[0], proof=proof, start=start)
        takes_rows = "side_rows" in self.backend.capabilities
        if second and takes_rows and plan is not None and values_of(plan) == ranked[0]:
            self.against(problem, ranked[1], proof=proof, besides=[plan])
        return plan
