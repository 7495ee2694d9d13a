import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

from tests.support import wait_for

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cluster(tmp_path):
    """A real Dask scheduler and two workers, on loopback: its address, and the workers."""
    import json

    from distributed import Client

    file = tmp_path / "scheduler.json"
    common = ["--scheduler-file", file, "--host", "127.0.0.1", "--no-dashboard"]
    common += ["--dashboard-address", "127.0.0.1:0"]

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, *common]
        return subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)

    started = [start("scheduler", "--port", "0")]
    try:
        address = json.loads(wait_for(lambda: file.exists() and file.read_text()))["address"]
        started += [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, started[1:]
    finally:
        for process in started:
            process.kill()
            process.wait()
