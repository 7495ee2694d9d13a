"""`kx demo`."""

import click

import kxcore as kx
from kxcore.cli import options
from kxcore.cli.help import Command
from kxcore.cli.plan_display import show_plans


@click.command(cls=Command)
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
    show_plans(pool, [plan], as_json, False)
