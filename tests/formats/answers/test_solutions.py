"""Solutions written here, for the layouts and faults that no installed solver produces."""

from pathlib import Path

import pytest

import kxcore as kx
from kxcore.external.model_files import answer_to, write_task
from kxcore.solving.goals import goals
from tests.support import pool_of

POOL = pool_of("a>b:2 b>a:3 b>c:1 c>b:1")
"""Uncapped, x1 to x4 are these edges."""

SCIP = "objective value: 5\nx1 1 \t(obj:2)\nx2 1 \t(obj:3)\n"
CPLEX = """<?xml version = "1.0" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header
   objectiveValue="5" solutionStatusString="integer optimal solution"/>
 <linearConstraints><constraint name="r1" index="0" slack="0"/></linearConstraints>
 <variables>
  <variable name="x2" index="0" value="1"/><variable name="x1" index="1" value="0.9999999"/>
 </variables>
</CPLEXSolution>"""
GUROBI = """{ "SolutionInfo": { "Status": 2, "ObjVal": 5, "MIPGap": 0, "SolCount": 1},
"Vars": [ { "VarName": "x1", "X": 1}, { "VarName": "x2", "X": "1"}]}"""

pytestmark = pytest.mark.usefixtures("here")


def check(text, kind="lp", pool=POOL, **options):
    kx.export(POOL, f"model.{kind}", uncapped=True, **options)
    Path("solution").write_text(text)
    return kx.verify(pool, kx.read_plan("solution", model=f"model.{kind}"))


@pytest.mark.parametrize(
    ("kind", "text", "claims"),
    [
        ("lp", "# Solution for model m\n# Objective value = 5\nx1 1\nx2 1\nx3 -0\nx4 0\n", False),
        ("mps", "# Objective value = -4.9999999e+00\nx1 0.99999995\nx2 1\nx3 1e-10\nx4 0", False),
        ("lp", "=obj= 5\nx1 1\nx2 1\n", False),
        ("lp", "x1 1\nx2 1.0\n", False),
        ("lp", "solution status: optimal solution found\n" + SCIP, True),
        ("lp", "solution status: time limit reached\n" + SCIP, False),
        (
            "lp",
            "Stopped on time - objective value 5.00000000\n 0 x1 1 2\n** 1 x2 1.0000001 3\n",
            False,
        ),
        ("lp", "Optimal - objective value -5.00000000\n 0 x1 1 -2\n 1 x2 1 -3\n", True),
        ("wcnf", "c hello\no 5\no 2\ns OPTIMUM FOUND\nv 11001\n", True),
        ("wcnf", "o 7\nv -1 -2 -3 -4 5\no 2\nv 1 2\nv -3 -4 5\ns SATISFIABLE\n", False),
        ("wcnf", "c stopped\no 2\nv 11001\n", False),
        ("wcnf", "s OPTIMUM FOUND\no 2\nv 1\nc more\nv 100\nv 10000\n", True),
        ("wcnf", "o 5\nv 001\nv 110000\no 2\nv 110\nv 010000\n", False),
        ("wcnf", "v 001110000\nv 110010000\ns SATISFIABLE\n", False),
        ("wcnf", "v 1 1 0 0 1\n", False),
        ("wcnf", "0.1/0.2\to 2\n0.1/0.2\ts OPTIMUM FOUND\n0.1/0.2\tv 11001\n", True),
        ("lp", CPLEX, True),
        ("lp", CPLEX.replace("optimal solution", "optimal, tolerance"), False),
        ("lp", GUROBI, True),
        ("lp", GUROBI.replace('"MIPGap": 0', '"MIPGap": "1e-05"'), False),
        ("opb", "s OPTIMUM FOUND\no -5\nv x1 x2 -x3 -x4 -x5\n", True),
        ("cnf", "SAT\n1 2 -3 -4 0\n", False),
        ("smt2", "sat\n((x1 1) (x2 1) (x3 0) (x4 0))\n", False),
        ("smt2", "sat\n(model (define-fun x1 () Int 1) (define-fun x2 () Int 1))\n", False),
    ],
)
def test_a_layout_is_read(kind, text, claims):
    verdict = check(text, kind, **({"at_least": 5} if kind == "cnf" else {}))
    assert (verdict.valid, verdict.value, bool(verdict.unchecked)) == (True, 5, claims)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# Objective value = 5\nx1 1\nx2 1\nx3 0\n", "cut short"),
        ("# Objective value = 5\n", "cut short"),
        ("Optimal - objective value 5.00000000\n", "cut short"),
        (
            "Stopped on time (no integer solution - continuous used) - objective value 5\n0 x1 1 2",
            "no solution",
        ),
        ("solution status: infeasible\nno solution available\n", "infeasible"),
        ("s UNKNOWN\n", "no solution"),
        ("s SATISFIABLE\n", 'no "v" line'),
        ("s OPTIMUM FOUND\nv 11\n", "cut short"),
        ("v 11001\nv 001\n", "no whole assignments"),
        (CPLEX[:-20], "cut short"),
        ('{"SolutionInfo": {"Status": 3, "SolCount": 0}}', "infeasible"),
        ('{"SolutionInfo": {"Status": 9, "SolCount": 0}}', "no solution"),
        ("sat\n   2\n", "-model"),
        ("x1 1\nx9 1\n", "another model"),
        ("x1 1\ny 1\n", 'line 2: "y" is no variable'),
        ("x1 1\nx1 1\n", "listed twice"),
        ("x1 2\n", "x1 is 2"),
        ("x1 nan\n", "line 1: x1"),
        ("Welcome to the CBC MILP Solver\n", "not its log"),
    ],
)
def test_what_holds_no_plan_is_refused(text, cause):
    with pytest.raises(kx.InputError, match=cause):
        check(text)


def kinds(verdict):
    return [violation.kind for violation in verdict.violations]


def test_what_a_solution_says_is_checked():
    assert kinds(check("=obj= 6\nx1 1\nx2 1\n")) == ["objective"]
    assert kinds(check("x1 1\n")) == ["debt"]
    assert kinds(check("SAT\n-1 -2 3 4 0\n", "cnf", at_least=5)) == ["objective"]
    assert kinds(check("x1 1\nx2 1\n", pool=pool_of("a>b:2 b>a:3"))) == ["pool"]


def test_a_solution_needs_its_whole_model():
    check("x1 1\nx2 1\n")
    with pytest.raises(kx.InputError, match="--model"):
        kx.read_plan("solution")
    lines = Path("model.lp").read_text().splitlines(keepends=True)
    for kept, cause in (
        (lines[:-16], "cut short"),
        (lines[:1], "Export it again"),
        (["End"], "no model"),
    ):
        Path("other.lp").write_text("".join(line for line in kept if "x4 frame" not in line))
        with pytest.raises(kx.InputError, match=f"other.lp: .*{cause}"):
            kx.read_plan("solution", model="other.lp")


@pytest.mark.parametrize(("weight", "status"), [(3, "optimal"), (10**10 + 1, "feasible")])
def test_a_backend_is_optimal_only_where_floats_can_tell(weight, status):
    task = goals(kx.Problem(pool_of(f"a>b:2 b>a:{weight}"), uncapped=True))[0].task
    legend = write_task(task, "model.lp")
    Path("solution").write_text(f"Optimal - objective value {weight + 2}\n0 x1 1 2\n1 x2 1 3\n")
    assert answer_to(legend, "solution", task) == kx.Answer({"1": [("a", "b"), ("b", "a")]}, status)
