"""`kx repair`."""

import datetime
from collections.abc import Iterator
from typing import Any

import click

import kxcore as kx
from kxcore.cli import options
from kxcore.cli.backend_options import chosen_options, option
from kxcore.cli.display import Ticker, table
from kxcore.cli.help import Command
from kxcore.errors import printable


def _today(text: str | None) -> datetime.date | None:
    from kxcore.formats.tables.dates import date_reader

    return None if text is None else date_reader([text])(text, "--today")


def _account(plan: "kx.Plan", today: datetime.date | None) -> Iterator[str]:
    from kxcore.model.repairs import recorded_repair

    record = recorded_repair(plan)
    assert record is not None
    if record.changes:
        rows = ([each.kind, each.patient, each.was, each.now] for each in record.changes)
        yield table(["change", "patient", "donor before", "donor now"], rows) + "\n"
    yield record.tally(len(plan.transplants))
    if record.reopened:
        yield printable(record.gain(plan))
    passed = [frame for frame in plan.frames if frame.id in record.passed]
    if all(frame.date for frame in plan.frames) and passed:
        yield f"Nothing new is put on or before {max(str(frame.date) for frame in passed)}."
    elif any(frame.date for frame in plan.frames) and not passed:
        advice = "" if today else " If some have, give --today."
        yield f"No day of the calendar is taken to have passed.{advice}"
    yield f"{plan.summary()}."


def _doubt_the_day(plan: "kx.Plan") -> None:
    """The clock decides nothing, so that a repair can be repeated. It only prompts a warning."""
    changed = {each["patient"] for each in (plan.repairs or {})["changes"] if "now" in each}
    used = (frame for frame in plan.frames if changed & {t.patient for t in frame.transplants})
    first = min((frame.date for frame in used if frame.date), default=datetime.date.max)
    if first < datetime.date.today():
        text = (
            f"The repair puts a transplant on {first}, which has passed by this computer's clock."
        )
        click.echo(f"Warning: {text} Give --today.", err=True)


@click.command(cls=Command)
@click.argument("pool_file", metavar="POOL")
@click.argument("plan_file", metavar="PLAN")
@options.events("It may repeat those of an earlier repair.", required=True)
@click.option("--reopen", is_flag=True, help="Free all but what is done or promised.")
@click.option(
    "--today",
    metavar="DATE",
    help="Put nothing new before this day. By default, nothing up to the latest event.",
)
@options.output("Write the new plan: .json with its proof, or a table.", required=False)
@click.option("--report", metavar="FILE.html", help="Write a page about the new plan.")
@click.option("--backend", default="auto", metavar="NAME-or-FILE", help="The solver, as for solve.")
@option
@options.time_limit("Stop after S seconds with the best repair so far.")
@click.option(
    "--certify/--no-certify",
    default=None,
    help="Finish the proof whatever it takes, or write none.",
)
@options.as_json
@options.reading
def repair(pool_file: str, plan_file: str, output: str | None, **given: Any) -> int:
    """Mend a plan after failures and withdrawals, and keep its promises.

    What is done or promised stays, and so does every exchange that no event touches. The rest is
    cleared again under the plan's rules.

    \b
    kx repair pool.json plan.json --events events.csv -o repaired.json
    kx repair pool.json plan.json --events events.xlsx --today 2027-03-15 --reopen
    """
    from kxcore.formats.read_and_write import plan_text

    inputs = [pool_file, plan_file, given["people"], given["events"]]
    options.check_outputs([output, given["report"]], inputs)
    today = _today(given["today"])
    pool = options.read_pool(pool_file, given["people"], given["encoding"])
    how = {key: given[key] for key in ("reopen", "time_limit", "certify", "encoding")}
    how["backend"], code = kx.find_backend(given["backend"], chosen_options(given["option"])), 0
    try:
        with Ticker() as ticker:
            how |= {"today": today, "isolate": True, "progress": ticker.solving}
            plan = kx.repair(pool, kx.read_plan(plan_file), given["events"], **how)
    except kx.Interrupted as stop:
        if stop.plan is None:
            raise
        click.echo("Interrupted. The best verified repair so far is kept.", err=True)
        plan, code = stop.plan, 130
    if today is None:
        _doubt_the_day(plan)
    try:
        if output:
            kx.write(plan, output, pool=pool)
        if given["report"]:
            kx.report(pool, plan, given["report"])
    finally:  # Even if a file cannot be written, the answer is not lost.
        lines = [plan_text(plan).rstrip()] if given["as_json"] else _account(plan, today)
        click.echo("\n".join(lines))
    return code
