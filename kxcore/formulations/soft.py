"""A program of binaries as hard and soft constraints, for core-guided solvers.

A SAT solver cannot count: to see that 40 donors serve at most 40 of 80 patients takes it
exponentially long. So the counting is done by rewriting the objective. Give each row whose slack is
0 or 1 a literal s for it, so that A·x + s = b. Then, for any prices y at all,

    c·x  =  y·b + (c − y·A)·x − y·s

The right side is a constant less a penalty for each of some literals. With the prices of the linear
relaxation, the constant is that relaxation's bound, and a best schedule pays few penalties or none.
The identity is worked out in integers, so poor prices cost time and can never change an answer.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol

from kxcore.backend.api import Placed
from kxcore.formulations.prices import FINE, Equation, prices
from kxcore.formulations.program import Program, Row, Watch, unwatched


class Formula(Protocol):
    """Where the hard constraints go. `Clauses` is one."""

    def new(self) -> int: ...
    def add(self, *literals: int) -> None: ...
    def at_most(self, terms: Iterable[tuple[int, int]], limit: int) -> None: ...


class _Rewritten(NamedTuple):
    """FINE times a sum is `top`, less the weight of each soft literal that is false."""

    top: int
    soft: list[tuple[int, int]]


class SoftProgram:
    """Writes a program's rows into a formula. `soft` has (literal, weight), with weights from 1."""

    def __init__(self, program: Program, formula: Formula, watch: Watch = unwatched) -> None:
        if len(program.uses) < len(program.values):
            raise ValueError("SoftProgram takes programs of binaries only")
        self.program, self._formula, self._watch = program, formula, watch
        self.x = [formula.new() for _ in program.uses]
        self._equations: list[Equation] = []
        self._variables = list(self.x)
        self._fixed: dict[int, int] = {}
        self._packings: dict[int, list[frozenset[int]]] = defaultdict(list)
        own = len(program.rows) - len(program.task.side_rows)
        for row in sorted(program.rows[:own], key=lambda row: not _is_packing(row)):
            watch()
            self._write(row)
        for row in program.rows[own:]:
            self._write_side_row(row)
        self._top, self.soft = self._rewrite(dict(zip(self.x, program.values, strict=True)))

    def bound(self, cost: int) -> Fraction:
        """The most that a schedule is worth if its false soft literals weigh at least `cost`."""
        return (self._top - cost) // FINE * self.program.unit

    def placed(self, true: Collection[int]) -> Placed:
        return self.program.placed([literal in true for literal in self.x])

    def missing(self, true: Collection[int]) -> list[list[int]]:
        """Clauses that a model breaks, from the rows that the program left out."""
        if self.program.separate is None:
            return []
        clauses = []
        for row in self.program.separate([float(literal in true) for literal in self.x]):
            terms = self._terms(row)
            # With these literals all as they are, the row's sum cannot fall.
            clauses.append([-x if c > 0 else x for x, c in terms if (c > 0) == (x in true)])
        return clauses

    def _terms(self, row: Row) -> list[tuple[int, int]]:
        return [(self.x[j], c) for j, c in zip(row.variables, row.coefficients, strict=True)]

    def _write(self, row: Row) -> None:
        formula, terms = self._formula, self._terms(row)
        plus, minus = [x for x, c in terms if c == 1], [x for x, c in terms if c == -1]
        if _is_packing(row):
            slack, members = formula.new(), frozenset(plus)
            self._exactly_one([*plus, slack])
            for x in plus:
                self._packings[x].append(members)
        elif row.limit == 0 and len(plus) + len(minus) == len(terms) and self._exclusive(minus):
            # What is received is passed on or is the slack.
            slack, nothing = formula.new(), formula.new()
            formula.add(nothing, *minus)
            for x in minus:
                formula.add(-nothing, -x)
            self._exactly_one([*plus, slack, nothing])
        else:
            formula.at_most(terms, row.limit)
            return
        self._variables.append(slack)
        self._equations.append(Equation([*terms, (slack, 1)], row.limit))

    def _exactly_one(self, literals: list[int]) -> None:
        self._formula.add(*literals)
        self._formula.at_most(((literal, 1) for literal in literals), 1)

    def _exclusive(self, literals: Sequence[int]) -> bool:
        """Whether a row that is already written lets at most one of them hold."""
        return not literals or any(row.issuperset(literals) for row in self._packings[literals[0]])

    def _write_side_row(self, row: Row) -> None:
        """A row that holds an objective at its best leaves little to spend on penalties.

        The literals that would cost more are fixed, and the wide row shrinks to a few terms.
        """
        terms = self._terms(row)
        top, soft = self._rewrite({x: -c for x, c in terms})
        budget = top + FINE * row.limit
        too_dear = [literal for literal, weight in soft if weight > budget]
        if not too_dear:
            self._formula.at_most(terms, row.limit)
            return
        self._formula.at_most(((-literal, weight) for literal, weight in soft), budget)
        self._fixed |= {abs(literal): int(literal > 0) for literal in too_dear}

    def _rewrite(self, values: dict[int, int]) -> _Rewritten:
        gains = {x: FINE * values.get(x, 0) for x in self._variables}
        found = prices(self._variables, values, self._equations, self._fixed, self._watch)
        top, soft = 0, []
        for equation, price in zip(self._equations, found, strict=True):
            top += price * equation.total
            for x, coefficient in equation.terms if price else ():
                gains[x] -= price * coefficient
        for x, gain in gains.items():
            if x in self._fixed:
                top += gain * self._fixed[x]
            elif gain:
                top += max(gain, 0)
                soft.append((x if gain > 0 else -x, abs(gain)))
        return _Rewritten(top, soft)


def _is_packing(row: Row) -> bool:
    return row.limit == 1 and set(row.coefficients) == {1}
