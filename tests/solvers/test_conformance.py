import importlib.util

import pytest
import z3

import kxcore as kx
from kx_z3.encoding import Encoding
from kx_z3.search import Search
from kxcore.solving.lowering import lower
from kxcore.testing import BackendSuite


class TestAuto(BackendSuite):
    backend = "auto"


class TestScip(BackendSuite):
    backend = "scip"


class TestFormulationOne(BackendSuite):
    backend = "scip-f1"


class TestMaxSat(BackendSuite):
    backend = "maxsat"


class TestMaxSatOnFrames(BackendSuite):
    backend = "maxsat:frames"


class TestZ3OnFrames(BackendSuite):
    backend = "z3:frames"


class TestZ3(BackendSuite):
    backend = "z3"

    def test_stopping_does_not_raise_the_solver_threads_last_error(self):
        problem = kx.Problem(kx.demo_pool())
        best = kx.formulations.Incumbent(lower(problem, problem.pool))
        search = Search(best, Encoding(best.task, best.watch), "any")
        empty = z3.Optimize(ctx=search.context)
        with pytest.raises(z3.Z3Exception):
            z3.Z3_optimize_get_lower(search.context.ref(), empty.optimize, 0)
        search.halt()
        search.run()
        assert best.answer().schedule is None


@pytest.mark.skipif(not importlib.util.find_spec("ortools"), reason="kx-cpsat is not installed")
class TestCpSat(BackendSuite):
    backend = "cpsat"
