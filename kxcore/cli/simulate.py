"""`simulate`."""

import json
import os
from typing import Any

import click

import kxcore as kx
from kxcore.cli import options
from kxcore.cli.display import Ticker, table
from kxcore.cli.help import Command
from kxcore.errors import printable


def _interval(mean: float | None, low: float | None, high: float | None, sign: str = "") -> str:
    if mean is None:
        return ""
    return f"{mean:{sign}.2f}" + ("" if low is None else f" ({low:.2f} to {high:.2f})")


def _overall(rows: list[dict[str, Any]]) -> str:
    cells = [
        [
            row["measure"].replace("_", " "),
            row["policy"],
            _interval(row["mean"], row["ci_low"], row["ci_high"]),
            _interval(row["difference"], row["difference_low"], row["difference_high"], "+"),
        ]
        for row in rows
        if row["group"] == "all"
    ]
    return table(["measure", "policy", "mean (95% interval)", "against the first"], cells)


@click.command(cls=Command)
@click.argument("source", metavar="KIND-or-POOL")
@click.option(
    "--policy",
    "policies",
    multiple=True,
    required=True,
    metavar="NAME-or-FILE",
    help="uk, or a policy file. Repeatable. The first is the baseline.",
)
@options.output("The folder for the tables and plots. A killed run resumes from it.")
@click.option("--periods", type=int, metavar="N", help="The default is 20: five years in quarters.")
@click.option("--seeds", type=click.IntRange(1), metavar="N", help="Worlds. The default is 10.")
@click.option(
    "--failure",
    metavar="CHANCE",
    help="That a crossmatch fails (0). Or cpra, cpra:LOW,HIGH, or edges for each edge's own.",
)
@click.option("--initial", type=int, metavar="N", help="Clubs at the start. The default is 275.")
@click.option("--arrivals", metavar="MEAN", help="Clubs in each later period. The default is 60.")
@click.option("--altruists", metavar="SHARE", help="Of the clubs: 0.05, or a master pool's own.")
@click.option("--multi-donor", metavar="SHARE", help="Of a generator's patients.")
@click.option("--removed", metavar="SHARE", help="Of the edges. The default is 0.")
@click.option("--departure", metavar="CHANCE", help="That a club leaves in a period (0.12).")
@click.option("--away", metavar="CHANCE", help="That a club is away for a period (0).")
@click.option("--withdrawal", metavar="CHANCE", help="That a bridge donor gives up in one (0.05).")
@click.option(
    "--recourse",
    type=click.Choice(["none", "exchange", "pool", "repair"]),
    help="For every policy: how to plan again after a failure.",
)
@click.option(
    "--rounds",
    type=click.IntRange(1),
    metavar="N",
    help="For every policy: how often it may plan again after one match run. The default is 1.",
)
@click.option(
    "--capacity",
    type=click.IntRange(1),
    metavar="N",
    help="For every policy: the most transplants from one match run to the next.",
)
@options.time_limit("For each solve.", 60)
@options.parallel
@options.as_json
@options.reading
def simulate(source: str, output: str, as_json: bool, **how: Any) -> None:
    """Run a programme over time under each policy.

    KIND is uk, saidman or sparse. POOL is a master pool to draw clubs from, or a pool that states
    its own arrivals and departures, which is replayed.

    \b
    kx simulate uk --policy uk --policy frames.json --failure 0.3 -o results
    kx simulate dynamic.json --policy uk --periods 12 -o replay
    """
    from kxcore.generators.populations import POPULATIONS

    reading = {key: how.pop(key) for key in ("people", "encoding")}
    is_kind = source in POPULATIONS or not (os.path.lexists(source) or {*source} & {*"./\\"})
    pools = source if is_kind else options.read_pool(source, **reading)
    with Ticker() as ticker:
        rows = kx.simulate(pools, output, progress=ticker.counting, **how)
    if as_json:
        click.echo(json.dumps(rows))
    else:
        click.echo(_overall(rows))
        click.echo(f"\nWaits are in periods. The tables and plots are in {printable(output)}.")
