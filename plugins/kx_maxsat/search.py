"""RC2 on one encoding. It finds no schedule until it finds the best, so probing comes first."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF
from pysat.solvers import Solver

from kx_maxsat.encoding import Encoding
from kxcore.formulations import Clauses, Incumbent, SoftProgram

ORACLE = "g4"
"""Glucose can be interrupted, and its licence is permissive."""
CONFLICTS = 300
PROBES = 400
MOST_ADAPTED = 3000
"""RC2's search for exclusive soft literals is quadratic, and cannot be interrupted."""


class _Rc2(RC2Stratified):  # type: ignore[misc]
    levl: Any

    def next_level(self) -> None:
        """A stratum reaches down to half its top weight. RC2's own rule is quadratic too."""
        if self.levl >= len(self.blop):
            self.levl = None
        else:
            self.levl = sum(2 * weight >= self.blop[self.levl] for weight in self.blop) - 1


class _Watched:
    """An oracle whose every call to solve goes through `ask`. It stands in for RC2's own.

    RC2's calls on cores can neither be interrupted nor tell that from a refutation.
    """

    def __init__(self, oracle: Any, ask: Callable[[list[int]], bool | None]) -> None:
        self._oracle, self._ask = oracle, ask

    def solve_limited(self, assumptions: Iterable[int] = (), *_: Any, **__: Any) -> bool | None:
        return self._ask(list(assumptions))

    solve = solve_limited

    def __getattr__(self, name: str) -> Any:
        return getattr(self._oracle, name)


class Search:
    def __init__(
        self, best: Incumbent, cnf: Clauses, encoding: Encoding | SoftProgram, method: str
    ) -> None:
        self.best, self.cnf, self.encoding, self.method = best, cnf, encoding, method
        self.oracle: Any = None
        self.rc2: Any = None
        """Kept here because it deletes its oracle when it goes, which an interrupt may yet use."""

    def run(self) -> None:
        self.best.limit(self.encoding.bound(0))
        if self.best.task.options.get("log"):
            print(f"c {len(self.cnf.clauses)} hard and {len(self.encoding.soft)} soft clauses")
        for step in self._probe, self._optimise:
            self.best.supervise(partial(self._counted, step), self._interrupt)

    def _counted(self, step: Callable[[], None]) -> None:
        """Each step has an oracle of its own."""
        try:
            step()
        finally:
            work = self.oracle.accum_stats() if self.oracle is not None else {}
            self.best.statistics.update(
                {key: work.get(key, 0) for key in ("conflicts", "decisions")}
            )

    def _interrupt(self) -> None:
        if self.oracle is not None:
            self.oracle.interrupt()

    def _ask(self, assumptions: list[int]) -> bool | None:
        """A SAT call whose model keeps the clauses that were left out too. Each model is offered.

        Every turn adds a clause that rules out the last model, and there are finitely many.
        """
        while True:
            answer: bool | None = self.oracle.solve_limited(assumptions, expect_interrupt=True)
            self.best.watch()  # An interrupted call must not pass for a refutation.
            if not answer:
                return answer
            true = set(self.oracle.get_model())
            before = self.best.value
            self.best.offer(self.encoding.placed(true), self.method)
            if self.best.task.options.get("log") and self.best.value != before:
                print(f"c schedule worth {self.best.value}, bound {self.best.bound}")
            self.best.watch()
            missing = self.encoding.missing(true)
            if not missing:
                return True
            self.oracle.append_formula(missing)

    def _probe(self) -> None:
        """Ask for one more soft literal at a time, and keep it if that is easy."""
        self.oracle = Solver(name=ORACLE, bootstrap_with=self.cnf.clauses)
        kept, true, probes = list[int](), set[int](), 0
        for literal, _ in sorted(self.encoding.soft, key=lambda soft: -soft[1]):
            if literal not in true:
                if (probes := probes + 1) > PROBES:
                    return
                self.oracle.conf_budget(CONFLICTS)
                if not self._ask([*kept, literal]):
                    continue
                true = set(self.oracle.get_model())
            kept.append(literal)

    def _optimise(self) -> None:
        soft, formula, anchor = self.encoding.soft, WCNF(), self.cnf.new()
        formula.hard, formula.nv = self.cnf.clauses, anchor
        # One soft clause that always holds keeps RC2 off its paths for empty formulas.
        for literal, weight in soft or [(anchor, 1)]:
            formula.append([literal], weight=weight)
        rc2 = _Rc2(formula, solver=ORACLE, adapt=len(soft) <= MOST_ADAPTED, exhaust=True, minz=True)
        rc2.verbose = 2 if self.best.task.options.get("log") else 0
        self.rc2, self.oracle = rc2, rc2.oracle

        def ask(assumptions: list[int]) -> bool | None:
            self.best.limit(self.encoding.bound(rc2.cost))
            return self._ask(assumptions)

        rc2.oracle = _Watched(rc2.oracle, ask)
        if rc2.compute(expect_interrupt=True) is None:
            self.best.infeasible = True
        else:
            self.best.limit(self.encoding.bound(rc2.cost))
