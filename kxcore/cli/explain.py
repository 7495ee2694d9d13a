"""`kx explain`."""

import json
import time
from typing import Any

import click

import kxcore as kx
from kxcore.cli import options
from kxcore.cli.help import Command
from kxcore.errors import InputError, printable


def _facts(found: "kx.Explanation") -> dict[str, Any]:
    import attrs

    facts = attrs.asdict(found, recurse=False)
    return {key: x for key, x in facts.items() if key not in ("plan", "proof")}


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
@options.proof("Write the proof of the cost, or that no plan matches the patient.")
@options.as_json
@options.reading
def explain(
    pool_file: str,
    plan_file: str,
    patient: str | None,
    output: str | None,
    time_limit: float | None,
    proof: str | None,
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
    if proof and patient is None:
        raise InputError("--proof is about one patient, so name one.")
    began = time.monotonic()
    options.check_outputs([output, proof], [pool_file, plan_file, reading["people"]])
    pool, plan = options.read_pool(pool_file, **reading), kx.read_plan(plan_file)
    if patient is None:
        return _everyone(pool, plan, output, as_json)
    left = options.time_left(time_limit, began)
    found = kx.explain(pool, plan, patient, time_limit=left, certify=True if proof else None)
    click.echo(json.dumps(_facts(found), default=str) if as_json else found.text)
    options.write_proof(found.proof, proof)
