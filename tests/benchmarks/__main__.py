"""Draw the workloads' pools and give them to `kx benchmark`, or time them as whole processes."""

import argparse
import compileall
import subprocess
import sys
import time
import warnings
from collections import defaultdict
from pathlib import Path

import kx_auto
import kxcore as kx
import kxverify
from tests.benchmarks import ablation, census, processes
from tests.benchmarks.workloads import SUITES

LADDER_SECONDS = 10


def kx_benchmark(pools, backends, limit, results, options, *more):
    """Returns whether every run ended with nothing wrong."""
    words = ["benchmark", *pools, "--backend", ",".join(backends), "-o", results, *more]
    words += ["--time-limit", options.time_limit or limit, "--repeats", options.repeats or 1]
    return subprocess.run([sys.executable, "-m", "kxcore", *map(str, words)]).returncode == 0


def ladder(options):
    pools, backends = options.output / "pools" / "ladder", options.against or ("scip", "maxsat")
    kx.write_ladder(pools)
    results, more = options.output / "ladder", ("--give-up-after", 1)
    return kx_benchmark([pools], ("auto", *backends), LADDER_SECONDS, results, options, *more)


def suite(name, works, options):
    """Each workload's pools get a folder, which makes them a family in the results."""
    sound, together, header = True, defaultdict(list), processes.HEADER + "\n"
    for title, work in works.items():
        work = work._replace(
            against=options.against or work.against, limit=options.time_limit or work.limit
        )
        paths = work.write(options.output / "pools" / name / title, title, options.seeds)
        if work.whole or options.whole:
            print(header, end="")
            sound &= processes.measure(title, paths, work, options.repeats or 3, paths[0].parent)
            header = ""
        else:
            together[work.against, work.limit] += paths
    for (against, limit), paths in together.items():
        results = options.output / f"{name}-{limit:g}s"
        sound &= kx_benchmark(paths, ("auto", *against), limit, results, options)
    return sound


def parse_options():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    suites = [*SUITES, "ladder", "simulation", "census", "ablation"]
    parser.add_argument(
        "names",
        nargs="*",
        default=["speed", "scale", "hard"],
        help=f"suites ({', '.join(suites)}) or single workloads, as hard/discount",
    )
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0, help="for census and ablation")
    parser.add_argument("--pools", type=Path, nargs="*", default=[], help="more for the ablation")
    parser.add_argument("--repeats", type=int, help="by default 1, or 3 for short whole processes")
    parser.add_argument("--time-limit", type=float, help="in place of each workload's own")
    parser.add_argument("--whole", action="store_true", help="time all as whole processes")
    parser.add_argument(
        "--against",
        type=lambda text: tuple(text.split(",")),
        default=(),
        help="the rivals of auto, with commas. A whole process may be another release's kx",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=lambda text: Path(text).resolve(),
        default=time.strftime("build/benchmark-%Y%m%d-%H%M%S"),
        help="the folder for pools and results; by default a new one under build",
    )
    options = parser.parse_args()
    known = {*suites, *(f"{name}/{title}" for name in SUITES for title in SUITES[name])}
    for name in set(options.names) - known:
        parser.error(f"there is no suite or workload {name}")
    return options


def main():
    options, sound = parse_options(), True
    warnings.simplefilter("ignore", kx.InputWarning)
    for package in kx, kxverify, kx_auto:
        compileall.compile_dir(Path(package.__file__).parent, quiet=1)
    for name, works in SUITES.items():
        asked = {t: w for t, w in works.items() if {name, f"{name}/{t}"} & {*options.names}}
        sound &= suite(name, asked, options)
    if "ladder" in options.names:
        sound &= ladder(options)
    if "simulation" in options.names:
        print(processes.HEADER)
        processes.simulate(options.seeds, options.output / "simulation")
    if "census" in options.names:
        sound &= census.run(options.first_seed, options.time_limit or census.SECONDS)
    if "ablation" in options.names:
        ablation.run(options.first_seed, options.time_limit or ablation.SECONDS, options.pools)
    return 0 if sound else 1


sys.exit(main())
