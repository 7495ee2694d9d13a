"""`kx generate`. Its kinds, and their options, are whatever the generators declare."""

import json
from collections import defaultdict
from typing import TYPE_CHECKING, Any

import click

import kxcore as kx
from kxcore.cli import options
from kxcore.cli.help import Command, Option
from kxcore.errors import InputError, printable

if TYPE_CHECKING:
    from kxcore.generators.api import Generator, Parameter
    from kxcore.generators.instance import Instance

LADDER = "Every hard family at rising sizes, in the folder that -o names."
_METAVARS = {int: "N", float: "X", str: "TEXT"}


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _option(parameter: "Parameter", kinds: list[str]) -> Option:
    default = "" if parameter.default is None else f" The default is {parameter.default}."
    metavar = parameter.metavar or _METAVARS.get(parameter.type)
    shape: dict[str, Any] = {"type": parameter.type, "metavar": metavar}
    return Option(
        [_flag(parameter.name), parameter.name],
        section=f"Options of {', '.join(kinds)}",
        help=printable(f"{parameter.help}{default}"),
        **({"is_flag": True} if parameter.type is bool else shape),
    )


def _options(generators: "list[Generator]") -> list[click.Parameter]:
    """Kinds that declare the same parameters share a section of the help page."""
    kinds: dict[str, list[Generator]] = defaultdict(list)
    for generator in generators:
        kinds[repr(generator.parameters)].append(generator)
    return [
        _option(parameter, [generator.name for generator in alike])
        for alike in kinds.values()
        for parameter in alike[0].parameters
    ]


class _Listing(Command):
    """It only prints options, so two kinds may each have one of the same name."""

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        help_option = self.get_help_option(ctx)
        return [*self.params, *([help_option] if help_option else [])]


class Generate(Command):
    """Two kinds may give one option different meanings, so it is read as the chosen kind's."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        from kxcore.generators.registry import GENERATORS

        # The kind is the first word that names one, and is not the value of an option.
        values = {"-o", "--output", "--family", "--from"}
        words = [x for before, x in zip(["", *args], args, strict=False) if before not in values]
        chosen = next(filter(None, map(GENERATORS.get, words)), None)
        ctx.meta["options of the kind"] = _options([chosen] if chosen else [])
        ctx.ignore_unknown_options = ctx.allow_extra_args = chosen is None
        return super().parse_args(ctx, args)

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        return [*super().get_params(ctx), *ctx.meta.get("options of the kind", [])]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from kxcore.generators.registry import GENERATORS

        generators = kx.list_generators()
        with formatter.section("Kinds"):
            kinds = [(each.name, printable(str(each.summary))) for each in generators]
            formatter.write_dl([*kinds, ("ladder", LADDER)])
        if broken := GENERATORS.broken():
            with formatter.section("Unavailable"):
                rows = [(each.name, f"From {each.source}: {each.problem}") for each in broken]
                formatter.write_dl([(printable(name), printable(why)) for name, why in rows])
        everything = _Listing(self.name, params=[*self.params, *_options(generators)])
        everything.format_options(ctx, formatter)


def _wrote(path: str, instance: "Instance") -> None:
    click.echo(f"Wrote {printable(path)}: {instance.pool.summary()}.")


def _write_packing(instance: "Instance", output: str) -> None:
    """A planted packing is also written in its own terms."""
    from kxcore.formats.whole_files import write_file
    from kxcore.generators.instance import companion

    assert instance.plan is not None
    made, path = kx.set_packing.recover(instance.pool), companion(output, "optimum")
    best = made.packing(instance.plan)
    optimum = made.optimum(len(best))
    answer = {"optimum": optimum, "packing": {f"set {j + 1}": made.sets[j] for j in best}}
    write_file(path, json.dumps(answer) + "\n")
    click.echo(f"Wrote {printable(str(path))}: with --uncapped, the optimum is {optimum}.")


def _write_one(kind: str, output: str, seed: int, given: dict[str, Any]) -> None:
    from kxcore.generators.instance import companion
    from kxcore.generators.origin_record import record_of

    options.check_outputs([output], [given.get("from")])
    if "from" in given:
        options.check_outputs([str(companion(output, "policy"))], [given["from"]])
    instance = kx.generate_instance(kind, seed=seed, **given)
    _, *companions = instance.write(output)
    if reading := record_of(instance.pool).get("parameters", {}).get("reading"):
        click.echo(f"Read {printable(str(given.get('from')))} as: {printable(reading)}.")
    _wrote(output, instance)
    for path in companions[:1]:
        rules = kx.Problem(instance.pool, **instance.rules or {}).parsed.describe()
        click.echo(f"Wrote {printable(path)}: {rules}.")
    for path in companions[1:]:
        assert instance.plan is not None
        click.echo(f"Wrote {printable(path)}: {instance.plan.summary()}.")
        if kind == "set-packing":
            _write_packing(instance, output)


@click.command(cls=Generate)
@click.argument("kind")
@options.output("Where to write the pool, or the ladder's folder.")
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    metavar="S",
    help="The same seed gives the same pool. The default is 0.",
)
@click.option(
    "--size",
    type=int,
    metavar="N",
    help="The number of clubs, which a hard family rounds to fit. The default is 100.",
)
@click.option(
    "--family",
    cls=Option,
    section="Options of ladder",
    multiple=True,
    metavar="KIND",
    help="Write only this family. Repeatable.",
)
@click.option(
    "--rungs",
    cls=Option,
    section="Options of ladder",
    type=click.IntRange(1),
    metavar="N",
    help="Write only the N smallest sizes of each family.",
)
@click.pass_context
def generate(context: click.Context, /, kind: str, output: str, seed: int, **more: Any) -> None:
    """Draw a random pool, or a hard one whose optimum is known.

    Beside a hard pool x.json come its rules, x.policy.json, and a best plan, x.plan.json.

    \b
    kx generate uk --size 300 --removed 0.7 --seed 1 -o pool.json
    kx generate triangles --size 300 -o hard.json
    kx generate set-packing --from graph.clq -o cliques.json
    kx generate ladder -o ladder
    """
    given = {name: x for name, x in more.items() if x is not None and x is not False and x != ()}
    if kind.startswith("-"):
        raise InputError("name a kind of pool first. kx generate --help lists them.")
    if kind != "ladder":
        return _write_one(kind, output, seed, given)
    if context.args or "size" in given:
        raise InputError("ladder takes only --seed, --family and --rungs.")
    kx.write_ladder(
        output, families=more["family"], rungs=more["rungs"], seed=seed, progress=_wrote
    )
    return None
