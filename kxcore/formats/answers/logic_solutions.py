"""What SAT, MaxSAT, pseudo-Boolean and SMT solvers print. Each reader gives None for another's."""

import re
from collections.abc import Iterator
from fractions import Fraction

from kxcore.errors import InputError, quote
from kxcore.formats.answers.raw_solution import (
    Line,
    Point,
    Status,
    from_bits,
    lines,
    named_values,
    stated,
)
from kxcore.formats.answers.submission import CUT_SHORT

SAT = "the SAT solver"
_STATUS: dict[str, Status] = {
    "OPTIMUM FOUND": "optimal",
    "SATISFIABLE": "feasible",
    "SAT": "feasible",
    "UNSATISFIABLE": "infeasible",
    "UNSAT": "infeasible",
}
_LITERAL = re.compile(r"([-~]?)x?([0-9]{1,9})")
_TIMES = re.compile(r"^[ \t]*\d+\.\d+(?:/\d+\.\d+)?[ \t]+(?=[csov](?:\s|$)|EOF)", re.MULTILINE)
_TRUTH = Fraction(0), Fraction(1)

_INTEGER = r"(\(\s*-\s*[\d.]+\s*\)|-?[\d.]+)"
_DEFINED = re.compile(
    rf"\(\s*(?:define-fun\s+)?(x\d+|value)\s+(?:\(\s*\)\s*Int\s+)?{_INTEGER}\s*\)"
)


def _literals(rows: list[Line]) -> tuple[dict[int, Fraction], bool]:
    """The last assignment, and whether a 0 closes it. Solvers may print each that they find."""
    values: dict[int, Fraction] = {}
    closed = False
    for number, words in rows:
        for word in words:
            literal = _LITERAL.fullmatch(word)
            if literal is None:
                raise InputError(f"line {number}: {quote(word)} is no literal. {CUT_SHORT}")
            variable = int(literal[2])
            if closed or variable in values:
                values = {}
            closed = variable == 0
            if variable:
                values[variable] = _TRUTH[not literal[1]]
    return values, closed


def _last_group(text: str) -> list[Line]:
    """The last `v` lines that no `o` line parts. A solver may print each model that it finds."""
    rows: list[Line] = []
    parted = False
    for number, (mark, *words) in lines(text):
        if mark == "o":
            parted = True
        elif mark == "v" and words:
            rows = [] if parted else rows
            rows.append((number, words))
            parted = False
    return rows


def _bits(rows: list[Line]) -> tuple[str, ...]:
    """Each line's string of bits, which may have spaces in it. Empty if the lines are literals."""
    words = [word for _, line in rows for word in line]
    spaced = len(words) > 2 and all(len(word) == 1 for word in words)
    if any(word.strip("01") for word in words) or not (spaced or len(words) == len(rows)):
        return ()
    return tuple("".join(line) for _, line in rows)


def _with_assignment(point: Point, rows: list[Line]) -> Point:
    bits = _bits(rows)
    if len(bits) > 1:
        return point._replace(bits=bits)
    if bits:
        return point._replace(values=from_bits(bits[0]), listed=len(bits[0]))
    values, closed = _literals(rows)
    only_the_true = closed and 0 not in values.values()
    return point._replace(values=values, listed=None if only_the_true else max(values, default=0))


def competition(text: str) -> Point | None:
    """The competitions' lines: `s` for the status, `o` for a cost, and `v` for the values.

    A solver that is stopped need not print a status, and runsolver puts times before each line.
    """
    text = _TIMES.sub("", text)
    said, rows = stated(r"s +([A-Z][A-Z ]*)$", text), _last_group(text)
    objective = stated(r"o +(-?\d+)\s*$", text)
    if said is None and not rows and objective is None and not re.match(r"\s*c\s", text):
        return None
    if said is None and not rows:
        raise InputError(f'it has no "s" line with a verdict, and no "v" line. {CUT_SHORT}')
    status = _STATUS.get((said or "").upper(), "feasible" if rows else "none")
    if status in ("infeasible", "none"):
        return Point(SAT, status, said or "")
    if not rows:
        raise InputError(
            f'it says {quote(said)}, but has no "v" line with the values. Ask the solver to print '
            f"its model. {CUT_SHORT}"
        )
    return _with_assignment(Point(SAT, status, said or "", objective=objective), rows)


def z3_clauses(text: str) -> Point | None:
    """`z3 -model` on .wcnf or .opb: a verdict, variable j as the constant `k!j`, and the cost."""
    said = re.match(r"\s*(sat|unknown)\s+(?=\(define-fun k!|(\d+|\(- \d+\))\s*$)", text)
    if said is None:
        return None
    found = re.findall(r"\(define-fun k!(\d{1,9}) \(\) Bool\s+(true|false)\)", text)
    if "define-fun" not in text:
        raise InputError("it has a cost, but no values. Run z3 with -model.")
    values = {int(j): _TRUTH[truth == "true"] for j, truth in found}
    cost = stated(r"(\d+|\(- \d+\))[ \t]*$", text)
    if cost is None:  # A model with no objective has none, so its values must all be there.
        return Point("Z3", "feasible", said[1], values, columns=len(values))
    status: Status = "optimal" if said[1] == "sat" else "feasible"
    return Point("Z3", status, said[1], values, re.sub(r"[ ()]", "", cost), max(values, default=0))


def minisat(text: str) -> Point | None:
    """MiniSat's result file: one word, and then the literals."""
    head = re.match(r"\s*(SAT|UNSAT|INDET)\s*$", text, re.MULTILINE)
    if head is None:
        return None
    status = _STATUS.get(head[1], "none")
    values, closed = _literals(list(lines(text))[1:])
    if status == "feasible" and not closed:
        raise InputError(f"its literals do not end with 0. {CUT_SHORT}")
    return Point(SAT, status, head[1], values)


def _definitions(text: str) -> Iterator[tuple[int, str, str]]:
    """Each constant's line, name and value."""
    line, passed = 1, 0
    for found in _DEFINED.finditer(text):
        line, passed = line + text.count("\n", passed, found.start()), found.start()
        yield line, found[1], re.sub(r"[\s()]", "", found[2])


def smt(text: str) -> Point | None:
    """`sat`, then a model as `get-model` or `get-value` prints it. Z3 adds its `objectives`."""
    solver = "the SMT solver"
    said = stated(r"(sat|unsat|unknown|timeout)\s*$", text)
    if said is None and not re.match(r"\s*(\(\s*(\(|model|error)|unsupported)", text):
        return None
    if said == "unsat":
        return Point(solver, "infeasible", said)
    goals = re.search(r"\(objectives(.*?)\n\)", text, re.DOTALL)
    entries = list(_definitions(text))
    values = named_values(entry for entry in entries if entry[1] != "value")
    objective = next((value for _, name, value in reversed(entries) if name == "value"), None)
    error = stated(r'\(error "([^"\n]*)', text)
    if not values and error:
        hint = " Only Z3 can maximize; for others, export with --at-least." * ("maximize" in text)
        raise InputError(f"the solver stopped with the error {quote(error)}.{hint}")
    if not values and said in ("unknown", "timeout"):
        return Point(solver, "none", said)
    if text.count("(") != text.count(")") or not values:
        raise InputError(f"it has no whole model. {CUT_SHORT}")
    optimal = said == "sat" and goals is not None and bool(_DEFINED.search(goals[1]))
    return Point(solver, "optimal" if optimal else "feasible", said or "", values, objective)
