import logging
import subprocess
import sys

import pytest

import kxcore as kx
from kxcore.backend import cluster
from tests.support import KX, wait_for


@pytest.mark.slow
def test_a_lost_scheduler_is_named_and_finished_rows_are_kept(here, dask):
    dask.add_workers(1)
    words = ["study", "frames", "--sizes", "40", "--seeds", "2000", "-o", "out"]
    command = [*KX, *words, "--scheduler", dask.address]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_for((here / "out/runs.csv").exists)
        dask.scheduler.kill()
        said = process.communicate(timeout=100)[1]
    assert process.returncode == 3 and "stopped answering" in said and "Traceback" not in said
    assert 2 <= len((here / "out/runs.csv").read_text().splitlines()) < 2000


@pytest.mark.slow
def test_a_cluster_with_no_worker_is_named_and_then_given_up(dask, monkeypatch):
    monkeypatch.setattr(cluster, "NOTICE_SECONDS", 0.1)
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 3)
    with (
        pytest.warns(RuntimeWarning, match="has no worker"),
        pytest.raises(kx.BackendError, match="no worker for 3 s"),
    ):
        kx.crosscheck_random(5, backends=["auto"], scheduler=dask.address)


LOGS_AS_DASK_DOES = """
import logging, sys
from kxcore.backend import cluster

def log():
    for name in "distributed.client", "distributed.core", "tornado.application":
        logging.getLogger(name).error("lost", exc_info=OSError())

try:
    with cluster._connected(sys.argv[1]):
        log()
        raise cluster._lost("It")
except cluster.BackendError:
    log()
"""


@pytest.mark.slow
def test_dask_logs_nothing_while_or_after_it_loses_its_scheduler(dask):
    command = [sys.executable, "-c", LOGS_AS_DASK_DOES, dask.address]
    assert not subprocess.run(command, capture_output=True, check=True).stderr


@pytest.mark.slow
def test_dask_logs_again_after_a_run_that_ends_well(dask):
    dask.add_workers(1)
    before = logging.getLogger("distributed.client").level
    assert list(cluster.on_dask(abs, [-1], dask.address)) == [1]
    assert logging.getLogger("distributed.client").level == before
