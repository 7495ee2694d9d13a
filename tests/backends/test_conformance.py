import importlib.util

import pytest

from kxcore.testing import BackendSuite


class TestAuto(BackendSuite):
    backend = "auto"


class TestScip(BackendSuite):
    backend = "scip"


class TestFormulationOne(BackendSuite):
    backend = "scip-f1"


class TestMaxSat(BackendSuite):
    backend = "maxsat"


class TestZ3(BackendSuite):
    backend = "z3"


@pytest.mark.skipif(not importlib.util.find_spec("ortools"), reason="kx-cpsat is not installed")
class TestCpSat(BackendSuite):
    backend = "cpsat"
