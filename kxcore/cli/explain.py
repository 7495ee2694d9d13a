"""`kx explain`."""

import json
from typing import Any

import click

import kxcore as kx
from kxcore.cli import options
from kxcore.cli.help import Command
from kxcore.errors import InputError, printable


def _facts(found: "kx.Explanation") -> dict[str, Any]:
    import attrs

    return {key: x for key, x in attrs.asdict(found, recurse=False).items() if key != "plan"}


def _everyone(pool: "kx.Pool", plan: "kx.Plan", output: str | None, as_json: bool) -> None:
    from kxcore.cli import unmatched_table

    if output:
        unmatched_table.check_name(output)
    found = kx.explain(pool, plan)
    if output:
        unmatched_table.save(found, output)
        click.echo(f"Wrote {printable(output)}.", err=True)
    if as_json:
        click.echo(json.dumps(list(map(_facts, found)), default=str))
    else:
        click.echo(unmatched_table.shown(found))


@click.command(cls=Command)
@click.argument("pool_file", metavar="POOL")
@click.argument("plan_file", metavar="PLAN")
@click.argument("patient", required=False)
@options.output("With no patient, save the table as .csv or .xlsx.", required=False)
@options.time_limit("Give up on the cause after S seconds.")
@options.as_json
@options.reading
def explain(
    pool_file: str,
    plan_file: str,
    patient: str | None,
    output: str | None,
    time_limit: float | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Say why a patient is unmatched, or what their transplant depends on.

    With no patient, list everyone who is unmatched, with their compatible donors.

    \b
    kx explain pool.json plan.json p7
    kx explain pool.json plan.json -o unmatched.xlsx
    """
    if output and patient is not None:
        raise InputError("-o saves the table of everyone who is unmatched, so name no patient.")
    options.check_outputs([output], [pool_file, plan_file, reading["people"]])
    pool, plan = options.read_pool(pool_file, **reading), kx.read_plan(plan_file)
    if patient is None:
        return _everyone(pool, plan, output, as_json)
    found = kx.explain(pool, plan, patient, time_limit=time_limit)
    click.echo(json.dumps(_facts(found), default=str) if as_json else found.text)
