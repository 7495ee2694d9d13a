"""`read` and `write`. What is read is known by its content, and what is written by its name."""

from pathlib import Path

from kxcore.errors import InputError, located, quote
from kxcore.formats import native
from kxcore.formats.known import format_named, format_of, writer_for
from kxcore.formats.output import Files, json_text, write_files
from kxcore.formats.source import Source
from kxcore.formats.text import PathLike, opening, read_text, suffix, warn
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
    pool, calendar = read_with_calendar(path, people, encoding, format)
    if calendar is not None:
        warn(Path(path), "its calendar is no part of the pool. Give frames=kx.read_frames(path).")
    return pool


def read_with_calendar(
    path: PathLike, people: PathLike | None, encoding: str | None, format: str | None
) -> tuple[Pool, Frames | None]:
    """The pool, and the frames of a workbook that has a calendar as its third sheet."""
    source = Source(path, encoding, people)
    with located(source.path):
        kind = format_of(source) if format is None else format_named(format)
        if people is not None and kind.name != "tables":
            raise InputError("a table of people goes only with a .csv or .tsv of matches.")
    if kind.name == "xlsx":
        pool, calendar = kind.load().read_with_calendar(source)
    else:
        pool, calendar = kind.load().read(source), None
    if not pool.donors and not pool.patients:
        source.warn("the pool has no people.")
    elif not len(pool.edges):
        source.warn("the pool has no edges, so nobody can be matched.")
    return pool, calendar


def read_frames(path: PathLike) -> Frames:
    """Read a native frames file, or a calendar: a table, a workbook, or a pool's third sheet."""
    source = Source(path)
    with located(source.path):
        if suffix(source.path) == ".json" or opening(source.data, None).startswith("{"):
            return native.parse_frames_file(parse_json(source.text))
    from kxcore.formats import calendars

    return calendars.read(source)


def read_plan(path: PathLike) -> Plan:
    """Read a native plan file. What it says are claims, until `verify` has checked them."""
    with located(path):
        return plan_from_document(parse_json(read_text(Path(path))))


def plan_text(plan: Plan) -> str:
    return json_text(plan_document(plan))


def _frames_files(frames: Frames, path: Path) -> Files:
    if suffix(path) not in (*TABLES, ".xlsx"):
        return {path: native.frames_text(frames)}
    from kxcore.formats import calendars

    return calendars.write(frames, path)


def _plan_files(plan: Plan, path: Path, pool: Pool | None) -> Files:
    if suffix(path) not in (*TABLES, ".xlsx"):
        return {path: plan_text(plan)}
    from kxcore.formats.delimited import table_text
    from kxcore.formats.table_writing import plan_sheets
    from kxcore.formats.workbook import workbook_bytes

    sheets = plan_sheets(plan, pool)
    if suffix(path) == ".xlsx":
        return {path: workbook_bytes(sheets)}
    return {path: table_text(path, sheets["transplants"])}


def write(
    item: Pool | Frames | Plan,
    path: PathLike,
    *,
    people: PathLike | None = None,
    pool: Pool | None = None,
) -> None:
    """Write a pool, frames or a plan, whole or not at all. Plain `.json` is the native format.

    A pool as `x.csv` is two files: the matches, and the `people`, by default `x.people.csv`.
    Given its `pool`, a plan's workbook has a sheet for each centre.
    """
    path = Path(path)
    with located(path):
        files: Files
        if isinstance(item, Frames):
            files = _frames_files(item, path)
        elif isinstance(item, Plan):
            files = _plan_files(item, path, pool)
        elif not isinstance(item, Pool):
            raise InputError(f"{quote(item)} is not a Pool, Frames or Plan.")
        elif suffix(path) in TABLES:
            files = writer_for(path)(item, path, people)
        else:
            files = writer_for(path)(item, path)
    write_files(files)
