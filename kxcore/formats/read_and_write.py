"""`read` and `write`. What is read is known by its content, and what is written by its name."""

import os
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from kxcore.errors import InputError, kind_of_value, located, quote
from kxcore.formats import native
from kxcore.formats.api import Format, Job
from kxcore.formats.decoding import PathLike, as_path, suffix, warn
from kxcore.formats.detection import format_of, no_pool_writer, plugin_for, writer_for
from kxcore.formats.pool_warnings import doubts
from kxcore.formats.registry import contained, format_named, is_built_in
from kxcore.formats.source import Source, Zeros
from kxcore.formats.whole_files import Files, json_text, write_files
from kxcore.model.frames import Frames
from kxcore.model.plan import Plan, plan_document
from kxcore.model.pool import Pool
from kxcore.model.proof import Proof, proof_document
from kxverify.reading import parse_json

TABLES = (".csv", ".tsv")
PoolSource = Pool | PathLike


def read(
    path: PathLike,
    *,
    people: PathLike | None = None,
    encoding: str | None = None,
    format: str | None = None,
    zeros: Zeros | None = None,
) -> Pool:
    """Read a pool in any known format, compressed or not. "-" is standard input.

    A table of matches needs its table of `people`; beside `x.csv`, `x.people.csv` is found.
    `encoding` is for text that is not Unicode, and `format` for content that does not show it.
    `zeros` says whether the zeros in a matrix of matches are "edges" or "incompatible".
    """
    pool, calendar = read_with_calendar(path, people, encoding, format, zeros)
    if calendar is not None:
        warn(Path(path), "its calendar is no part of the pool. Give frames=kx.read_frames(path).")
    return pool


def as_pool(given: PoolSource) -> Pool:
    """The pool itself, or the one in the file of that name."""
    if isinstance(given, Pool):
        return given
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"the pool must be a Pool or a file's name, not {kind_of_value(given)}.")
    return read(given)


def _read_as(kind: Format, source: Source) -> tuple[Pool, Frames | None]:
    if source.people is not None and kind.name != "tables":
        with located(source.path):
            raise InputError("a table of people goes only with a .csv or .tsv of matches.")
    if kind.name == "xlsx":
        from kxcore.formats import workbook_pool

        return workbook_pool.read_with_calendar(source)
    with contained(kind, source.path):
        pool = kind.function("read_pool")(source)
        if not isinstance(pool, Pool):
            raise TypeError(f"read_pool returned a {type(pool).__name__}, not a Pool")
    if source.zeros == "incompatible" and kind.name != "tables" and not pool.arrays.weight.all():
        source.warn("--zeros is for a matrix. In this format, an edge of weight 0 is still read.")
    return pool, None


def _read_any(source: Source) -> tuple[Pool, Frames | None]:
    """A plugin's format may look like a built-in one, and so gets the files that those refuse."""
    with located(source.path):
        kind = format_of(source)
    try:
        return _read_as(kind, source)
    except InputError:
        other = plugin_for(source) if is_built_in(kind) and source.people is None else None
        if other is None:
            raise
    return _read_as(other, source)


def read_with_calendar(
    path: PathLike,
    people: PathLike | None,
    encoding: str | None,
    format: str | None,
    zeros: Zeros | None = None,
) -> tuple[Pool, Frames | None]:
    """The pool, and the frames of a workbook that has a calendar as its third sheet."""
    source = Source(path, encoding, people, zeros)
    with located(source.path):
        kind = None if format is None else format_named(format, "read_pool")
    pool, calendar = _read_any(source) if kind is None else _read_as(kind, source)
    for text in doubts(pool):
        source.warn(text)
    return pool, calendar


def read_arrivals(path: PathLike, pool: Pool, encoding: str | None) -> Pool:
    """Its tables may name the people of this pool without listing them."""
    source = Source(path, encoding)
    source.known_clubs = pool.clubs
    return _read_any(source)[0]


def read_frames(path: PathLike) -> Frames:
    """Read a native frames file, or a calendar: a table, a workbook, or a pool's third sheet."""
    source = Source(path)
    with located(source.path):
        if suffix(source.path) == ".json" or source.head.startswith("{"):
            return native.parse_frames_file(parse_json(source.text))
    from kxcore.formats.tables import calendar_files

    return calendar_files.read(source)


def plan_text(plan: Plan) -> str:
    return json_text(plan_document(plan))


def _frames_files(frames: Frames, path: Path) -> Files:
    if suffix(path) not in (*TABLES, ".xlsx"):
        return {path: native.frames_text(frames)}
    from kxcore.formats.tables import calendar_files

    return calendar_files.write(frames, path)


def _written(kind: Format, job: Job, path: Path, *arguments: Any) -> Files:
    with located(path) if is_built_in(kind) else nullcontext(), contained(kind, path):
        content = kind.function(job)(*arguments)
        files = content if isinstance(content, Mapping) else {path: content}
        if not files or not all(isinstance(each, str | bytes) for each in files.values()):
            raise TypeError(f"{job} must return text, bytes, or a mapping from paths to either")
        return {Path(name): each for name, each in files.items()}


def _writer(path: Path, job: Job, name: str | None) -> Format:
    """A plan whose name asks for nothing else is native."""
    with located(path):
        kind = writer_for(path, job) if name is None else format_named(name, job)
        if kind is None and job == "write_pool":
            raise no_pool_writer(path)
        return kind or format_named("json", job)


def write(
    item: Pool | Frames | Plan | Proof,
    path: PathLike,
    *,
    people: PathLike | None = None,
    pool: PoolSource | None = None,
    format: str | None = None,
) -> None:
    """Write a pool, frames, a plan or a proof, whole or not at all. Plain `.json` is native.

    The format follows the file's name. For a pool or a plan, `format` may name another.
    A pool as `x.csv` is two files: the matches, and the `people`, by default `x.people.csv`.
    Given its `pool`, a plan's workbook has a sheet for each centre.
    """
    path, pool = as_path(path), None if pool is None else as_pool(pool)
    if isinstance(item, Pool):
        kind = _writer(path, "write_pool", format)
        extra = [people] if kind.name == "tables" else []
        files = _written(kind, "write_pool", path, item, path, *extra)
    elif isinstance(item, Plan):
        kind = _writer(path, "write_answer", format)
        files = _written(kind, "write_answer", path, item, pool, path)
    elif isinstance(item, Proof):
        if format not in (None, "json"):
            raise InputError("a proof is written only as JSON.")
        files = {path: json_text(proof_document(item))}
    else:
        with located(path):
            if not isinstance(item, Frames):
                raise InputError(f"{quote(item)} is not a Pool, Frames, Plan or Proof.")
            if format is not None:
                raise InputError("frames take their format from the file's name alone.")
            files = _frames_files(item, path)
    write_files(files)
