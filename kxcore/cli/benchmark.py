"""`kx benchmark`."""

import json
from textwrap import shorten
from typing import Any

import click

import kxcore as kx
from kxcore.cli import options
from kxcore.cli.backend_lists import backend_list, chosen_backends
from kxcore.cli.backend_options import option
from kxcore.cli.display import table
from kxcore.cli.help import Command
from kxcore.errors import printable


def _progress(done: int, total: int, run: dict[str, Any]) -> None:
    from kxcore.model.numbers import exact, show

    facts = ["certified" if run["evidence"] == "certificate" else run["status"]]
    if run["value"] is not None:
        facts.append(f"worth {show(exact(run['value']))}")
    if run["seconds"] is not None:
        facts.append(f"{run['seconds']:.2f} s")
    if note := shorten(run["note"] or "", 120, placeholder=" ..."):
        facts = [note] if run["status"] in ("not-run", "skipped") else [*facts, note]
    count = f"{done:>{len(str(total))}}/{total}"
    click.echo(printable(f"{count}  {run['pool']}, {run['backend']}: {', '.join(facts)}"), err=True)


def _show(found: "kx.Benchmark", crashes: list[str]) -> None:
    from kxcore.experiments.benchmarking.benchmark_page import TABLE
    from kxcore.experiments.benchmarking.scores import for_people

    click.echo(table(*for_people(found.table)) + "\n")
    for text in found.disagreements:
        click.echo(f"WRONG: {text}")
    for text in crashes:
        click.echo(f"FAILED: {printable(text)}")
    for text in found.unread:
        click.echo(f"LEFT OUT: {text}")
    click.echo(
        "Solved means shown optimal in time, on the solver's word unless certified.\n"
        "The mean time is geometric, shifted by 1 s, with the limit for a pool not solved.\n"
        "PAR-2 is the plain mean, with twice the limit for such a pool.\n"
        "The gap is to the backend's bound, or else to kxcore's plain one.\n"
        "Short is the distance to the best verified plan."
    )
    if any(row["not_run"] for row in found.table):
        click.echo("A pool that was not run counts as unsolved, which is an assumption.")
    click.echo(printable(f"The plots are in {found.page}, and each run is in runs.csv beside it."))
    click.echo(printable(f"The table for LaTeX is {found.page.with_name(TABLE)}."))


@click.command(cls=Command)
@click.argument("pools", metavar="POOL-or-FOLDER...", nargs=-1, required=True)
@backend_list
@option
@options.output("The folder for the results. A benchmark resumes from it, and adds to it.")
@options.time_limit("For each run. The default is the folder's, or 60.")
@click.option(
    "--repeats",
    "--repeat",
    type=click.IntRange(1),
    metavar="N",
    help="Run each backend N times on each pool. The median counts.",
)
@click.option(
    "--give-up-after",
    type=click.IntRange(1),
    metavar="N",
    help="Skip a family's larger pools once a backend has failed at N sizes in a row.",
)
@click.option(
    "--memory-limit", type=click.FloatRange(0), metavar="GB", help="Stop a run that uses more."
)
@click.option(
    "--jobs",
    type=click.IntRange(1),
    default=1,
    metavar="N",
    help="Runs at once. The default is one, so that they do not slow each other.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@options.as_json
@options.rules
@options.reading
def benchmark(
    pools: tuple[str, ...],
    chosen: tuple[str, ...],
    option: tuple[str, ...],
    output: str,
    as_json: bool,
    **given: Any,
) -> int:
    """Time backends on many pools, verify every answer, and plot the results.

    \b
    kx generate ladder -o ladder
    kx benchmark ladder --backend mine.json,auto,scip --give-up-after 1 -o results
    kx benchmark experiment.json -o results

    The rules in x.policy.json and the best plan in x.plan.json go with the pool x.json. An
    experiment file stands for its pools, sets of rules, backends and limits.
    """
    keys = "time_limit repeats give_up_after memory_limit jobs scheduler people encoding"
    how = {key: given.pop(key) for key in keys.split()}
    how |= {key: click.get_current_context().meta.get(key) for key in ("format", "zeros")}
    backends, rules = chosen_backends(chosen, option), options.stated(given)
    try:
        found = kx.benchmark(pools, output, backends=backends, progress=_progress, **how, **rules)
    except KeyboardInterrupt:
        click.echo("\nThe runs that ended are saved. The same command resumes.", err=True)
        raise
    crashes = [f"{run['pool']}: {run['note']}" for run in found.runs if run["status"] == "failed"]
    if as_json:
        facts = {key: getattr(found, key) for key in ("table", "disagreements", "unread", "page")}
        click.echo(json.dumps(facts | {"failures": crashes}, default=str))
    else:
        _show(found, crashes)
    return 1 if found.disagreements else 3 if crashes else 2 if found.unread else 0
