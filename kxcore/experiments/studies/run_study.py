"""Running a study in a folder, from which it can resume."""

import json
from collections.abc import Callable, Iterable
from typing import Any

from kxcore.errors import InputError, located, quote, suggestion
from kxcore.experiments.folder import RUNS, RunFolder, reserved
from kxcore.experiments.job_tables import JobTables
from kxcore.experiments.studies.gains import box_plots, summarise
from kxcore.experiments.studies.paper_experiments import ALTRUISTS, EXPERIMENTS, SIZES, Setting
from kxcore.formats.arguments import PoolSource
from kxcore.formats.decoding import PathLike
from kxcore.formats.whole_files import write_file
from kxcore.generators.generating import generate, kind_or_pool
from kxcore.solving.settings import check_limit
from kxcore.solving.verification import checked_pool


def _claim(folder: RunFolder, setting: Setting) -> None:
    """A folder holds the runs of one study on one source of pools."""
    source = setting.source
    pools = source if isinstance(source, str) else checked_pool(source).digest()
    wanted = folder.described({"study": setting.name, "pools": pools})
    found = folder.stated("study pools")
    if found is None:
        write_file(folder.description, json.dumps(wanted) + "\n")
    elif found != wanted:
        with located(folder.description):
            study = f"{quote(found['study'])} on {quote(found['pools'])}"
            raise InputError(f"this folder holds the study {study}. Choose another folder.")


def study(
    name: str,
    folder: PathLike,
    *,
    pools: PoolSource = "uk",
    sizes: Iterable[int] = SIZES,
    seeds: int = 50,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[dict[str, Any]]:
    """Run "frames", "two-donors" or "more-donors", and return the rows of its summary.

    `pools` is a generator's kind, or a master pool to sample. Runs already in the folder are kept
    and not repeated. `time_limit` is for each solve, `scheduler` is a Dask address, and `progress`
    takes (done, total).
    """
    pools = kind_or_pool(pools)
    if name not in EXPERIMENTS:
        raise InputError(
            f"there is no study {quote(name)}.{suggestion(name, EXPERIMENTS)} "
            f"Known: {', '.join(EXPERIMENTS)}."
        )
    check_limit(time_limit, "time limit")
    setting, experiment = Setting(name, pools, time_limit), EXPERIMENTS[name]
    wanted = [(size, seed) for size in sorted(set(sizes), reverse=True) for seed in range(seeds)]
    if not wanted or wanted[-1][0] < 1:
        raise InputError("a study needs at least one seed, and sizes from 1.")
    generate(
        pools, wanted[0][0], altruists=ALTRUISTS, multi_donor=experiment.multi_donor, removed=1
    )
    source = pools if isinstance(pools, str) else "sampled"
    with reserved(folder, "study") as home:
        _claim(home, setting)
        tables = JobTables(home, {RUNS: setting.columns()}, ("size", "seed"))
        runs = tables.run(setting.tables, wanted, jobs, scheduler, progress)[RUNS]
        rows = summarise(experiment, runs)
        tables.conclude(rows, "gains", box_plots(experiment, runs, source))
    return rows
