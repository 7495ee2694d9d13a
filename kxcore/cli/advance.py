"""`kx advance`."""

from pathlib import Path
from typing import Any

import click

import kxcore as kx
from kxcore.cli import options
from kxcore.cli.help import Command
from kxcore.errors import InputError, printable, quote


def _withdrawn(pool: "kx.Pool", names: tuple[str, ...]) -> tuple[list[str], list[str]]:
    """A bare id must be one person's, or else a club's or a pair's."""
    from kxverify.reading import ident

    donors, patients, clubs = list[str](), list[str](), {club.id: club for club in pool.clubs}
    for name in (ident(name, "--withdraw") for name in names):
        meanings: set[tuple[tuple[str, ...], ...]] = set()
        if name in pool.donors:
            meanings.add(((name,), ()))
        if name in pool.patients:
            meanings.add(((), (name,)))
        if name in clubs:
            whole = clubs[name].donors, clubs[name].patients
            meanings = {
                m
                for m in meanings
                if not all(set(a) <= set(b) for a, b in zip(m, whole, strict=True))
            } | {whole}
        if len(meanings) != 1:
            cause = "could be several people. Use --withdraw-donor or --withdraw-patient"
            raise InputError(f"{quote(name)} {cause if meanings else 'is not in the pool'}.")
        for gone, more in zip((donors, patients), meanings.pop(), strict=True):
            gone += more
    return donors, patients


@click.command(cls=Command)
@click.argument("pool_file", metavar="POOL")
@click.argument("plan_file", metavar="PLAN")
@options.output("Where to write the next pool.")
@options.events("Only what is marked done counts as done.")
@click.option(
    "--through",
    multiple=True,
    metavar="FRAME-or-DATE",
    help="Only the frames up to this one, or to this day (YYYY-MM-DD), were done. Repeatable.",
)
@click.option(
    "--failed",
    multiple=True,
    nargs=2,
    metavar="DONOR PATIENT",
    help="A transplant that failed its crossmatch. Repeatable.",
)
@click.option(
    "--withdraw", multiple=True, metavar="ID", help="A club, donor or patient who left. Repeatable."
)
@click.option(
    "--withdraw-donor", multiple=True, metavar="ID", help="The same, for a donor who shares an id."
)
@click.option(
    "--withdraw-patient",
    multiple=True,
    metavar="ID",
    help="The same, for a patient who shares an id.",
)
@click.option(
    "--arrivals", metavar="POOL", help="New clubs and their edges, and new weights and attributes."
)
@click.option("--overwrite", is_flag=True, help="Let the next pool replace POOL.")
@options.reading
def advance(pool_file: str, plan_file: str, output: str, overwrite: bool, **given: Any) -> None:
    """Record what was done, and write the remaining pool with its new debts.

    \b
    kx advance pool.json plan.json --events events.csv --arrivals new.xlsx -o next.json
    kx advance pool.json plan.json -o next.json
    kx advance pool.json plan.json --through 2 --failed d4 p9 --withdraw c7 -o next.json
    """
    inputs = [plan_file, given["arrivals"], given["events"]]
    inputs += [] if overwrite else [pool_file, given["people"]]
    options.check_outputs([output], inputs, ", or give --overwrite to replace the pool")
    pool = options.read_pool(pool_file, given["people"], given["encoding"])
    donors, patients = _withdrawn(pool, given["withdraw"])
    left = kx.advance(
        pool,
        kx.read_plan(plan_file),
        events=given["events"],
        through=given["through"] or None,
        failed=given["failed"],
        withdrawn_donors=[*donors, *given["withdraw_donor"]],
        withdrawn_patients=[*patients, *given["withdraw_patient"]],
        arrivals=given["arrivals"] or None,
        encoding=given["encoding"],
    )
    same = Path(output).resolve() == Path(pool_file).resolve()
    kx.write(left, output, people=given["people"] if same else None)
    click.echo(f"Wrote {printable(output)}: {left.summary()}.")
    for name, totals in left.attributes.get("pool", {}).get("balances", {}).items():
        each = ", ".join(f"{quote(group)} {total}" for group, total in totals.items())
        click.echo(printable(f"The balance {quote(name)}, given less received, is now: {each}."))
