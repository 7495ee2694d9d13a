"""`read` and `write`. What is read is known by its content, and what is written by its name."""

from pathlib import Path

from kxcore.errors import InputError, located, quote
from kxcore.formats import native
from kxcore.formats.known import format_named, format_of, writer_for
from kxcore.formats.output import Files, json_text, write_files
from kxcore.formats.source import Source
from kxcore.formats.text import PathLike, read_text, suffix
from kxcore.model.frames import Frames
from kxcore.model.plan import Plan, plan_document, plan_from_document
from kxcore.model.pool import Pool
from kxverify.reading import parse_json

TABLES = (".csv", ".tsv")


def read(
    path: PathLike,
    *,
    people: PathLike | None = None,
    encoding: str | None = None,
    format: str | None = None,
) -> Pool:
    """Read a pool in any known format, compressed or not. "-" is standard input.

    A table of matches needs its table of `people`; beside `x.csv`, `x.people.csv` is found.
    `encoding` is for text that is not Unicode, and `format` for content that does not show it.
    """
    return read_with_calendar(path, people, encoding, format)[0]


def read_with_calendar(
    path: PathLike, people: PathLike | None, encoding: str | None, format: str | None
) -> tuple[Pool, Frames | None]:
    source = Source(path, encoding, people)
    with located(source.path):
        kind = format_of(source) if format is None else format_named(format)
        if people is not None and kind.name != "tables":
            raise InputError("a table of people goes only with a .csv or .tsv of matches.")
    pool: Pool = kind.load().read(source)
    if not pool.donors and not pool.patients:
        source.warn("the pool has no people.")
    elif not len(pool.edges):
        source.warn("the pool has no edges, so nobody can be matched.")
    return pool, None


def read_frames(path: PathLike) -> Frames:
    """Read a native frames file."""
    with located(path):
        return native.parse_frames_file(parse_json(read_text(Path(path))))


def read_plan(path: PathLike) -> Plan:
    """Read a native plan file. What it says are claims, until `verify` has checked them."""
    with located(path):
        return plan_from_document(parse_json(read_text(Path(path))))


def plan_text(plan: Plan) -> str:
    return json_text(plan_document(plan))


def _plan_files(plan: Plan, path: Path) -> Files:
    if suffix(path) not in (*TABLES, ".xlsx"):
        return {path: plan_text(plan)}
    from kxcore.formats.delimited import table_text
    from kxcore.formats.table_writing import plan_sheets
    from kxcore.formats.workbook import workbook_bytes

    sheets = plan_sheets(plan)
    if suffix(path) == ".xlsx":
        return {path: workbook_bytes(sheets)}
    return {path: table_text(path, sheets["transplants"])}


def write(item: Pool | Frames | Plan, path: PathLike, *, people: PathLike | None = None) -> None:
    """Write a pool, frames or a plan, whole or not at all. Plain `.json` is the native format.

    A pool as `x.csv` is two files: the matches, and the `people`, by default `x.people.csv`.
    """
    path = Path(path)
    with located(path):
        files: Files
        if isinstance(item, Frames):
            files = {path: native.frames_text(item)}
        elif isinstance(item, Plan):
            files = _plan_files(item, path)
        elif not isinstance(item, Pool):
            raise InputError(f"{quote(item)} is not a Pool, Frames or Plan.")
        elif suffix(path) in TABLES:
            files = writer_for(path)(item, path, people)
        else:
            files = writer_for(path)(item, path)
    write_files(files)
