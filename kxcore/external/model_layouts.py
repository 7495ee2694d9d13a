"""A program in each file format. Variable j is x(j + 1), and users' ids appear in none of this."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from attrs import evolve

from kxcore.backend.api import SideRow
from kxcore.external.number_fitting import Objective, for_floats, for_integers, narrowed
from kxcore.formulations import Clauses, Program, Row, SoftProgram
from kxcore.formulations.program import FLOAT_SAFE
from kxcore.model.numbers import decimal_text

_MOST_SOFT = 2**63 - 2
"""The MaxSAT Evaluation's limit on the sum of the soft weights."""
_MOST_32 = 2**31 - 2
"""Many pseudo-Boolean solvers, clasp among them, keep their sums in 32 bits."""


class Request(NamedTuple):
    """`at_least` is in the program's terms. `classic` asks for the older style of WCNF or OPB."""

    at_least: Fraction | None = None
    classic: bool = True


class Body(NamedTuple):
    """A file but for its comments, which start with `mark` and follow the `first` line.

    A plan is worth `sign` · `objective.unit` · (what the solver reports − `zero`).
    """

    mark: str
    lines: Iterable[str]
    variables: int
    objective: Objective
    sign: int = 1
    zero: int = 0
    loosened: bool = False
    floats: bool = False
    first: str | None = None


def _terms(row: Row) -> Iterable[tuple[int, int]]:
    return zip(row.variables, row.coefficients, strict=True)


def _decimals(objective: Objective, sign: int) -> list[str]:
    texts = {value: decimal_text(Fraction(sign * value)) for value in set(objective.values)}
    return [texts[value] for value in objective.values]


def _lp_lines(program: Program, values: list[str], rows: list[Row]) -> Iterator[str]:
    def total(terms: Iterable[tuple[int, object]]) -> str:
        parts = [f"{'' if str(c)[0] == '-' else '+'}{c} x{j + 1}" for j, c in terms] or ["0 x1"]
        return "\n   ".join(" ".join(parts[at : at + 8]) for at in range(0, len(parts), 8))

    # GLPK numbers the columns as it meets them, so the objective lists every one.
    yield f"Maximize\n value: {total(enumerate(values))}\nSubject To"
    for i, row in enumerate(rows or [Row([], [], 0)], 1):  # GLPK needs a row.
        yield f" r{i}: {total(_terms(row))} <= {row.limit}"
    yield "Bounds"
    yield from (f" 0 <= x{j + 1} <= {upper}" for j, upper in enumerate(program.upper or [0]))
    yield "Generals"
    yield from (f" x{j + 1}" for j in range(program.binaries or 1))
    yield "End"


def lp(program: Program, request: Request) -> Body:
    objective, (rows, loosened) = for_floats(program), narrowed(program, FLOAT_SAFE)
    lines = _lp_lines(program, _decimals(objective, 1), rows)
    return Body("\\", lines, len(program.upper) or 1, objective, loosened=loosened, floats=True)


def _mps_lines(program: Program, values: list[str], rows: list[Row]) -> Iterator[str]:
    columns = defaultdict(list)
    for i, row in enumerate(rows, 1):
        for j, coefficient in _terms(row):
            columns[j].append(f"    x{j + 1:<8} r{i:<8} {coefficient}")
    yield "NAME          kxcore\nROWS\n N  value"
    yield from (f" L  r{i + 1}" for i in range(len(rows)))
    yield "COLUMNS\n    MARKER    'MARKER'                 'INTORG'"
    for j, value in enumerate(values or ["0"]):
        yield from [f"    x{j + 1:<8} value     {value}", *columns[j]]
        if j + 1 == max(1, program.binaries):
            yield "    MARKER    'MARKER'                 'INTEND'"
    yield "RHS"
    yield from (f"    limit     r{i:<8} {row.limit}" for i, row in enumerate(rows, 1))
    yield "BOUNDS"
    for j, upper in enumerate(program.upper or [0]):
        yield f" UP bound     x{j + 1:<8} {upper}"
    yield "ENDATA"


def mps(program: Program, request: Request) -> Body:
    """MPS has no agreed way to maximise, so the values are negated and it is minimised."""
    objective, (rows, loosened) = for_floats(program), narrowed(program, FLOAT_SAFE)
    lines = _mps_lines(program, _decimals(objective, -1), rows)
    return Body("*", lines, len(program.upper) or 1, objective, -1, loosened=loosened, floats=True)


def _smt2_lines(program: Program, at_least: Fraction | None) -> Iterator[str]:
    def whole(value: int) -> str:
        return f"(- {-value})" if value < 0 else str(value)

    def total(terms: Iterable[tuple[int, int]]) -> str:
        return f"(+ 0 0 {' '.join(f'(* {whole(c)} x{j + 1})' for j, c in terms if c)})"

    yield "(set-option :produce-models true)\n(set-logic QF_LIA)"
    for j, upper in enumerate(program.upper or [0], 1):
        yield f"(declare-const x{j} Int)\n(assert (<= 0 x{j} {upper}))"
    yield from (f"(assert (<= {total(_terms(row))} {whole(row.limit)}))" for row in program.rows)
    yield f"(declare-const value Int)\n(assert (= value {total(enumerate(program.values))}))"
    if at_least is None:
        yield "(maximize value)\n(check-sat)\n(get-objectives)"
    else:
        yield f"(assert (>= value {whole(math.ceil(at_least / program.unit))}))\n(check-sat)"
    yield "(get-model)"


def smt2(program: Program, request: Request) -> Body:
    lines = _smt2_lines(program, request.at_least)
    return Body(";", lines, len(program.upper) or 1, Objective(program.values, program.unit))


def _in_binary(program: Program, rows: list[Row]) -> tuple[int, list[Row]]:
    """The number of bits, and the rows over them from 1. A choice keeps its own number.

    Credit variables are written in binary. Whole flows are enough, as the data are whole.
    """
    first, count = [], 0
    for upper in program.upper:
        first.append(count + 1)
        count += upper.bit_length()

    def bits(row: Row) -> Iterator[tuple[int, int]]:
        for j, coefficient in _terms(row):
            for i in range(program.upper[j].bit_length()):
                yield first[j] + i, coefficient << i

    return count, [Row.of(bits(row), row.limit) for row in rows]


def _clauses(program: Program, rows: list[Row]) -> Clauses:
    cnf = Clauses()
    cnf.top, binary = _in_binary(program, rows)
    for row in binary:
        cnf.at_most(_terms(row), row.limit)
    cnf.add(cnf.new())  # Solvers list values up to the last variable that some clause has.
    return cnf


def wcnf(program: Program, request: Request) -> Body:
    exact = sum(map(abs, program.values)) <= _MOST_SOFT
    # Where rounding cannot be avoided, it suits the older solvers that need the header.
    objective = for_integers(program, _MOST_32 if request.classic and not exact else _MOST_SOFT)
    values, cnf = [int(value) for value in objective.values], _clauses(program, program.rows)
    soft = [f"{abs(v)} {j if v > 0 else -j} 0" for j, v in enumerate(values, 1) if v]
    top = sum(map(abs, values)) + 1
    header = [f"p wcnf {cnf.top} {len(soft) + len(cnf.clauses)} {top}"] * request.classic
    mark = top if request.classic else "h"
    hard = (" ".join(map(str, [mark, *clause, 0])) for clause in cnf.clauses)
    best = sum(value for value in values if value > 0)
    return Body("c", [*header, *soft, *hard], cnf.top, objective, -1, best)


def _worth_enough(program: Program, least: int) -> Clauses:
    """A SAT solver cannot count, so where it can be done the sum is rewritten as penalties.

    `SoftProgram` does that to a side row, with prices that change no answer.
    """
    enough = Row.of(enumerate(-value for value in program.values), -least)
    rows = [*program.rows, enough]
    if len(program.uses) < len(program.values):
        return _clauses(program, rows)
    task, found = program.task, Clauses()
    # Only the number of the task's side rows is read, so an empty one can stand for `enough`.
    stand_in = SideRow(np.zeros(len(task.pool.edges), dtype=np.int64), (0,) * len(task.frames), 0)
    task = evolve(task, side_rows=(*task.side_rows, stand_in))
    SoftProgram(evolve(program, task=task, rows=rows, values=[0] * len(program.values)), found)
    found.add(found.new())
    return found


def cnf(program: Program, request: Request) -> Body:
    assert request.at_least is not None
    found = _worth_enough(program, math.ceil(request.at_least / program.unit))
    clauses = (" ".join(map(str, [*clause, 0])) for clause in found.clauses)
    lines = [f"p cnf {found.top} {len(found.clauses)}", *clauses]
    return Body("c", lines, found.top, Objective(program.values, program.unit))


def opb(program: Program, request: Request) -> Body:
    """The format only minimises and has only ≥, so everything is negated."""

    def negated(terms: Iterable[tuple[int, int]]) -> str:
        return " ".join(f"{-c:+} x{j}" for j, c in terms if c) or f"+0 x{count}"

    objective = for_integers(program, _MOST_32)
    rows, loosened = narrowed(program, _MOST_32, _MOST_32)
    count, binary = _in_binary(program, rows)
    count += 1  # A last variable, always 0, makes solvers list them all and fills empty sums.
    binary.append(Row([count], [1], 0))
    values = list(map(int, objective.values))
    lines = [f"min: {negated(enumerate(values, 1))} ;"]
    lines += [f"{negated(_terms(row))} >= {-row.limit} ;" for row in binary]
    first = f"* #variable= {count} #constraint= {len(binary)}"
    if not request.classic:
        # "intsize" is the bits of the largest sum of one line's absolute values.
        sums = [sum(map(abs, [*row.coefficients, row.limit])) for row in binary]
        first += f" #equal= 0 intsize= {max(sum(map(abs, values)), *sums).bit_length()}"
    return Body("*", lines, count, objective, -1, loosened=loosened, first=first)
