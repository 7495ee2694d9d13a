"""Each exported file is read back by a real solver."""

import re
from fractions import Fraction

import highspy
import pyscipopt
import pytest
import z3
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import kxcore as kx
from kxcore.checking.brute import best_values
from kxcore.checking.cases import random_problem


def by_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(path)
    model.optimize()
    return model.getObjVal()


def by_highs(path):
    model = highspy.Highs()
    model.silent()
    model.readModel(path)
    model.run()
    return model.getObjectiveValue()


def by_z3(path):
    optimiser = z3.Optimize()
    optimiser.from_file(path)
    assert optimiser.check() == z3.sat
    return optimiser.model().eval(z3.Int("value")).as_long()


def by_rc2(path):
    with RC2(WCNF(from_file=path)) as rc2:
        assert rc2.compute() is not None
        return -rc2.cost


def awkward(problem):
    def name(old):
        return f'Zoë "{old}" |;\\\nEnd'

    pool = problem.pool
    clubs = [
        kx.Club(name(c.id), map(name, c.donors), map(name, c.patients), c.alpha, c.gamma)
        for c in pool.clubs
    ]
    renamed = kx.Pool(clubs, [(name(e.donor), name(e.patient), e.weight) for e in pool.edges])
    return kx.Problem(renamed, **problem.rules | {"maximize": None, "require": None})


@pytest.mark.parametrize("seed", range(30))
def test_solvers_find_the_same_optimum(here, seed):
    problem = awkward(random_problem(seed))
    (optimum,) = best_values(problem)[0]
    for ending, solver in [
        ("lp", by_scip),
        ("lp", by_highs),
        ("mps", by_scip),
        ("mps", by_highs),
        ("smt2", by_z3),
        ("wcnf", by_rc2),
    ]:
        kx.export(problem, f"model.{ending}")
        head = (here / f"model.{ending}").read_text("ascii").splitlines()[0]
        offset, unit = re.search(r"worth \(?(\d*).*?(?:times (\S+))?$", head).groups()
        assert (int(offset or 0) + solver(f"model.{ending}")) * Fraction(
            unit or 1
        ) == pytest.approx(optimum)


def test_what_is_no_single_program_is_refused(here):
    with pytest.raises(kx.InputError, match="several programs"):
        kx.export(kx.demo_pool(), "model.lp", maximize="transplants,weight")
