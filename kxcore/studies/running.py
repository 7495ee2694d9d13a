"""Running a study in a folder, from which it can resume."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from kxcore.backend.parallel import in_parallel
from kxcore.errors import InputError, located, quote, suggestion
from kxcore.formats.delimited import read_rows, table_text
from kxcore.formats.output import make_folder, write_file, write_files
from kxcore.formats.text import PathLike, read_text
from kxcore.generators.pools import generate
from kxcore.model.pool import Pool
from kxcore.solving.solve import check_limit
from kxcore.solving.verification import checked_pool
from kxcore.studies.experiments import ALTRUISTS, EXPERIMENTS, SIZES, Setting
from kxcore.studies.summary import box_plots, summarise
from kxverify.reading import document, parse_json, whole


def _claim(folder: Path, setting: Setting) -> None:
    """A folder holds the runs of one study on one source of pools."""
    source = setting.source
    pools = source if isinstance(source, str) else checked_pool(source).digest()
    wanted, path = (
        {"format": "kx-study", "version": 1, "study": setting.name, "pools": pools},
        folder / "study.json",
    )
    with located(path):
        if path.exists():
            found = document(parse_json(read_text(path)), "kx-study", "study pools", "")
            if found != wanted:
                held = f"{quote(found['study'])} on {quote(found['pools'])}"
                raise InputError(f"this folder holds the study {held}. Choose another folder.")
            return
        if (folder / "runs.csv").exists():
            raise InputError(
                "it is missing, so the runs.csv here is not a study's. Choose another folder."
            )
    write_file(path, json.dumps(wanted) + "\n")


def _earlier(path: Path, columns: list[str]) -> dict[tuple[int, int], dict[str, int]]:
    if not path.exists():
        return {}
    with located(path):
        rows = [(number, row) for number, row in read_rows(path, None) if any(row)]
        for number, row in rows:
            if len(row) != len(columns) or (number == rows[0][0] and row != columns):
                raise InputError(f"row {number}: the columns must be {', '.join(columns)}.")
        runs = [
            {key: whole(cell, f"row {n}: {key}") for key, cell in zip(columns, row, strict=True)}
            for n, row in rows[1:]
        ]
    return {(run["size"], run["seed"]): run for run in runs}


def _table(path: Path, rows: Sequence[Mapping[str, Any]]) -> str:
    return table_text(path, [list(rows[0]), *([row[key] for key in rows[0]] for row in rows)])


def study(
    name: str,
    folder: PathLike,
    *,
    pools: str | Pool = "uk",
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
    home = make_folder(Path(folder))
    _claim(home, setting)
    path = home / "runs.csv"
    done = _earlier(path, setting.columns())
    todo = [job for job in wanted if job not in done]
    for count, run in enumerate(
        in_parallel(setting.run, todo, jobs, scheduler), len(wanted) - len(todo) + 1
    ):
        done[run["size"], run["seed"]] = run
        write_file(path, _table(path, [done[job] for job in sorted(done)]))
        if progress:
            progress(count, len(wanted))
    runs = [done[job] for job in sorted(wanted)]
    rows = summarise(experiment, runs)
    pictures = box_plots(experiment, runs, pools if isinstance(pools, str) else "sampled")
    write_files(
        {
            home / "summary.csv": _table(path, rows),
            **{home / f"gains.{kind}": data for kind, data in pictures.items()},
        }
    )
    return rows
