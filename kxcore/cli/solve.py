"""`kx solve`."""

import time
from pathlib import Path
from typing import Any

import click

import kxcore as kx
from kxcore.cli import options
from kxcore.cli.backend_options import chosen_options, option
from kxcore.cli.display import Ticker
from kxcore.cli.help import Command
from kxcore.cli.plan_display import show_plans
from kxcore.errors import InputError, counted


def _numbered(path: str, number: int) -> Path:
    from kxcore.formats.decoding import uncompressed

    plain = uncompressed(Path(path))
    return plain.with_name(f"{plain.stem}.alt{number}{Path(path).name[len(plain.stem) :]}")


def _proof_of(plans: list["kx.Plan"]) -> "kx.Proof | None":
    """The best plan's bound, and then the order of the others."""
    from kxcore.solving.claims import proof_of_plan

    proofs = [proof_of_plan(plans[0]), *(plan.order_proof for plan in plans)]
    claims = tuple(claim for proof in proofs if proof for claim in proof.claims)
    return kx.Proof(claims, plans[0].pool_digest) if claims else None


@click.command(cls=Command)
@click.argument("pool_file", metavar="POOL")
@options.rules
@options.output("Write the plan: .json with its proof, or a .csv or .xlsx table.", required=False)
@click.option("--report", metavar="FILE.html", help="Write a page about the plan.")
@click.option(
    "--backend",
    default="auto",
    metavar="NAME-or-FILE",
    help="The solver, or a backend file. The default is auto. See `kx backends`.",
)
@option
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
@options.proof("Write the proof that no plan exists, or of the bound and the alternatives' order.")
@options.as_json
@options.reading
def solve(
    pool_file: str,
    output: str | None,
    report: str | None,
    backend: str,
    option: tuple[str, ...],
    time_limit: float | None,
    memory_limit: float | None,
    certify: bool | None,
    alternatives: int,
    proof: str | None,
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
    from kxcore.formats.pool_warnings import contents

    began, code = time.monotonic(), 0
    if proof and certify is False:
        raise InputError("--proof asks for a proof, and --no-certify for none. Leave one out.")
    options.check_outputs(
        [output, report, proof],
        [
            pool_file,
            people,
            rules["frames_file"],
            rules["keep"],
            rules["policy"],
            backend if Path(backend).suffix else None,
        ],
    )
    solver = kx.find_backend(backend, chosen_options(option))
    problem = options.read_problem(pool_file, people, encoding, options.stated(rules))
    pool = problem.pool
    click.echo(f"Read {contents(pool)}.", err=True)
    time_limit = options.time_left(time_limit, began)
    try:
        with Ticker() as ticker:
            how: dict[str, Any] = {"backend": solver, "time_limit": time_limit, "certify": certify}
            how |= {"isolate": True, "memory_limit": memory_limit, "progress": ticker.solving}
            plans = (
                kx.alternatives(problem, alternatives, **how)
                if alternatives
                else [kx.solve(problem, **how)]
            )
    except kx.InfeasibleError as error:
        options.write_proof(error.proof, proof)
        raise
    except kx.Interrupted as stop:
        if stop.plan is None:
            raise
        click.echo("Interrupted. The best verified plan so far is kept.", err=True)
        plans, code = [stop.plan], 130
    try:
        for number, plan in enumerate(plans if output else []):
            kx.write(plan, _numbered(output or "", number) if number else output or "", pool=pool)
        if report:
            others = plans[1:] if alternatives and not code else None
            kx.report(pool, plans[0], report, alternatives=others)
        if proof:
            options.write_proof(_proof_of(plans), proof)
    finally:  # Even if a file cannot be written, the answer is not lost.
        show_plans(pool, plans, as_json, alternatives > 0)
    if len(plans) <= alternatives and not code:
        click.echo(f"Found only {counted(len(plans) - 1, 'alternative')}.", err=True)
    return code
