from importlib import resources

import kxcore as kx
import kxverify
from kxcore import testing
from tests.support import ROOT


def test_everything_public_loads_and_is_in_the_reference():
    reference = (ROOT / "docs/api.md").read_text("utf-8")
    for module in kx, kx.formulations, kx.set_packing, testing, kxverify:
        for name in module.__all__:
            assert getattr(module, name) is not None
            assert f"`{name}" in reference, name


def test_types_are_shipped():
    for package in "kxcore", "kxverify", "kx_auto", "kx_scip", "kx_maxsat", "kx_z3":
        assert resources.files(package).joinpath("py.typed").is_file()


def test_the_citation_has_the_current_version():
    citation = (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"\nversion: {kx.__version__}\n" in citation
