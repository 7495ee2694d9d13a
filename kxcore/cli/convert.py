"""`kx convert`."""

from pathlib import Path

import click

import kxcore as kx
from kxcore.cli import options
from kxcore.cli.help import Command
from kxcore.errors import InputError, printable


def _holds_its_people(source: str, encoding: str | None) -> bool:
    """Whether a file is a whole pool, and not just a table of matches."""
    from kxcore.formats.detection import format_of
    from kxcore.formats.source import Source

    try:
        return Path(source).is_file() and format_of(Source(source, encoding)).name != "tables"
    except InputError:
        return False


@click.command(cls=Command)
@click.argument("source", metavar="IN")
@click.argument("target", metavar="OUT")
@click.option("--to", metavar="NAME", help="OUT's format, where its name does not show it.")
@options.reading
def convert(
    source: str, target: str, to: str | None, people: str | None, encoding: str | None
) -> None:
    """Translate a pool into another format.

    OUT's format follows its name, and plain .json is the native one. `kx formats` lists them all.
    A warning names whatever OUT cannot hold. --people belongs to IN if that is a table of matches,
    and otherwise to OUT.

    \b
    kx convert pool.wmd pool.json
    kx convert pool.json template.xlsx
    kx convert pool.json matches.csv --people people.csv
    """
    from kxcore.formats.decoding import suffix, warn
    from kxcore.formats.read_and_write import TABLES

    written = people and suffix(Path(target)) in TABLES and _holds_its_people(source, encoding)
    theirs, ours = (None, people) if written else (people, None)
    options.check_outputs([target, ours], [source, theirs])
    pool, calendar = options.read_with_calendar(source, theirs, encoding)
    kx.write(pool, target, people=ours, format=to)
    click.echo(f"Wrote {printable(target)}: {pool.summary()}.")
    if calendar is not None:
        warn(Path(target), "it loses the calendar. Give the workbook to --frames-file.")
