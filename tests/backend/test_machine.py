import os

import pytest

import kxcore as kx
from kxcore.backend import machine
from tests.backend import misbehaving

GB = 10**9


@pytest.fixture
def container(tmp_path, monkeypatch):
    """Lays out control groups as Linux does, on a host of 64 cores."""
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(machine, "GROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)

    def lay_out(membership, files):
        for name, content in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    return lay_out


def version_one(quota):
    return {"cpu/cpu.cfs_quota_us": quota, "cpu/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("", {}, 64),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/pod/app", {"pod/app/cpu.max": "max 100000", "pod/cpu.max": "400000 100000"}, 4),
        ("3:cpu,cpuacct:/docker/1f", version_one(200_000), 2),
        ("3:cpu,cpuacct:/", version_one(-1), 64),
    ],
)
def test_cores_keep_to_the_quota(container, membership, files, cores):
    container(membership, files)
    assert machine.cores() == cores


@pytest.mark.parametrize(
    ("membership", "names", "cache"),
    [
        ("0::/app", "app/memory.max app/memory.current app/memory.stat", "inactive_file"),
        (
            "4:memory:/docker/1f",
            "memory/memory.limit_in_bytes memory/memory.usage_in_bytes memory/memory.stat",
            "total_inactive_file",
        ),
    ],
)
def test_spare_cache_counts_as_free(container, membership, names, cache):
    container(membership, dict(zip(names.split(), [900, 700, f"anon 5\n{cache} 300"], strict=True)))
    assert machine.free_memory() == 500


@pytest.mark.slow
def test_the_default_memory_limit_is_the_containers(container):
    container("0::/", {"memory.max": GB, "memory.current": GB})
    with pytest.raises(kx.BackendError, match="memory limit"):
        kx.solve(kx.demo_pool(), backend=misbehaving.Bad(misbehaving.hangs), isolate=True)
