"""Calendars as spreadsheets: a file of their own, or a third sheet beside a pool's two."""

from pathlib import Path

from kxcore.errors import InputError, located, quote
from kxcore.formats.decoding import suffix, warn
from kxcore.formats.source import Source
from kxcore.formats.tables.calendar_table import CALENDAR, LISTED, calendar_rows, read_calendar
from kxcore.formats.tables.csv_pool import text_table
from kxcore.formats.tables.delimited import table_text
from kxcore.formats.tables.workbook import Workbook
from kxcore.formats.tables.workbook_writing import workbook_bytes
from kxcore.formats.whole_files import Files
from kxcore.model.frames import Frames


def calendar_sheet(book: Workbook, source: Source) -> Frames | None:
    """From the sheet called "calendar", or else from the one that has a calendar's columns."""
    with located(source.path):
        named = book.called("calendar")
        if named and book.top(named[0]).header(CALENDAR, {"date"}) is None:
            source.warn(f"sheet {quote(named[0])} has no column of dates, and is not read.")
            return None
        others = [n for n in book.names if n not in book.called("people") + book.called("matches")]
        found = named or [n for n in others if book.top(n).header(CALENDAR, LISTED) is not None]
        if len(found) > 1:
            both = f"{quote(found[0])} and {quote(found[1])}"
            raise InputError(f'the sheets {both} are both calendars. Call just one "calendar".')
        table = book.table(found[0]) if found else None
    return None if table is None else read_calendar(table)


def read(source: Source) -> Frames:
    if not source.data.startswith(b"PK\x03\x04"):
        return read_calendar(text_table(source))
    with located(source.path):
        book = Workbook(source)
        only = book.table(book.names[0]) if len(book.names) == 1 else None
    found = calendar_sheet(book, source) if only is None else read_calendar(only)
    if found is None:
        with located(source.path):
            raise InputError("no sheet has the columns date, centre and theatres.")
    return found


def write(frames: Frames, path: Path) -> Files:
    rows = calendar_rows(frames)
    if any(frame.id != str(frame.date) for frame in frames):
        warn(path, "this format loses the frames' ids. Plain .json keeps all.")
    return {
        path: workbook_bytes({"calendar": rows})
        if suffix(path) == ".xlsx"
        else table_text(path, rows)
    }
