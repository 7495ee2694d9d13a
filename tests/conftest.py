import json
import signal
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

import kxcore as kx
from tests.support import ROOT, wait_for

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell starts a background job with Ctrl-C ignored, and the tests that press it would then hang.
signal.signal(signal.SIGINT, signal.default_int_handler)


SOLVING_THROUGHOUT = ROOT / "tests/engine", ROOT / "tests/solvers"


def pytest_collection_modifyitems(items):
    """In these folders, nearly all of the time goes on real solves, so they are slow as a whole."""
    for item in items:
        if any(map(item.path.is_relative_to, SOLVING_THROUGHOUT)):
            item.add_marker(pytest.mark.slow)


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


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
    return install(misbehaving=(ROOT / "tests/backend/misbehaving.py").read_text())


class Dask:
    """A real scheduler on loopback, to which workers can be added."""

    def __init__(self, folder):
        self.folder, self.file, self.started = folder, folder / "scheduler.json", []

    def start(self, *words):
        common = ["--scheduler-file", self.file, "--host", "127.0.0.1", "--no-dashboard"]
        common += ["--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *words, *common]
        self.started.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.started[-1]

    def add_workers(self, count):
        from distributed import Client

        workers = [self.start("worker", "--nthreads", "1", "--no-nanny") for _ in range(count)]
        with Client(self.address) as client:
            client.wait_for_workers(count, timeout=60)
        return workers


@pytest.fixture
def dask(tmp_path):
    made = Dask(tmp_path)
    try:
        made.scheduler = made.start("scheduler", "--port", "0")
        stated = wait_for(lambda: made.file.exists() and made.file.read_text())
        made.address = json.loads(stated)["address"]
        yield made
    finally:
        for process in made.started:
            process.kill()
            process.wait()


@pytest.fixture
def cluster(dask):
    """A scheduler's address, and its two workers."""
    return dask.address, dask.add_workers(2)
