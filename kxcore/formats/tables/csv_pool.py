"""A pool as two files of delimited text: the matches, and the people."""

from pathlib import Path

from kxcore.errors import InputError, located
from kxcore.formats.decoding import PathLike, suffix, uncompressed
from kxcore.formats.people_alone import refuse_people_alone
from kxcore.formats.source import Source
from kxcore.formats.tables.delimited import parse_table, table_text
from kxcore.formats.tables.headers import Table
from kxcore.formats.tables.match_edges import MATCHES
from kxcore.formats.tables.matches_table import read_tables
from kxcore.formats.tables.table_writing import pool_sheets
from kxcore.formats.whole_files import Files
from kxcore.model.pool import Pool


def text_table(source: Source) -> Table:
    with located(source.path):
        rows, mark = parse_table(source.text)
    return Table(str(source.path), rows, mark == ";")


def read(source: Source) -> Pool:
    matches = text_table(source)
    people = source.people or source.beside(".people" + suffix(source.path))
    if people is None:
        with located(source.path):
            if matches.header(MATCHES, {"donor", "patient"}) is None:
                refuse_people_alone(cell for _, row in matches.rows[:1] for cell in row)
            raise InputError(
                "a table of matches needs a table of people, with the columns id, role and club. "
                "Give it with --people, or keep it beside this file: x.people.csv goes with x.csv."
            )
    people_table = text_table(Source(people, source.encoding))
    return read_tables(people_table, matches, source.zeros, source.known_clubs)


def write(pool: Pool, path: Path, people: PathLike | None = None) -> Files:
    sheets = pool_sheets(pool)
    second = Path(people or uncompressed(path).with_suffix(".people" + suffix(path)))
    if second.resolve() == path.resolve():
        raise InputError("the matches and the people need a file each.")
    return {path: table_text(path, sheets["matches"]), second: table_text(second, sheets["people"])}
