"""Solving solver-neutral programs on SCIP, and keeping the best of what they yield."""

import contextlib
import math
import time
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from pyscipopt import SCIP_EVENTTYPE, Eventhdlr, Model, quicksum

import kxcore as kx
from kx_scip.lazy import LazyRows
from kxcore.formulations import Incumbent, Program

TOP = 10**5
"""Numbers that are too wide are scaled down to this."""
TOLERANCE = Fraction(1, 10**5)


def _configured(options: Mapping[str, Any]) -> Any:
    """An empty model. The names of SCIP's own parameters are those with a slash."""
    model = Model()
    model.hideOutput(not options.get("log"))
    if seed := options.get("seed"):
        model.setParam("randomization/randomseedshift", seed)
        model.setParam("randomization/permutationseed", seed)
        model.setParam("randomization/permutevars", True)
    model.setParam("limits/gap", options.get("gap") or 0)
    for name, value in options.items():
        try:
            if "/" in name:
                model.setParam(name, value)
        except Exception:  # PySCIPOpt raises several kinds, and SCIP has printed the range.
            raise kx.InputError(f'SCIP refuses {value!r} for its parameter "{name}".') from None
    return model


def build(program: Program, watch: Callable[[], None]) -> tuple[Any, list[Any], Fraction]:
    """The model, its variables, and what 1 in its objective is worth."""
    model, safe = _configured(program.task.options), program.float_safe
    heaviest = max(map(abs, program.values), default=0)
    divisor = 1 if safe else max(1, heaviest // TOP)
    variables = []
    for j, (value, upper) in enumerate(zip(program.values, program.upper, strict=True)):
        kind = "B" if j < program.binaries else "C"
        variables.append(model.addVar(vtype=kind, ub=upper, obj=value / divisor))
        watch()
    model.setMaximize()
    for row in program.rows:
        size = max(1, max(map(abs, row.coefficients), default=0) // TOP)
        terms = zip(row.variables, row.coefficients, strict=True)
        # A scaled row is loosened, so that rounding never cuts off a valid schedule.
        model.addCons(
            quicksum(c / size * variables[j] for j, c in terms)
            <= row.limit / size + 1e-3 * (size > 1)
        )
        watch()
    if program.separate:
        LazyRows(variables, program.separate).attach(model)
    return model, variables, program.unit * divisor


class Run(Eventhdlr):  # type: ignore[misc]
    """One program on SCIP. Its schedules are checked exactly, and its bound is widened.

    A program that has only some of the task's schedules is `partial`, and proves nothing.
    """

    def __init__(
        self, best: Incumbent, program: Program, method: str, partial: bool = False
    ) -> None:
        self.best, self.program, self.method, self.partial = best, program, method, partial
        self.scip, self.variables, self.scale = build(program, best.watch)
        most = len(best.task.pool.patients) * max(map(abs, program.values), default=0)
        self.margin = program.unit * (Fraction(1, 4) if program.float_safe else TOLERANCE * most)
        self.whole = False
        """Whether SCIP's best point was a schedule, with no edge lost in ordering it."""
        self.selected: set[int] = set()
        """The edges of that point."""
        self.failure: BaseException | None = None
        self.collected = time.monotonic()

    def solve(self) -> None:
        scip, best = self.scip, self.best
        scip.includeEventhdlr(self, "watcher", "")
        scip.setParam("misc/catchctrlc", False)  # It would swallow the signal.
        if (left := best.task.time_left()) is not None:
            scip.setParam("limits/time", min(left, scip.getParam("limits/time")))
        best.supervise(self._optimise, self._interrupt)

    def _interrupt(self) -> None:
        with contextlib.suppress(Exception):  # SCIP refuses between two of its stages.
            self.scip.interruptSolve()

    def _optimise(self) -> None:
        self.scip.optimizeNogil()
        if self.failure:
            raise self.failure
        self.best.statistics.update(nodes=self.scip.getNTotalNodes())
        if self.scip.getStatus() != "infeasible":
            self._collect()
        elif not self.partial:
            self.best.infeasible = True

    def eventinit(self) -> None:
        self.scip.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND | SCIP_EVENTTYPE.NODESOLVED, self)

    def eventexec(self, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND or time.monotonic() > self.collected + 1:
            try:
                self._collect()
            except BaseException as error:  # SCIP would swallow it.
                self.failure = error
                self.scip.interruptSolve()

    def _collect(self) -> None:
        scip, program, self.collected = self.scip, self.program, time.monotonic()
        if scip.getNSols():
            solution = scip.getBestSol()
            x = [scip.getSolVal(solution, x) for x in self.variables[: len(program.uses)]]
            placed = program.placed(x)
            chosen = (uses for uses, on in zip(program.uses, x, strict=True) if on > 0.5)
            self.selected = {edge for uses in chosen for edge, _ in uses}
            self.whole = len(placed) == len(self.selected)
            self.best.offer(placed, self.method)
        if not self.partial and abs(scip.getDualbound()) < 1e19:
            bound = Fraction(scip.getDualbound()) * self.scale + self.margin
            self.best.limit(math.floor(bound / program.unit) * program.unit)
