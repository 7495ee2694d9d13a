"""Real solvers. Each takes a model's path, and leaves its solution in the file "solution"."""

import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

SOLUTION = Path("solution")


def run(*command):
    """What it prints. SAT solvers use exit codes for their verdicts, so those are not checked."""
    program = shutil.which(command[0]) or shutil.which(command[0], path=Path(sys.executable).parent)
    if not program:
        pytest.skip(f"{command[0]} is not installed")
    words = [program, *command[1:]]
    return subprocess.run(words, capture_output=True, text=True, timeout=100, check=False).stdout


def printing(*command):
    return lambda model: SOLUTION.write_text(run(*command, model))


def cbc(model, *options):
    run("cbc", model, *options, "solve", "solu", SOLUTION)


def glpk(model, *options, layout="-w"):
    run(
        "glpsol", "--lp" if model.endswith("lp") else "--freemps", model, *options, layout, SOLUTION
    )


def highs(model, style=0):
    import highspy

    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0)
    solver.readModel(model)
    solver.run()
    solver.writeSolution(str(SOLUTION), style)


def scip(model):
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(model)
    solver.optimize()
    solver.writeBestSol(str(SOLUTION))


def rc2(model, *options):
    SOLUTION.write_text(run(sys.executable, "-m", "pysat.examples.rc2", "-vv", *options, model))


z3, cvc5, cadical, clasp = map(printing, ("z3", "cvc5", "cadical", "clasp"))

OPTIMISERS = {
    "cbc-lp": ("lp", cbc),
    "cbc-mps": ("mps", cbc),
    "cbc-all": ("lp", lambda model: cbc(model, "printingOptions", "all")),
    "glpk-lp": ("lp", glpk),
    "glpk-mps": ("mps", glpk),
    "glpk-report": ("lp", partial(glpk, layout="-o")),
    "highs-lp": ("lp", highs),
    "highs-mps": ("mps", highs),
    "highs-pretty": ("lp", partial(highs, style=1)),
    "highs-as-glpk": ("lp", partial(highs, style=2)),
    "highs-as-report": ("lp", partial(highs, style=3)),
    "highs-sparse": ("lp", partial(highs, style=4)),
    "scip-lp": ("lp", scip),
    "scip-mps": ("mps", scip),
    "clasp-opb": ("opb", clasp),
    "clasp-wcnf": ("wcnf", clasp),
    "rc2": ("wcnf", rc2),
    "rc2-bits": ("wcnf", lambda model: rc2(model, "--vnew")),
    "z3": ("smt2", z3),
}
DECIDERS = {
    "cadical": ("cnf", cadical),
    "clasp": ("cnf", clasp),
    "cvc5": ("smt2", cvc5),
    "z3": ("smt2", z3),
}


def gurobi(model):
    gurobipy = pytest.importorskip("gurobipy")
    solver = gurobipy.read(model)
    solver.Params.MIPGap = 0
    solver.optimize()
    solver.write("gurobi.sol")
    Path("gurobi.sol").replace(SOLUTION)


RARER = {
    "cbc-csv": ("lp", lambda model: cbc(model, "printingOptions", "csv")),
    "highs-old": ("lp", partial(highs, style=-1)),
    "z3-wcnf": ("wcnf", printing("z3", "-model")),
    "z3-opb": ("opb", printing("z3", "-model")),
    "gurobi": ("lp", gurobi),
    "minisat": ("cnf", lambda model: run("minisat", model, SOLUTION)),
    "minisat+": ("opb", printing("minisat+")),
}
