"""A calendar as a table: a row for each date and centre, or dates by centres."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from kxcore.errors import InputError, Problems, located, quote
from kxcore.formats.tables.cells import Cell, blank, id_text, number_reader, word
from kxcore.formats.tables.dates import date_reader
from kxcore.formats.tables.headers import Columns, Table, spellings
from kxcore.model.frames import Frame, Frames
from kxcore.model.numbers import show

_GRID = spellings(date="dates day", cap="")
CALENDAR = _GRID | spellings(
    centre="center centres centers hospital site",
    theatres="theatre theaters theater rooms operatingrooms operatingtheatres",
)
LISTED = {"date", "centre", "theatres"}
_SPARE = {"weekday", "week", "note", "notes", "remarks", "comment", "comments", "total"}


class _Slot(NamedTuple):
    row: int
    date: Cell
    centre: Cell
    theatres: Cell
    cap: Cell


def _without_weekday(table: Table, start: int) -> Table:
    """Beside "date", a column called "day" holds the weekday."""
    number, header = table.rows[start]
    spare = _SPARE | ({"day"} if "date" in map(word, header) else set())
    rows = list(table.rows)
    rows[start] = number, [None if word(cell) in spare else cell for cell in header]
    return table._replace(rows=rows)


def _slots(table: Table) -> Iterator[_Slot]:
    start = table.header(CALENDAR, LISTED)
    if start is not None:
        columns = Columns(_without_weekday(table, start), start, CALENDAR)
        for name in (columns.header[i] for i in columns.others):
            table.warn(f"the column {quote(name)} is not read, so every theatre listed is free.")
        cells = map(columns.column, ("date", "centre", "theatres", "cap"))
        yield from map(_Slot, (number for number, _ in columns.rows), *cells)
        return
    start = table.header(_GRID, {"date"})
    columns_named = [] if start is None else [CALENDAR.get(word(c)) for c in table.rows[start][1]]
    if start is None or {"centre", "theatres"} & set(columns_named):
        raise InputError(
            "no header row has the columns date, centre and theatres, nor date and then a column "
            "for each centre."
        )
    grid = Columns(_without_weekday(table, start), start, _GRID)
    for (number, row), day, cap in zip(
        grid.rows, grid.column("date"), grid.column("cap"), strict=True
    ):
        for i in grid.others:
            yield _Slot(number, day, grid.header[i], 0 if blank(row[i]) else row[i], cap)


def _count(cell: Cell, place: str) -> int:
    wanted = "it must be a whole number, with 0 for closed."
    try:
        value = number_reader([], True)(cell, place)
    except InputError:
        if isinstance(cell, str):
            raise InputError(f"{place} is {quote(cell)}; {wanted}") from None
        raise
    if value < 0 or value.denominator != 1:
        raise InputError(f"{place} is {show(value)}; {wanted}")
    return value.numerator


def read_calendar(table: Table) -> Frames:
    """A frame for each date, named after it, in a row from the earliest."""
    with located(table.place):
        slots, problems = list(_slots(table)), Problems()
        if not slots:
            raise InputError("the calendar has no dates with theatres.")
        read_date = date_reader({slot.date for slot in slots}, table.from_1904)
        theatres: dict[date, dict[str, int]] = {}
        caps: dict[date, int] = {}
        spelt: dict[str, str] = {}
        faulty = None
        for slot in slots:
            if slot.row == faulty:
                continue
            place, faulty = f"row {slot.row}", slot.row
            with problems:
                if slot.date is None:
                    raise InputError(f"{place}: the date is blank.")
                day = read_date(slot.date, f"{place}: the date")
                centre = id_text(slot.centre, f"{place}: the centre")
                if (usual := spelt.setdefault(centre.casefold(), centre)) != centre:
                    raise InputError(
                        f"{place}: {quote(centre)} is {quote(usual)} above. Spell it one way."
                    )
                if centre in theatres.setdefault(day, {}):
                    raise InputError(f"{place}: {quote(centre)} is listed twice for {day}.")
                theatres[day][centre] = _count(
                    slot.theatres, f"{place}: the number of theatres at {quote(centre)}"
                )
                if not blank(slot.cap):
                    cap = _count(slot.cap, f"{place}: the cap")
                    if caps.setdefault(day, cap) != cap:
                        raise InputError(
                            f"{place}: {day} has the cap {cap} here and {caps[day]} above."
                        )
                faulty = None
        problems.check()
        days = sorted(theatres)
        return Frames(
            Frame(str(day), caps.get(day), map(str, days[i - 1 : i]), 1, day, theatres[day])
            for i, day in enumerate(days)
        )


def calendar_rows(frames: Frames) -> list[list[Cell]]:
    """The table that `read_calendar` reads back as these frames, but for their ids."""
    dated = all(frame.date and frame.theatres and frame.discount == 1 for frame in frames)
    if not (dated and frames.in_a_row and 0 < len({f.date for f in frames}) == len(frames)):
        raise InputError(
            "a calendar's table holds a row of undiscounted frames, each with theatres and a date "
            "of its own. Use .json."
        )
    rows: list[list[Cell]] = [["date", "centre", "theatres", "cap"]]
    return rows + [[f.date, *slot, f.cap] for f in frames for slot in (f.theatres or {}).items()]
