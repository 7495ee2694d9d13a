"""`kx packing`."""

import json

import click

import kxcore as kx
from kxcore.cli.help import Command
from kxcore.errors import located, printable

_OF_A_GRAPH = {"clique": "A clique", "independent-set": "An independent set"}


@click.command(cls=Command)
@click.argument("pool_path", metavar="POOL")
@click.argument("plan_path", metavar="PLAN")
@click.option("--json", "as_json", is_flag=True, help="Print the packing as JSON.")
def packing(pool_path: str, plan_path: str, as_json: bool) -> None:
    """Turn a plan back into the set packing, clique or independent set that it stands for.

    The pool must come from kx generate set-packing or exact-cover. Sets and vertices are numbered
    from 1, in the order of their file.

    \b
    kx generate set-packing --from graph.clq -o pool.json
    kx solve pool.json --uncapped -o plan.json
    kx packing pool.json plan.json
    """
    from kxcore.generators.origin_record import record_of
    from kxcore.solving.verification import require_valid

    pool, plan = kx.read(pool_path), kx.read_plan(plan_path)
    with located(pool_path):
        made = kx.set_packing.recover(pool)
    with located(plan_path):
        require_valid(pool, plan)
    chosen = made.packing(plan)
    numbers, weight = [j + 1 for j in chosen], made.weight(chosen)
    if as_json:
        items = [made.sets[j] for j in chosen]
        click.echo(
            json.dumps({"size": len(chosen), "weight": weight, "sets": numbers, "items": items})
        )
        return
    weighed = "" if made.weights is None else f", of weight {weight}"
    if title := _OF_A_GRAPH.get(record_of(pool).get("parameters", {}).get("reading")):
        click.echo(
            f"{title} of {len(chosen)} {'vertex' if len(chosen) == 1 else 'vertices'}{weighed}:"
        )
        click.echo(" ".join(map(str, numbers)))
        return
    click.echo(f"A packing of {len(chosen)} set{'s' * (len(chosen) != 1)}{weighed}:")
    for j in chosen:
        click.echo(printable(f"set {j + 1}: {' '.join(made.sets[j])}"))
