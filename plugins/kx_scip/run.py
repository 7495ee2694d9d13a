"""Solving solver-neutral programs on SCIP, and keeping the best of what they yield."""

import math
import time
from fractions import Fraction
from typing import Any

from pyscipopt import SCIP_EVENTTYPE, Eventhdlr, Model, quicksum

import kxcore as kx
from kx_scip.lazy import LazyRows
from kxcore.formulations import Program

TOP = 10**5
"""Numbers that are too wide are scaled down to this."""
TOLERANCE = Fraction(1, 10**5)


def build(program: Program) -> tuple[Any, list[Any], Fraction] | None:
    """The model, its variables, and what 1 in its objective is worth. None if time runs out."""
    model, task, safe = Model(), program.task, program.float_safe
    model.hideOutput()
    heaviest = max(map(abs, program.values), default=0)
    divisor = 1 if safe else max(1, heaviest // TOP)
    variables = []
    for j, (value, upper) in enumerate(zip(program.values, program.upper, strict=True)):
        kind = "B" if j < len(program.uses) else "C"
        variables.append(model.addVar(vtype=kind, ub=upper, obj=value / divisor))
        if j % 4096 == 0 and task.time_left() == 0:
            return None
    model.setMaximize()
    for row in program.rows:
        size = max(1, max(map(abs, row.coefficients), default=0) // TOP)
        terms = zip(row.variables, row.coefficients, strict=True)
        # A scaled row is loosened, so that rounding never cuts off a valid schedule.
        model.addCons(
            quicksum(c / size * variables[j] for j, c in terms)
            <= row.limit / size + 1e-3 * (size > 1)
        )
        if task.time_left() == 0:
            return None
    if program.separate:
        LazyRows(variables, program.separate).attach(model)
    return model, variables, program.unit * divisor


class _Watcher(Eventhdlr):  # type: ignore[misc]
    def __init__(self, heard: Any) -> None:
        self.heard, self.last = heard, time.monotonic()

    def eventinit(self) -> None:
        self.model.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND | SCIP_EVENTTYPE.NODESOLVED, self)

    def eventexec(self, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND or time.monotonic() > self.last + 1:
            self.last = time.monotonic()
            self.heard()


class Run:
    def __init__(self, task: kx.Task) -> None:
        self.task, self.method, self.infeasible = task, "start", False
        self.best = None if task.start is None else task.placed(task.start)
        self.bound: Fraction | None = None
        self.settled = False
        """Whether another program could not do better."""
        task.report(self.answer())

    def answer(self) -> kx.Answer:
        if self.best is None:
            return kx.Answer(
                None, "infeasible" if self.infeasible else "feasible", bound=self.bound
            )
        optimal = self.task.value(self.best) == self.bound
        schedule = self.task.schedule(self.best)
        return kx.Answer(
            schedule, "optimal" if optimal else "feasible", bound=self.bound, method=self.method
        )

    def solve(self, program: Program, method: str) -> None:
        task, built = self.task, build(program)
        if built is None:
            return
        model, variables, scale = built
        safe, whole = program.float_safe, False
        most = len(task.pool.patients) * max(map(abs, program.values), default=0) * program.unit

        def collect() -> None:
            nonlocal whole
            if model.getNSols():
                solution = model.getBestSol()
                x = [model.getSolVal(solution, x) for x in variables[: len(program.uses)]]
                placed = program.placed(x)
                whole = len(placed) == sum(
                    len(program.uses[j]) for j, on in enumerate(x) if on > 0.5
                )
                better = self.best is None or task.value(placed) >= task.value(self.best)
                if better and all(row.holds(placed) for row in task.side_rows):
                    self.best, self.method = placed, method
            if abs(model.getDualbound()) < 1e19:
                margin = program.unit / 4 if safe else TOLERANCE * most
                steps = math.floor((Fraction(model.getDualbound()) * scale + margin) / program.unit)
                if self.bound is None or steps * program.unit < self.bound:
                    self.bound = steps * program.unit

        failures: list[BaseException] = []

        def heard() -> None:
            try:
                collect()
                task.report(self.answer())
            except BaseException as error:  # SCIP would swallow it.
                failures.append(error)
                model.interruptSolve()

        model.includeEventhdlr(_Watcher(heard), "watcher", "")
        if (left := task.time_left()) is not None:
            model.setParam("limits/time", min(left, 1e19))
        model.optimizeNogil()
        status = model.getStatus()
        self.infeasible = status == "infeasible"
        if not self.infeasible:
            heard()
        if failures:
            raise failures[0]
        if status == "userinterrupt":
            raise KeyboardInterrupt
        self.settled = self.infeasible or whole or self.answer().status == "optimal"
