"""`kx export`."""

from typing import Any

import click

import kxcore as kx
from kxcore.cli import options
from kxcore.cli.help import Command
from kxcore.errors import printable


@click.command(cls=Command)
@click.argument("pool_file", metavar="POOL")
@options.rules
@options.output("The model: .lp, .mps, .wcnf, .opb, .smt2 or .cnf.")
@click.option(
    "--at-least", metavar="V", help="For .smt2 and .cnf: ask whether a plan is worth at least V."
)
@click.option(
    "--level",
    type=int,
    metavar="N",
    help="Of ranked criteria, write the N-th, with those above it held at their optima.",
)
@click.option(
    "--wcnf-style",
    type=click.Choice(["classic", "2022"]),
    help="With a header (the default), or as the MaxSAT Evaluation has it since 2022.",
)
@click.option(
    "--opb-style",
    type=click.Choice(["classic", "2024"]),
    help="With the short header that clasp needs (the default), or with #equal= and intsize= too.",
)
@options.reading
def export(
    pool_file: str,
    output: str,
    at_least: str | None,
    level: int | None,
    wcnf_style: str | None,
    opb_style: str | None,
    people: str | None,
    encoding: str | None,
    **rules: Any,
) -> None:
    """Write the integer program, for any solver.

    The file holds all that `kx verify --model` needs to check the solver's solution.

    \b
    kx export pool.json --uncapped -o model.lp
    kx verify pool.json solution.txt --model model.lp
    kx export pool.json --uncapped --at-least 40 -o question.cnf
    """
    inputs = [pool_file, people, rules["frames_file"], rules["policy"], rules["keep"]]
    options.check_outputs([output], inputs)
    problem = options.read_problem(pool_file, people, encoding, options.stated(rules))
    kx.export(
        problem, output, at_least=at_least, level=level, wcnf_style=wcnf_style, opb_style=opb_style
    )
    click.echo(f"Wrote {printable(output)}.")
