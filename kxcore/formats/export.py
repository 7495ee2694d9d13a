"""A problem's integer program as a file for any solver. Users' ids appear only in comments."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Unpack

from kxcore.errors import InputError, located, quote
from kxcore.formats.output import write_file
from kxcore.formats.text import PathLike, suffix
from kxcore.formulations import Clauses, Program, formulation_one, picef
from kxcore.model.numbers import decimal_text
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, Rules, as_problem, levels
from kxcore.solving.lowering import lower, pruned


def _legend(program: Program, mark: str, meaning: str) -> Iterator[str]:
    yield f"{mark} kxcore: {meaning}"
    for j, uses in enumerate(program.uses):
        for frame, pairs in program.task.schedule(uses).items():
            for pair in pairs:
                names = [name[:60] for name in (frame, *pair)]  # type: ignore[misc]
                yield f"{mark} x{j + 1} frame, donor, patient: {json.dumps(names)}"


def _objective(program: Program) -> tuple[list[str], str]:
    """True values where they are short decimals, and otherwise whole multiples of the unit."""
    texts = {value: decimal_text(value * program.unit) for value in set(program.values)}
    if any("/" in text or len(text) > 16 for text in texts.values()):
        return list(map(str, program.values)), f"a plan is worth the objective times {program.unit}"
    return [texts[value] for value in program.values], "a plan is worth the objective"


def _lp(program: Program) -> Iterator[str]:
    def total(terms: Iterable[tuple[int, object]]) -> str:
        parts = [f"{'' if str(c)[0] == '-' else '+'}{c} x{j + 1}" for j, c in terms] or ["0 x1"]
        return "\n   ".join(" ".join(parts[at : at + 8]) for at in range(0, len(parts), 8))

    values, meaning = _objective(program)
    yield from _legend(program, "\\", meaning)
    yield f"Maximize\n value: {total(enumerate(values))}\nSubject To"
    for i, row in enumerate(program.rows, 1):
        yield f" r{i}: {total(zip(row.variables, row.coefficients, strict=True))} <= {row.limit}"
    yield "Bounds"
    yield from (f" 0 <= x{j + 1} <= {upper}" for j, upper in enumerate(program.upper or [0]))
    yield "Generals"
    yield from (f" x{j + 1}" for j in range(len(program.uses) or 1))
    yield "End"


def _mps(program: Program) -> Iterator[str]:
    values, meaning = _objective(program)
    columns = defaultdict(list)
    for i, row in enumerate(program.rows, 1):
        for j, coefficient in zip(row.variables, row.coefficients, strict=True):
            columns[j].append(f"    x{j + 1:<8} r{i:<8} {coefficient}")
    yield from _legend(program, "*", meaning)
    yield "NAME          kxcore\nOBJSENSE\n    MAX\nROWS\n N  value"
    yield from (f" L  r{i + 1}" for i in range(len(program.rows)))
    yield "COLUMNS\n    MARKER    'MARKER'                 'INTORG'"
    for j, value in enumerate(values or ["0"]):
        yield from [f"    x{j + 1:<8} value     {value}", *columns[j]]
        if j + 1 == max(1, len(program.uses)):
            yield "    MARKER    'MARKER'                 'INTEND'"
    yield "RHS"
    yield from (f"    limit     r{i:<8} {row.limit}" for i, row in enumerate(program.rows, 1))
    yield "BOUNDS"
    yield from (
        f" UP bound     x{j + 1:<8} {upper}" for j, upper in enumerate(program.upper or [0])
    )
    yield "ENDATA"


def _smt2(program: Program) -> Iterator[str]:
    def whole(value: int) -> str:
        return f"(- {-value})" if value < 0 else str(value)

    def total(terms: Iterable[tuple[int, int]]) -> str:
        return f"(+ 0 0 {' '.join(f'(* {whole(c)} x{j + 1})' for j, c in terms if c)})"

    yield from _legend(program, ";", f"a plan is worth the objective times {program.unit}")
    yield "(set-logic QF_LIA)"
    for j, upper in enumerate(program.upper, 1):
        yield f"(declare-const x{j} Int)\n(assert (<= 0 x{j} {upper}))"
    for row in program.rows:
        left = total(zip(row.variables, row.coefficients, strict=True))
        yield f"(assert (<= {left} {whole(row.limit)}))"
    yield f"(declare-const value Int)\n(assert (= value {total(enumerate(program.values))}))"
    yield "(maximize value)\n(check-sat)\n(get-objectives)"


def _wcnf(program: Program) -> Iterator[str]:
    """Credit variables are written in binary. Whole flows are enough, as the data are whole."""
    cnf = Clauses()
    bits = [[cnf.new() for _ in range(upper.bit_length())] for upper in program.upper]
    for row in program.rows:
        terms = zip(row.variables, row.coefficients, strict=True)
        cnf.at_most(((bit, c << i) for j, c in terms for i, bit in enumerate(bits[j])), row.limit)
    best = sum(value for value in program.values if value > 0)
    top = sum(map(abs, program.values)) + 1
    soft = [f"{abs(v)} {j if v > 0 else -j} 0" for j, v in enumerate(program.values, 1) if v]
    yield from _legend(
        program, "c", f"a plan is worth ({best} - cost) times {Fraction(program.unit)}"
    )
    yield f"p wcnf {cnf.top} {len(soft) + len(cnf.clauses)} {top}"
    yield from soft
    yield from (f"{top} {' '.join(map(str, clause))} 0" for clause in cnf.clauses)


_WRITERS = {".lp": _lp, ".mps": _mps, ".smt2": _smt2, ".wcnf": _wcnf}


def export(pool: Pool | Problem, path: PathLike, **rules: Unpack[Rules]) -> None:
    """Write Formulation 1, or PICEF for a batch, as `.lp`, `.mps`, `.wcnf` or `.smt2`.

    The first line says how the solver's optimum gives the plan's value.
    """
    problem, kind = as_problem(pool, rules), suffix(Path(path))
    criteria = levels(problem)
    with located(path):
        if kind not in _WRITERS:
            raise InputError(f"the ending {quote(kind)} is not one of {', '.join(_WRITERS)}.")
        if len(criteria) > 1 or "horizon" in problem.rules:
            raise InputError(
                "a ranked objective or a limited horizon is several programs, not one."
            )
    task = pruned(lower(problem, criteria[0][1]))
    program = formulation_one(task) if task.cycle_cap is None else picef(task)
    write_file(path, "\n".join(_WRITERS[kind](program)) + "\n")
