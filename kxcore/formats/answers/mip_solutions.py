"""The solution files of integer-programming solvers. Each reader gives None for another's file."""

import re
from collections.abc import Iterable, Iterator

from kxcore.errors import InputError
from kxcore.formats.answers.raw_solution import (
    Line,
    Point,
    Status,
    incomplete,
    lines,
    named_values,
    stated,
)
from kxcore.formats.answers.submission import CUT_SHORT
from kxcore.model.numbers import exact
from kxverify.reading import listed, mapping, parse_json

_CBC = re.compile(r"\s*(\w[^\n]*?) - objective value +(\S+)[ \t]*$", re.MULTILINE | re.IGNORECASE)
_GLPK_STATUS = {"o": "INTEGER OPTIMAL", "f": "INTEGER NON-OPTIMAL", "n": "INTEGER EMPTY"}
_GUROBI_OPTIMAL, _GUROBI_INFEASIBLE = "2", "3"
_GLPK_BASIS = {"B", "NL", "NU", "NF", "NS", "*"}
"""What can stand between a column's name and its value."""


def _status(said: str, solved: bool) -> Status:
    """`solved` says that the file holds a point which the solver takes for a solution."""
    words = said.lower()
    if "infeasible" in words or "integer empty" in words:
        return "infeasible"
    if not solved:
        return "none"
    return "optimal" if re.match(r"(integer )?optimal(?!.*(gap|toler))", words) else "feasible"


def _entries(
    rows: Iterable[Line], name: int, value: int, least: int
) -> Iterator[tuple[int, str, str]]:
    """`name` and `value` are positions in a row of at least so many words."""
    for number, words in rows:
        if len(words) < least:
            raise incomplete((number, words))
        yield number, words[name], words[value]


def _between(text: str, start: str, end: str) -> list[Line]:
    """The lines after the first that matches `start`, up to one that matches `end`."""
    rows: list[Line] | None = None
    for number, words in lines(text):
        line = " ".join(words)
        if rows is None:
            rows = [] if re.match(start, line) else None
        elif re.match(end, line):
            return rows
        else:
            rows.append((number, words))
    raise InputError(f"it ends before its list of variables does. {CUT_SHORT}")


def cbc(text: str) -> Point | None:
    """A status line, then `index name value cost`. "**" marks a value outside its bounds."""
    head = _CBC.match(text)
    if head is None:
        return None
    said, objective = head.groups()
    status = _status(said, not re.search("no integer solution|unbounded|unknown", said.lower()))
    if status in ("infeasible", "none"):
        return Point("CBC", status, said)
    rows = [(number, words[words[0] == "**" :]) for number, words in lines(text)][1:]
    columns = (row for row in rows if len(row[1]) < 2 or not re.fullmatch(r"r\d+", row[1][1]))
    values = named_values(_entries(columns, 1, 2, 4))
    return Point("CBC", status, said, values, objective, unsigned=True)


def cbc_csv(text: str) -> Point | None:
    """`printingOptions csv`: every variable and its value, with no status and no objective."""
    if not re.match(r"\s*name,solution[ \t]*(\n|$)", text):
        return None
    values = named_values(_entries(list(lines(text.replace(",", " ")))[1:], 0, 1, 2))
    return Point("CBC", "feasible", "", values, columns=len(values))


def glpk_plain(text: str) -> Point | None:
    """`glpsol -w`: `s mip rows columns status objective`, and `j column value` for each."""
    head = stated(r"s +((?:mip|bas|ipt) +\d+ +\d{1,9} +\w .*)", text)
    if head is None:
        return None
    kind, _, columns, code, *_, objective = head.lower().split()
    said = _GLPK_STATUS.get(code, "UNDEFINED") if kind == "mip" else "a relaxation"
    status = "infeasible" if code == "n" else _status(said, code in "of")
    if status in ("infeasible", "none"):
        return Point("GLPK", status, said)
    at = 3 if kind == "bas" else 2
    rows = (row for row in _between(text, "s ", "e o f") if row[1][0] == "j")
    values = named_values((n, f"x{j}", value) for n, j, value in _entries(rows, 1, at, at + 1))
    return Point("GLPK", status, said, values, objective, len(values), int(columns))


def glpk_report(text: str) -> Point | None:
    """`glpsol -o`: a report for people, with a table of the columns."""
    said, columns = stated("Status:(.*)", text), stated(r"Columns: +(\d{1,9})", text)
    if said is None or columns is None:
        return None
    status = _status(said, "undefined" not in said.lower())
    if status in ("infeasible", "none"):
        return Point("GLPK", status, said)
    table = _between(text, r"No\. Column name", "Integer feasibility|Karush|End of output")[1:]
    rows = ((number, [w for w in words if w not in _GLPK_BASIS]) for number, words in table)
    values = named_values(_entries(rows, 1, 2, 3))
    objective = stated(r"Objective: +(?:\S+ = )?(\S+)", text)
    return Point("GLPK", status, said, values, objective, len(values), int(columns))


def highs(text: str) -> Point | None:
    """`name value` under "# Columns n", for all of them or for those that are not 0."""
    if not re.match(r"\s*Model status\s*\n", text):
        return None
    said = stated(r"Model status\s*\n(.*)", text) or ""
    primal = stated(r"# Primal solution values\s*\n(.*)", text)
    status = _status(said, primal == "Feasible")
    if status == "infeasible" or primal in ("None", "Infeasible"):
        return Point("HiGHS", status, said)
    head = re.search(r"^# Columns (-?\d{1,9})( sparse)?[ \t]*\n", text, re.MULTILINE)
    if head is None:
        raise InputError(f"it ends before its list of variables. {CUT_SHORT}")
    rows, count = _between(text + "\n#", "# Columns", "#"), abs(int(head[1]))
    if len(rows) != count:
        raise InputError(f"it lists {len(rows):,} of its {count:,} variables. {CUT_SHORT}")
    sparse = bool(head[2]) or int(head[1]) <= 0
    values = named_values(_entries(rows, 0, 1, 2))
    objective = stated(r"Objective +(\S+)", text)
    return Point("HiGHS", status, said, values, objective, columns=None if sparse else count)


def highs_old(text: str) -> Point | None:
    """HiGHS's style -1: two counts, what the file has, and then the values in order."""
    head = re.match(r"\s*(\d{1,9}) \d+ : Number of columns and rows", text)
    if head is None:
        return None
    if stated("([TF]) Primal solution", text) == "F":
        return Point("HiGHS", "none")
    rows = enumerate(_between(text, "Columns", "Rows"), 1)
    values = named_values((number, f"x{j}", words[0]) for j, (number, words) in rows)
    return Point("HiGHS", "feasible", "", values, listed=len(values), columns=int(head[1]))


def highs_table(text: str) -> Point | None:
    """HiGHS's "pretty" style: `index lower upper primal type name`, with the status at the end."""
    if not re.match(r"\s*Columns\s+Index +Status", text):
        return None
    said = stated("Model status:(.*)", text)
    if said is None:
        raise InputError(f"it ends before its status. {CUT_SHORT}")
    rows = [
        (n, [w for w in words if w not in ("Integer", "Continuous")])
        for n, words in _between(text, "Index", "Rows")
    ]
    status = _status(said, all(len(words) > 4 for _, words in rows))
    if status in ("infeasible", "none"):
        return Point("HiGHS", status, said)
    values = named_values(_entries(rows, -1, -2, 5))
    objective = stated(r"Objective value: +(\S+)", text)
    return Point("HiGHS", status, said, values, objective, columns=len(values))


def scip(text: str) -> Point | None:
    """`name value (obj:c)` for those that are not 0. Only SCIP's own program adds a status."""
    headings = "solution status:", "objective value:", "no solution available"
    if not text.lstrip().lower().startswith(headings):
        return None
    said = stated("solution status:(.*)", text) or ""
    objective = stated(r"objective value: *(\S+)", text)
    unsolved = "no solution available" in text.lower()
    status = _status(said, not unsolved)
    if status in ("infeasible", "none"):
        return Point("SCIP", status, said or "no solution available")
    if objective is None:
        raise InputError(f"it ends before its objective. {CUT_SHORT}")
    rows = (row for row in lines(text) if not " ".join(row[1]).lower().startswith(headings))
    return Point("SCIP", status, said, named_values(_entries(rows, 0, 1, 2)), objective)


def gurobi(text: str) -> Point | None:
    """`name value` under `#` comments, as Gurobi writes, or under MIPLIB's `=obj=`."""
    if not re.match(
        r"\s*(#.*\n\s*)*+(x\d+[ \t]|=obj=|=infeas=)|\s*# *(Solution for|Objective v)", text
    ):
        return None
    if stated("(=infeas=)", text):
        return Point("the solver", "infeasible", "=infeas=")
    rows = (row for row in lines(text) if not row[1][0].startswith(("#", "=obj=")))
    values = named_values(_entries(rows, 0, 1, 2))
    objective = stated(r"(?:# *Objective value *=|=obj=) *(\S+)", text)
    if not values and objective is None:
        raise InputError(f"it lists no variables. {CUT_SHORT}")
    solver = "Gurobi" if text.lstrip().startswith("#") else "the solver"
    dense = 0 in values.values()  # A list that has zeros in it goes through every variable.
    return Point(solver, "feasible", "", values, objective, max(values) if dense else None)


def gurobi_json(text: str) -> Point | None:
    """`SolutionInfo`, and `Vars` for those that are not 0. Older versions quote their numbers."""
    if not re.match(r'\s*\{\s*"(SolutionInfo|Vars)"', text):
        return None
    document = mapping(parse_json(text), "the file")
    info = mapping(document.get("SolutionInfo"), '"SolutionInfo"')
    code = str(info.get("Status"))
    if code == _GUROBI_INFEASIBLE or "ObjVal" not in info or str(info.get("SolCount")) == "0":
        status: Status = "infeasible" if code == _GUROBI_INFEASIBLE else "none"
        return Point("Gurobi", status, f"status {code}")
    records = [mapping(each, "a variable") for each in listed(document.get("Vars", []), '"Vars"')]
    values = named_values(
        (i, str(each.get("VarName")), str(each.get("X"))) for i, each in enumerate(records, 1)
    )
    # Its "optimal" allows a gap, by default of 0.01%.
    closed = code == _GUROBI_OPTIMAL and exact(info.get("MIPGap", 1), '"MIPGap"') == 0
    status = "optimal" if closed else "feasible"
    return Point("Gurobi", status, f"status {code}", values, str(info["ObjVal"]))


def _elements(text: str, tag: str) -> Iterator[tuple[int, dict[str, str]]]:
    """The line and the attributes of each XML element of this name."""
    line, passed = 1, 0
    for found in re.finditer(rf"<{tag}\s([^<>]*)>", text):
        line, passed = line + text.count("\n", passed, found.start()), found.start()
        yield line, dict(re.findall(r'\b(\w+)\s*=\s*"([^"]*)"', found[1]))


def cplex(text: str) -> Point | None:
    """CPLEX's XML: a `header` with the status and the objective, and each `variable`."""
    if not re.match(r"\s*(<[?!][^>]*>\s*)*<CPLEXSolution", text):
        return None
    header = next((attributes for _, attributes in _elements(text, "header")), None)
    if header is None or "</CPLEXSolution>" not in text:
        raise InputError(f"it ends before its list of variables does. {CUT_SHORT}")
    said = header.get("solutionStatusString", "")
    status = _status(said, "<variables" in text)
    if status in ("infeasible", "none"):
        return Point("CPLEX", status, said)
    variables = _elements(text, "variable")
    values = named_values((n, x.get("name", ""), x.get("value", "")) for n, x in variables)
    return Point("CPLEX", status, said, values, header.get("objectiveValue"))
