"""`convert`, `export`, `generate` and `study`."""

import json
from pathlib import Path
from typing import Any

import click

import kxcore as kx
from kxcore.cli import options
from kxcore.cli.display import Ticker, table
from kxcore.cli.help import Command
from kxcore.errors import InputError, printable

KINDS = ["saidman", "sparse", "uk"]


def _wrote(pool: "kx.Pool", path: str, people: str | None = None) -> None:
    kx.write(pool, path, people=people)
    click.echo(f"Wrote {printable(path)}: {pool.summary()}.")


def _holds_its_people(source: str, encoding: str | None) -> bool:
    """Whether a file is a whole pool, and not just a table of matches."""
    from kxcore.formats.known import format_of
    from kxcore.formats.source import Source

    try:
        return Path(source).is_file() and format_of(Source(source, encoding)).name != "tables"
    except InputError:
        return False


@click.command(cls=Command)
@click.argument("source", metavar="IN")
@click.argument("target", metavar="OUT")
@options.reading
def convert(source: str, target: str, people: str | None, encoding: str | None) -> None:
    """Translate a pool.

    OUT's format follows its name, and plain .json is the native one. Whatever is lost is named.
    --people belongs to IN if that is a table, and otherwise to OUT.

    \b
    kx convert pool.wmd pool.json
    kx convert pool.json template.xlsx
    kx convert pool.json matches.csv --people people.csv
    """
    from kxcore.formats.files import TABLES, read_with_calendar
    from kxcore.formats.text import suffix, warn

    written = people and suffix(Path(target)) in TABLES and _holds_its_people(source, encoding)
    theirs, ours = (None, people) if written else (people, None)
    options.check_outputs([target, ours], [source, theirs])
    named = click.get_current_context().meta["format"]
    pool, calendar = read_with_calendar(source, theirs, encoding, named)
    _wrote(pool, target, ours)
    if calendar is not None:
        warn(Path(target), "it loses the calendar. Give the workbook to --frames-file.")


@click.command(cls=Command)
@click.argument("pool_file", metavar="POOL")
@options.rules
@options.output("The model: .lp, .mps, .wcnf or .smt2.")
@click.option("--at-least", metavar="V", help="For .smt2: ask whether a plan is worth at least V.")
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
@options.reading
def export(
    pool_file: str,
    output: str,
    at_least: str | None,
    level: int | None,
    wcnf_style: str | None,
    people: str | None,
    encoding: str | None,
    **rules: Any,
) -> None:
    """Write the integer program, for any solver.

    \b
    kx export pool.json --uncapped -o model.lp
    kx export pool.json --uncapped --at-least 40 -o question.smt2
    """
    options.check_outputs([output], [pool_file, people, rules["frames_file"], rules["policy"]])
    problem = options.read_problem(pool_file, people, encoding, options.stated(rules))
    kx.export(problem, output, at_least=at_least, level=level, wcnf_style=wcnf_style)
    click.echo(f"Wrote {printable(output)}.")


def _set_packing(output: str, seed: int, given: dict[str, Any]) -> None:
    from kxcore.formats.output import write_file
    from kxcore.formats.text import uncompressed

    packing = kx.set_packing
    draw = packing.planted if given.pop("planted", False) else packing.random
    if given.keys() == {"source"} and draw is packing.random:
        made = packing.read(given["source"])
    elif given.keys() == {"preset"}:
        made = draw(*packing.PRESETS[given["preset"]], seed=seed)
    elif given.keys() - {"set_size"} == {"items", "sets"}:
        made = draw(
            given["items"], given["sets"], given.get("set_size", min(3, given["items"])), seed=seed
        )
    else:
        raise InputError("set-packing takes --items N --sets M, or --preset NAME, or --from FILE.")
    _wrote(made.pool, output)
    if made.best is not None:
        path, optimum = (
            uncompressed(Path(output)).with_suffix(".optimum.json"),
            made.optimum(len(made.best)),
        )
        answer = {"optimum": optimum, "packing": {f"set {j + 1}": made.sets[j] for j in made.best}}
        write_file(path, json.dumps(answer) + "\n")
        click.echo(f"Wrote {printable(str(path))}: with --uncapped, the optimum is {optimum}.")


@click.command(cls=Command)
@click.argument("kind", type=click.Choice([*KINDS, "set-packing"]))
@options.output("Where to write the pool.")
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    metavar="S",
    help="The same seed gives the same pool.",
)
@click.option(
    "--size", type=int, metavar="N", help="Clubs, altruists included. The default is 100."
)
@click.option("--altruists", type=float, metavar="SHARE", help="Of the clubs. The default is 0.05.")
@click.option(
    "--multi-donor",
    type=float,
    metavar="SHARE",
    help="Of the patients. The default is the kind's own.",
)
@click.option("--removed", type=float, metavar="SHARE", help="Of the edges. The default is 0.")
@click.option("--scores", is_flag=True, help="Weights from 1 to 100, in place of 1.")
@click.option("--ages", is_flag=True, help="Give everyone an age, as --policy uk needs.")
@click.option("--items", type=int, metavar="N", help="Set packing: the number of items.")
@click.option("--sets", type=int, metavar="M", help="Set packing: the number of sets.")
@click.option(
    "--set-size",
    type=int,
    metavar="K",
    help="Set packing: the items in each set. The default is 3.",
)
@click.option(
    "--preset", type=click.Choice(["easy", "medium", "hard"]), help="Set packing: a measured size."
)
@click.option(
    "--planted", is_flag=True, help="Set packing: hide an optimum, and write it beside the pool."
)
@click.option("--from", "source", metavar="FILE", help="Set packing: your own sets.")
def generate(kind: str, output: str, seed: int, **more: Any) -> None:
    """Draw a random pool, or an NP-hard one.

    \b
    kx generate uk --size 300 --removed 0.7 --seed 1 -o pool.json
    kx generate set-packing --items 30 --sets 60 --planted -o hard.json
    """
    given = options.stated(more)
    options.check_outputs([output], [given.get("source")])
    if kind == "set-packing":
        return _set_packing(output, seed, given)
    if given.keys() - {"size", "altruists", "multi_donor", "removed", "scores", "ages"}:
        raise InputError(
            f"{kind} takes only --size, --altruists, --multi-donor, --removed, --scores and --ages."
        )
    return _wrote(kx.generate(kind, given.pop("size", 100), seed=seed, **given), output)


@click.command(cls=Command)
@click.argument("name", type=click.Choice(["frames", "two-donors", "more-donors"]))
@options.output("The folder for the results. A study resumes from it.")
@click.option(
    "--generator", type=click.Choice(KINDS), help="Where pools come from. The default is uk."
)
@click.option("--master", metavar="POOL", help="Sample pools from this one instead.")
@click.option(
    "--sizes",
    default="50,100,150,200,250,300",
    show_default=True,
    metavar="LIST",
    help="Numbers of clubs.",
)
@click.option(
    "--seeds",
    type=click.IntRange(1),
    default=50,
    show_default=True,
    metavar="N",
    help="Pools of each size.",
)
@options.time_limit("For each solve.")
@options.parallel
@options.as_json
@options.reading
def study(
    name: str,
    output: str,
    generator: str | None,
    master: str | None,
    sizes: str,
    as_json: bool,
    people: str | None,
    encoding: str | None,
    **how: Any,
) -> None:
    """Run one of the paper's experiments.

    \b
    kx study frames -o results
    kx study more-donors --master pool.json --sizes 50,100 --seeds 20 -o results
    """
    from kxverify.reading import whole

    if generator and master:
        raise InputError("give --generator or --master, not both.")
    pools = options.read_pool(master, people, encoding) if master else generator or "uk"
    listed = [whole(size, "a size") for size in sizes.replace(",", " ").split()]
    with Ticker() as ticker:
        rows = kx.study(name, output, pools=pools, sizes=listed, progress=ticker.counting, **how)
    if as_json:
        click.echo(json.dumps(rows))
    else:
        click.echo(table(list(rows[0]), (list(row.values()) for row in rows)))
        click.echo(f"\nGains are in percent. The tables and plots are in {printable(output)}.")


COMMANDS = convert, export, generate, study
