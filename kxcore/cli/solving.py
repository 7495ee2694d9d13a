"""`solve`, `demo` and `expect`."""

import time
from pathlib import Path
from typing import Any

import click

import kxcore as kx
from kxcore.cli import options
from kxcore.cli.display import Ticker, plan_table
from kxcore.cli.help import Command
from kxcore.errors import printable


def _numbered(path: str, number: int) -> Path:
    from kxcore.formats.text import uncompressed

    plain = uncompressed(Path(path))
    return plain.with_name(f"{plain.stem}.alt{number}{Path(path).name[len(plain.stem) :]}")


def _show(pool: "kx.Pool", plans: list["kx.Plan"], as_json: bool, several: bool) -> None:
    from kxcore.formats.files import plan_text
    from kxverify.validity.rules import parse_rules

    if as_json:
        texts = [plan_text(plan) for plan in plans]
        click.echo(f"[{', '.join(texts)}]" if several else texts[0].rstrip())
        return
    best = plans[0]
    if best.transplants:
        click.echo(plan_table(pool, best) + "\n")
    click.echo(f"{best.summary()}.\nRules: {parse_rules(best.rules).describe()}.")
    click.echo(printable(f"Found by {best.backend} ({best.method}), and verified."))
    if success := (best.rules or {}).get("success"):
        unproved = kx.Plan(best.frames, rules=best.rules)  # Its proof need not be checked again.
        click.echo(f"{kx.expected_transplants(pool, unproved, success).summary()}.")
    for number, plan in enumerate(plans[1:], 1):
        click.echo(f"\nAlternative {number}: {plan.summary()}.")
        for sign, these, those in ("-", best, plan), ("+", plan, best):
            for donor, patient in sorted(set(these.transplants) - set(those.transplants)):
                click.echo(printable(f"  {sign} {donor} → {patient}"))


@click.command(cls=Command)
@click.argument("pool_file", metavar="POOL")
@options.rules
@options.output("Write the plan: .json to verify later, or .csv or .xlsx to read.", required=False)
@click.option("--report", metavar="FILE.html", help="Write a page about the plan.")
@click.option(
    "--backend",
    default="auto",
    metavar="NAME",
    help="The solver. The default is auto. See `kx backends`.",
)
@options.time_limit("Stop after S seconds with the best plan so far.")
@click.option(
    "--memory-limit",
    type=click.FloatRange(0, min_open=True),
    metavar="GB",
    help="Stop a backend that uses more.",
)
@click.option(
    "--certify/--no-certify",
    default=None,
    help="Finish the proof whatever it takes, or write none.",
)
@click.option(
    "--alternatives",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="Also find the N next best plans.",
)
@options.as_json
@options.reading
def solve(
    pool_file: str,
    output: str | None,
    report: str | None,
    backend: str,
    time_limit: float | None,
    memory_limit: float | None,
    certify: bool | None,
    alternatives: int,
    as_json: bool,
    people: str | None,
    encoding: str | None,
    **rules: Any,
) -> int:
    """Clear a pool and print the verified plan.

    POOL is a file of kxcore's JSON, a table of matches (CSV, TSV or Excel), UK or kep_solver JSON,
    XML or YAML, PrefLib's .wmd, kidney_solver's .input, or a benchmark format. Its content shows
    which. A - reads standard input.

    \b
    kx solve pool.wmd --cap 4 -o plan.json
    kx solve pool.json --cycle-cap 3 --chain-cap 3 --maximize transplants,weight
    kx solve pool.json --policy uk
    kx solve pool.json --frames-file calendar.csv --balance country=2
    kx solve matches.csv --people people.csv --require p7 --report plan.html
    """
    from kxcore.formats.notices import contents, unheeded

    began, code = time.monotonic(), 0
    options.check_outputs(
        [output, report], [pool_file, people, rules["frames_file"], rules["policy"]]
    )
    problem = options.read_problem(pool_file, people, encoding, options.stated(rules))
    pool = problem.pool
    click.echo(f"Read {contents(pool)}.", err=True)
    for text in unheeded(pool, problem.rules):
        click.echo(f"Warning: {text}", err=True)
    if time_limit is not None:
        time_limit = max(time_limit - (time.monotonic() - began), 0.0)
    try:
        with Ticker() as ticker:
            how: dict[str, Any] = {"backend": backend, "time_limit": time_limit, "certify": certify}
            how |= {"isolate": True, "memory_limit": memory_limit, "progress": ticker.solving}
            plans = (
                kx.alternatives(problem, alternatives, **how)
                if alternatives
                else [kx.solve(problem, **how)]
            )
    except kx.Interrupted as stop:
        if stop.plan is None:
            raise
        click.echo("Interrupted. The best verified plan so far is kept.", err=True)
        plans, code = [stop.plan], 130
    try:
        for number, plan in enumerate(plans if output else []):
            kx.write(plan, _numbered(output or "", number) if number else output or "", pool=pool)
        if report:
            kx.report(pool, plans[0], report)
    finally:  # Even if a file cannot be written, the answer is not lost.
        _show(pool, plans, as_json, alternatives > 0)
    if len(plans) <= alternatives and not code:
        click.echo(f"Only {len(plans) - 1} alternative(s) were found.", err=True)
    return code


@click.command()
@options.output("Also write the demo pool, to try the other commands on.", required=False)
@click.option("--report", metavar="FILE.html", help="Write a page about the plan.")
@options.as_json
def demo(output: str | None, report: str | None, as_json: bool) -> None:
    """Solve a bundled pool.

    \b
    kx demo -o demo.json --report demo.html
    """
    options.check_outputs([output, report], [])
    pool = kx.demo_pool()
    plan = kx.solve(pool, cap=3)
    if output:
        kx.write(pool, output)
    if report:
        kx.report(pool, plan, report)
    if not as_json:
        batch = kx.solve(pool, cycle_cap=3, chain_cap=3)
        click.echo(f'A pool of {pool.summary()}. The altruist "gift" starts a chain that')
        click.echo('spans frames, and "twins" give two kidneys for the one that they receive.')
        click.echo(
            f"A standard batch with the same caps gives {len(batch.transplants)} transplants.\n"
        )
    _show(pool, [plan], as_json, False)


@click.command()
@click.argument("pool_file", metavar="POOL")
@click.argument("plan_file", metavar="PLAN")
@click.option(
    "--success",
    required=True,
    metavar="CHANCE",
    help="Each transplant's chance of going ahead, or 'edges' for each edge's own.",
)
@click.option("--samples", default=2000, metavar="N", help="Where it must sample: 2000 times.")
@click.option("--seed", default=0, metavar="S", help="The seed of those samples.")
@options.as_json
@options.reading
def expect(
    pool_file: str,
    plan_file: str,
    success: str,
    samples: int,
    seed: int,
    as_json: bool,
    **reading: Any,
) -> None:
    """Say how many of a plan's transplants to expect.

    \b
    kx expect pool.json plan.json --success 0.3
    """
    import json

    import attrs

    pool, plan = options.read_pool(pool_file, **reading), kx.read_plan(plan_file)
    found = kx.expected_transplants(pool, plan, success, samples=samples, seed=seed)
    click.echo(json.dumps(attrs.asdict(found), default=str) if as_json else f"{found.summary()}.")


COMMANDS = solve, demo, expect
