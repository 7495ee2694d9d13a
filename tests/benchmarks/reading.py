"""How reading and verifying grow: python -m tests.benchmarks.reading"""

import random
import tempfile
import time
import warnings
from pathlib import Path

import kxcore as kx
import kxverify


def seconds(function, *arguments):
    began = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - began


def long_plan(wide, one_club):
    """5,000 transplants in 1,500 frames, as one chain or to and from one huge club."""
    rng, names = random.Random(0), [str(i) for i in range(5001)]
    clubs = [kx.Club.altruist("0"), *map(kx.Club.pair, names[1:])]
    if one_club:
        clubs = [kx.Club("big", names[::2], names[2::2], gamma=1), *clubs[1::2]]
    steps, frames = [(names[i], names[i + 1]) for i in range(5000)], []
    for t in range(1500):
        after = [t - 1, *(rng.sample(range(t), min(t, 5)) if wide else [])] if t else []
        done = steps[t * 5000 // 1500 : (t + 1) * 5000 // 1500]
        frames.append(kx.PlanFrame(str(t), done, 4, map(str, after)))
    return kx.Pool(clubs, steps), kx.Plan(frames)


with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
    folder = Path(scratch)
    pools = [kx.generate("uk", size, multi_donor=0, scores=True) for size in (550, 1740)]
    print(
        "| Format |", " | ".join(f"{len(pool.edges):,} edges" for pool in pools), "|\n|---|---|---|"
    )
    for ending in "json", "wmd", "input", "uk.json", "xml", "yaml", "csv", "xlsx":
        times = []
        for pool in pools:
            kx.write(pool, folder / f"pool.{ending}")
            times.append(min(seconds(kx.read, folder / f"pool.{ending}") for _ in range(2)))
        print(f"| `.{ending}` |", " | ".join(f"{each:.2f} s" for each in times), "|")
    for wide, one_club in (False, False), (True, True):
        for item, name in zip(long_plan(wide, one_club), ("pool.json", "plan.json"), strict=True):
            kx.write(item, folder / name)
        files = folder / "pool.json", folder / "plan.json"
        assert kxverify.verify_files(*files).valid
        taken = seconds(kxverify.verify_files, *files)
        print(f"Verifying {'one huge club' if one_club else 'pairs'}: {taken:.2f} s")
