"""A pool as a workbook with the sheets `people` and `matches`, and perhaps a `calendar`."""

from pathlib import Path

from kxcore.errors import located
from kxcore.formats.published import unos
from kxcore.formats.source import Source
from kxcore.formats.tables.calendar_files import calendar_sheet
from kxcore.formats.tables.matches_table import read_tables
from kxcore.formats.tables.table_writing import plan_sheets, pool_sheets
from kxcore.formats.tables.workbook import Workbook
from kxcore.formats.tables.workbook_writing import workbook_bytes
from kxcore.formats.whole_files import Files
from kxcore.model.frames import Frames
from kxcore.model.plan import Plan
from kxcore.model.pool import Pool


def read_with_calendar(source: Source) -> tuple[Pool, Frames | None]:
    with located(source.path):
        book = Workbook(source)
        if len(book.names) == 1 and unos.is_edge_weights(book.top(book.names[0])):
            people, matches = None, book.table(book.names[0])
        else:
            people, matches = book.table("people"), book.table("matches")
    if people is None:
        return unos.read_table(source, matches), None
    pool = read_tables(people, matches, source.zeros, source.known_clubs)
    return pool, calendar_sheet(book, source)


def read(source: Source) -> Pool:
    return read_with_calendar(source)[0]


def write(pool: Pool, path: Path) -> Files:
    return {path: workbook_bytes(pool_sheets(pool))}


def write_plan(plan: Plan, pool: Pool | None, path: Path) -> Files:
    return {path: workbook_bytes(plan_sheets(plan, pool))}
