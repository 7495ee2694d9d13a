"""Run the contenders in turn on each pool, check that they agree, and print medians as Markdown."""

import argparse
import compileall
import json
import os
import platform
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from fractions import Fraction
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

import psutil

import kx_auto
import kxcore as kx
import kxverify
from tests.benchmarks.workloads import SUITES, Workload

HERE = Path(__file__).parent


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    value: Fraction | None
    bound: Fraction | None
    certified: bool = False


def frames_file(path):
    return path.with_suffix(".frames.json")


def command(name, path, work):
    words = work.rules.split()
    if name == "floor":
        return [sys.executable, HERE / "floor.py", path]
    if name == "kep-uk":
        return [sys.executable, HERE / "kep.py", path, name, "3", "2"]
    if name.startswith("kep"):
        caps = [words[words.index(flag) + 1] for flag in ("--cycle-cap", "--chain-cap")]
        return [sys.executable, HERE / "kep.py", path, name, *caps]
    words += ["--frames-file", frames_file(path)] * (work.frames is not None)
    if os.sep in name:  # Another release's command.
        return [name, "solve", path, *words, "--json"]
    words += ["--no-certify"] * (name != "auto") + ["--backend", name] * (
        name not in ("auto", "no-certify")
    )
    if name not in ("auto", "no-certify"):
        words += ["--time-limit", str(work.limit)]
    return [sys.executable, "-m", "kxcore", "solve", path, *words, "--json"]


def run(name, path, work, scratch):
    """Memory is the largest sum over the processes, sampled, with shared pages counted once."""
    peak, over = [0.0], threading.Event()
    with (scratch / "out").open("w+") as out:
        began = time.perf_counter()
        process = subprocess.Popen(
            command(name, path, work), stdout=out, stderr=subprocess.DEVNULL, cwd=scratch
        )

        def family():
            parent = psutil.Process(process.pid)
            return [parent, *parent.children(recursive=True)]

        def watch():
            while not over.wait(0.1):
                try:
                    sizes = [each.memory_full_info() for each in family()]
                    peak[0] = max(peak[0], sum(getattr(size, "pss", size.rss) for size in sizes))
                    if time.perf_counter() > began + work.limit + 2 * (name != "auto"):
                        for each in family():
                            each.send_signal(signal.SIGINT if name == "auto" else signal.SIGKILL)
                        return
                except psutil.Error:
                    pass

        watcher = threading.Thread(target=watch)
        watcher.start()
        process.wait()
        seconds = time.perf_counter() - began
        over.set()
        watcher.join()
        out.seek(0)
        answer = json.loads(out.read() or "null")
    if isinstance(answer, dict):
        found = Fraction(answer["objective"]), Fraction(answer["bound"]), answer["certified"]
    else:
        found = None if name == "floor" else answer, answer
    return Timing(seconds, peak[0] / 1e6, *found)


def measure(title, paths, work, repeats, scratch):
    """Returns whether all answers agree."""
    times, agree = {name: [] for name in ("auto", *work.against)}, True
    for path in paths:
        tries = {name: [] for name in times}
        for _ in range(repeats):
            for name, found in tries.items():
                if not found or found[0].seconds < 5:
                    found.append(run(name, path, work, scratch))
        for name, found in tries.items():
            times[name].append(sorted(found, key=lambda timing: timing.seconds)[len(found) // 2])
        answers = [found[-1] for found in times.values()]
        best = max((t.value for t in answers if t.value is not None), default=None)
        if best is not None and any(t.bound is not None and t.bound < best for t in answers):
            agree = False
            print(f"DISAGREEMENT on {path.name}: {dict(zip(times, answers, strict=True))}")
    for name, found in times.items():
        ratios = [
            theirs.seconds / ours.seconds for theirs, ours in zip(found, times["auto"], strict=True)
        ]
        gaps = [float(1 - t.value / t.bound) for t in found if t.value is not None and t.bound]
        proved = sum(t.value is not None and t.value == t.bound for t in found)
        cells = [
            title if name == "auto" else "",
            name,
            f"{median(t.seconds for t in found):.2f}",
            f"{max(t.seconds for t in found):.2f}",
            "" if name == "auto" else f"{geometric_mean(ratios):.3g} ({min(ratios):.3g})",
            f"{max(t.megabytes for t in found):.0f}",
            ""
            if name == "floor"
            else f"{proved}/{len(found)}"
            + f", {sum(t.certified for t in found)} certified" * (name == "auto"),
            f"{max(gaps):.2%}" if any(gaps) else "",
        ]
        print("| " + " | ".join(cells) + " |", flush=True)
    return agree


def simulate(seeds, scratch):
    """One policy and one future on one core, for five years of quarters and for twenty."""
    for periods in 20, 80:
        times = []
        for attempt in range(seeds):
            words = f"simulate uk --policy uk --seeds 1 --jobs 1 --failure 0.3 --periods {periods}"
            words = [*words.split(), "-o", scratch / f"{periods}-{attempt}"]
            began = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "kxcore", *words], check=True, capture_output=True
            )
            times.append(time.perf_counter() - began)
        print(f"| {periods} quarters | auto | {median(times):.2f} | {max(times):.2f} | | | | |")


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument(
        "names",
        nargs="*",
        help=f"suites ({', '.join(SUITES)}, simulation) or single workloads, as hard/discount",
    )
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--repeats", type=int, default=3, help="for runs under five seconds")
    parser.add_argument("--folder", type=Path, help="time the pools in this folder instead")
    parser.add_argument("--rules", default="--cap 4", help="for --folder")
    parser.add_argument(
        "--against", default="", help="with commas: contenders, or the path of another release's kx"
    )
    options = parser.parse_args()
    # A shell's background jobs ignore Ctrl-C, and would pass that on to the runs that it must stop.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    against = tuple(filter(None, options.against.split(",")))
    warnings.simplefilter("ignore", kx.InputWarning)
    for package in kx, kxverify, kx_auto:
        compileall.compile_dir(Path(package.__file__).parent, quiet=1)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print(
        "| Work | Solver | Median s | Worst s | Time ÷ auto's (least) | MB | Proved | Worst gap |"
    )
    print("|---|---|---|---|---|---|---|---|")
    agree = True
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        for path in sorted(options.folder.resolve().iterdir()) if options.folder else []:
            if path.is_file() and path.suffix not in (".dat", ".ndds"):
                agree &= measure(
                    path.name,
                    [path],
                    Workload(None, options.rules, against),
                    options.repeats,
                    scratch,
                )
        names = options.names or ["speed", "scale", "hard"]
        for suite, works in {}.items() if options.folder else SUITES.items():
            for title, work in works.items():
                if suite in names or f"{suite}/{title}" in names:
                    paths = [
                        scratch / f"{title}-{seed}{work.ending}" for seed in range(options.seeds)
                    ]
                    for seed, path in enumerate(paths):
                        kx.write(work.draw(seed), path)
                        if work.frames:
                            kx.write(kx.Frames(work.frames(seed)), frames_file(path))
                    agree &= measure(
                        title,
                        paths,
                        work._replace(against=against or work.against),
                        options.repeats,
                        scratch,
                    )
        if "simulation" in names:
            simulate(options.seeds, scratch)
    return 0 if agree else 1


sys.exit(main())
