"""How a solved plan is printed."""

from collections.abc import Iterator

import click

import kxcore as kx
from kxcore.cli.display import plan_table
from kxcore.errors import printable


def _origin(plan: "kx.Plan") -> Iterator[str]:
    from kxcore.backend.options import spelt

    if plan.instead_of:
        yield f"This is kxcore's own start, verified: {plan.instead_of} found nothing better."
    else:
        yield f"Found by {plan.backend} ({plan.method}), and verified."
    for title, record in ("Options", plan.options), ("Statistics", plan.statistics):
        if record:
            yield f"{title}: {', '.join(f'{name}={spelt(x)}' for name, x in record.items())}."


def show_plans(pool: "kx.Pool", plans: list["kx.Plan"], as_json: bool, several: bool) -> None:
    from kxcore.formats.read_and_write import plan_text
    from kxverify.validity.rules import parse_rules

    if as_json:
        texts = [plan_text(plan) for plan in plans]
        click.echo(f"[{', '.join(texts)}]" if several else texts[0].rstrip())
        return
    best = plans[0]
    if best.transplants:
        click.echo(plan_table(pool, best) + "\n")
    click.echo(f"{best.summary()}.\nRules: {parse_rules(best.rules).describe()}.")
    for line in _origin(best):
        click.echo(printable(line))
    if success := (best.rules or {}).get("success"):
        unproved = kx.Plan(best.frames, rules=best.rules)  # Its proof need not be checked again.
        click.echo(f"{kx.expected_transplants(pool, unproved, success).summary()}.")
    if best.order:
        click.echo(best.order)
    for number, plan in enumerate(plans[1:], 1):
        click.echo(f"\nAlternative {number}: {plan.summary()}.\n{plan.order}")
        for sign, these, those in ("-", best, plan), ("+", plan, best):
            for donor, patient in sorted(set(these.transplants) - set(those.transplants)):
                click.echo(printable(f"  {sign} {donor} → {patient}"))
