"""`verify` and `backends`."""

import json
from typing import Any

import click

import kxcore as kx
from kxcore.cli import options
from kxcore.cli.crosscheck import crosscheck
from kxcore.cli.display import table
from kxcore.cli.help import Command


@click.command(cls=Command)
@click.argument("pool_file", metavar="POOL")
@click.argument("plan_file", metavar="PLAN")
@options.rules
@options.as_json
@options.reading
def verify(
    pool_file: str,
    plan_file: str,
    as_json: bool,
    people: str | None,
    encoding: str | None,
    **rules: Any,
) -> int:
    """Check anyone's plan, and list every violation.

    Rules given here replace those that the plan states.

    \b
    kx verify pool.wmd plan.json
    kx verify pool.json theirs.json --cap 3
    """
    pool = options.read_pool(pool_file, people, encoding)
    verdict = kx.verify(pool, kx.read_plan(plan_file), **options.stated(rules))
    facts = {"valid": verdict.valid, "certified": verdict.certified, **verdict._asdict()}
    facts["violations"] = [violation._asdict() for violation in verdict.violations]
    click.echo(json.dumps(facts, default=str) if as_json else verdict.summary())
    return 0 if verdict.valid else 1


@click.command()
@options.as_json
def backends(as_json: bool) -> None:
    """List the backends, what they can do, and why any is unavailable.

    Every backend solves frames. "batch" is the standard batch, and "side_rows" is ranked
    objectives, required patients and alternatives.
    """
    import attrs

    found = kx.backends()
    rows = [
        [
            b.name,
            b.version,
            ", ".join(b.capabilities),
            b.source,
            f"unavailable: {b.problem}" if b.problem else "ready",
        ]
        for b in found
    ]
    header = ["backend", "version", "capabilities", "from", "state"]
    click.echo(
        json.dumps([attrs.asdict(info) for info in found]) if as_json else table(header, rows)
    )


COMMANDS = verify, crosscheck, backends
