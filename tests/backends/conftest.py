from pathlib import Path

import pytest

import kxcore as kx


@pytest.fixture
def install(here):
    """Installs modules as plugins, and returns the environment in which `kx` finds them."""

    def install(**modules):
        for name, source in modules.items():
            info = here / "site" / f"{name}-1.dist-info"
            info.mkdir(parents=True)
            (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
            (info / "entry_points.txt").write_text(f"[kxcore]\nplugin = {name}\n")
            (here / "site" / f"{name}.py").write_text(source)
        kx.write(kx.demo_pool(), here / "pool.json")
        return {"PYTHONPATH": str(here / "site")}

    return install


@pytest.fixture
def bad(install):
    return install(misbehaving=Path(__file__).with_name("misbehaving.py").read_text())
