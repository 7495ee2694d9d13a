"""The table, the plots and the page that a benchmark's folder ends with."""

import base64
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from kxcore.checking.review.evidence import values_text
from kxcore.errors import InputError, located
from kxcore.experiments.benchmarking import benchmark_plots
from kxcore.experiments.benchmarking.benchmark_folder import Folder
from kxcore.experiments.benchmarking.latex_table import latex_table
from kxcore.experiments.benchmarking.scores import ALL, Score, for_people, grouped
from kxcore.formats.tables.delimited import table_text
from kxcore.formats.whole_files import Files, write_files
from kxcore.programme.reporting.html_rendering import render

PAGE, TABLE = "index.html", "summary.tex"
_PLOTS = (
    f"{plot}.{kind}" for plot in ("cactus", "profile", "quality") for kind in benchmark_plots.KINDS
)
_RESULTS = PAGE, "summary.csv", TABLE, "plans", *_PLOTS
_WORDS = {"skipped": "declined", "not-run": "not run", "timeout": "no plan", "feasible": "no plan"}


def check_room(folder: Path) -> None:
    """A new benchmark replaces no file that is already there."""
    for name in (name for name in _RESULTS if (folder / name).exists()):
        with located(folder):
            raise InputError(
                f"it holds no benchmark, but has its own {name}. Choose another folder."
            )


def _outcome(score: Score) -> str:
    """A cell of the table of pools."""
    run = score.run
    if score.seconds is not None:
        return f"{score.seconds:.2f} s"
    if run.status in ("optimal", "infeasible"):
        return "proved too late"
    if score.short is None:
        return _WORDS.get(run.status, run.status)
    return f"{100 * float(score.short):.3g}% short" if score.short else "best, unproved"


def _described(facts: Mapping[str, Any]) -> str:
    """A backend's version, with its command and its options if it has any."""
    parts = [str(facts.get("version")), f"kxcore {facts.get('kxcore')}"]
    if command := (facts.get("file") or {}).get("command"):
        parts.append(f"command: {shlex.join(map(str, command))}")
    parts += [f"{name} = {value}" for name, value in (facts.get("options") or {}).items()]
    return "; ".join(parts)


def _pool_rows(folder: Folder, found: Sequence[Score]) -> list[dict[str, Any]]:
    rows = []
    for pool, members in grouped(found, lambda each: each.run.pool).items():
        cells = {each.run.backend: (_outcome(each), each.run) for each in members}
        best, entry = values_text(folder.best(pool)), folder.pools[pool]
        rows.append({"name": pool, "entry": entry, "best": best, "cells": cells})
    return rows


def write_page(folder: Folder, found: Sequence[Score], table: Sequence[dict[str, Any]]) -> None:
    """The page holds its pictures, so it can be sent alone. They are also files beside it."""
    backends = [name for name in folder.backends if any(s.run.backend == name for s in found)]
    drawn = {
        "cactus": benchmark_plots.cactus(found, backends, folder.time_limit),
        "profile": benchmark_plots.profile(found, backends),
        "quality": benchmark_plots.quality(found, backends),
    }
    files: Files = {
        folder.path / f"{name}.{kind}": data
        for name, kinds in drawn.items()
        for kind, data in kinds.items()
    }
    summary = folder.path / "summary.csv"
    files[summary] = table_text(summary, [list(table[0]), *(list(row.values()) for row in table)])
    files[folder.path / TABLE] = latex_table(table, backends, folder.time_limit)
    headings, cells = for_people(table)
    pools, records = _pool_rows(folder, found), folder.records
    files[folder.path / PAGE] = render(
        "benchmark.html",
        folder=folder,
        backends=backends,
        versions={name: _described(folder.backends[name]) for name in backends},
        headings=headings,
        families=grouped(cells, lambda row: row[0]),
        total=ALL,
        pools=pools,
        pictures={name: base64.b64encode(kinds["svg"]).decode() for name, kinds in drawn.items()},
        disagreements=list(folder.disagreements()),
        crashes=[record for record in records if record.status == "failed"],
        not_run=sum(row["not_run"] for row in table if row["family"] != ALL),
        missing=len(pools) * len(backends) - len(found),
        repeats=max(record.repeat for record in records),
        jobs=max(record.jobs or 1 for record in records),
    )
    write_files(files)
