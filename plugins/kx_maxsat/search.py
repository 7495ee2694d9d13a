"""RC2 finds no schedule until it finds the best, so a greedy pass comes first."""

import contextlib
import threading
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from pysat.examples.rc2 import RC2, RC2Stratified
from pysat.formula import WCNF
from pysat.solvers import Solver

import kxcore as kx
from kx_maxsat.encoding import Encoding, OutOfTime

ORACLE = "g4"
"""Glucose can be interrupted, and its licence is permissive."""
CONFLICTS = 300
PROBES = 400


class _Search:
    def __init__(self, task: kx.Task) -> None:
        self.task, self.method = task, "start"
        self.best = None if task.start is None else task.placed(task.start)
        self.stop = threading.Event()
        self.interrupt: Callable[[], None] = lambda: None
        self.lower: Callable[[], Fraction | None] = lambda: None
        self.infeasible = False

    def offer(self, placed: list[tuple[int, int]], method: str) -> None:
        if self.best is None or self.task.value(placed) >= self.task.value(self.best):
            self.best, self.method = placed, method

    def answer(self) -> kx.Answer:
        if self.best is None:
            return kx.Answer(None, "infeasible" if self.infeasible else "feasible")
        bound, best = self.lower(), self.best
        status: Any = "optimal" if self.task.value(best) == bound else "feasible"
        return kx.Answer(self.task.schedule(best), status, bound=bound, method=self.method)

    def probe(self, encoding: Encoding) -> None:
        """Ask for one more soft literal at a time, and keep it if that is easy."""
        with Solver(name=ORACLE, bootstrap_with=encoding.cnf.clauses) as solver:
            kept, true = list[int](), set[int]()
            for literal, _ in sorted(encoding.soft, key=lambda soft: -soft[1])[:PROBES]:
                if self.stop.is_set():
                    raise OutOfTime
                if literal not in true:
                    solver.conf_budget(CONFLICTS)
                    if not solver.solve_limited([*kept, literal], expect_interrupt=True):
                        continue
                    true = set(solver.get_model())
                    self.offer(encoding.placed(solver.get_model()), "SAT probing")
                kept.append(literal)

    def optimise(self, encoding: Encoding) -> None:
        formula, anchor = WCNF(), encoding.cnf.new()
        formula.hard, formula.nv = encoding.cnf.clauses, anchor
        # One soft clause that always holds keeps RC2 off its paths for empty formulas.
        for literal, reward in encoding.soft or [(anchor, 1)]:
            formula.append([literal], weight=reward)
        kind = RC2Stratified if len({reward for _, reward in encoding.soft}) > 1 else RC2
        rc2 = kind(formula, solver=ORACLE, adapt=True, exhaust=True, minz=True)

        def ask(assumptions: list[int], expect_interrupt: bool = True) -> Any:
            # RC2's own calls on cores can neither be interrupted nor tell that from a refutation.
            answer = rc2.oracle.solve_limited(assumptions, expect_interrupt=True)
            if self.stop.is_set():
                raise OutOfTime
            return answer

        rc2._call_oracle = ask
        self.interrupt = rc2.interrupt
        self.lower = lambda: (encoding.top - rc2.cost) * encoding.unit
        model = rc2.compute(expect_interrupt=True)
        if model is not None:
            self.offer(encoding.placed(model), "RC2")
        self.infeasible = model is None and not self.stop.is_set()

    def run(self) -> None:
        with contextlib.suppress(OutOfTime):
            encoding = Encoding(self.task)
            self.probe(encoding)
            self.optimise(encoding)

    def halt(self) -> None:
        self.stop.set()
        self.interrupt()


def solve(task: kx.Task) -> kx.Answer:
    search = _Search(task)
    return task.supervise(search.run, search.answer, search.halt)
