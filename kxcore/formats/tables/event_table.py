"""A table of events: a file of delimited text, a sheet of a workbook, or rows in Python."""

import os
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import Any

from kxcore.errors import InputError, Problems, counted, located, quote, suggestion
from kxcore.formats.decoding import PathLike
from kxcore.formats.source import Source
from kxcore.formats.tables.cells import Cell, blank, id_text, word
from kxcore.formats.tables.csv_pool import text_table
from kxcore.formats.tables.dates import date_reader
from kxcore.formats.tables.headers import Columns, Table, spellings
from kxcore.model.events import KINDS, Event

EventSource = PathLike | Iterable[Sequence[Any]]
"""A file's name, a DataFrame, or rows of (event, donor, patient) with perhaps a date."""

_COLUMNS = spellings(
    event="events eventtype outcome status",
    donor="donors donorid from source",
    patient="patients patientid recipient recipients recipientid candidate to target",
    date="dates day when eventdate",
)
_NEEDED = {"event", "donor", "patient"}
_WORDS = spellings(
    promised="promise committed",
    done="completed performed transplanted",
    failed="fail failure positivecrossmatch",
    postponed="postpone deferred delayed",
    withdrawn="withdraw withdrew withdrawal left",
)


def _sheet(source: Source) -> Table:
    from kxcore.formats.tables.workbook import Workbook

    with located(source.path):
        book = Workbook(source)
        names = book.called("events") or [
            name for name in book.names if book.top(name).header(_COLUMNS, _NEEDED) is not None
        ]
        if len(names) != 1:
            raise InputError(
                "it needs one sheet with the columns event, donor and patient. If several have "
                'them, call one "events".'
            )
        return book.table(names[0])


def _table(given: EventSource, encoding: str | None) -> Table:
    if isinstance(given, str | os.PathLike):
        source = Source(given, encoding)
        with located(source.path):
            is_workbook = source.data.startswith(b"PK\x03\x04")
        return _sheet(source) if is_workbook else text_table(source)
    if hasattr(given, "iloc"):
        from kxcore.formats.tables.dataframes import as_table

        return as_table(given, "the events")
    rows = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(row, tuple | list) and len(row) in (3, 4) for row in rows):
        raise InputError(
            "the events are a file's name, a DataFrame, or rows of (event, donor, patient) with "
            "perhaps a date."
        )
    cells: list[list[Cell]] = [["event", "donor", "patient", "date"]]
    cells += [[None if cell == "" else cell for cell in row] for row in rows]
    return Table("the events", list(enumerate(cells)), literal=True)


def _columns(table: Table) -> Columns:
    start = table.header(_COLUMNS, _NEEDED)
    if start is None:
        raise InputError("no header row has the columns event, donor and patient.")
    columns = Columns(table, start, _COLUMNS, free=True)
    for name in (columns.header[i] for i in columns.others if "date" not in columns.known):
        if any(part in word(name) for part in ("date", "until")):
            number = table.rows[start][0]
            raise InputError(f"row {number}: is {quote(name)} the date? Rename it either way.")
    columns.warn_of_unnamed(table)
    return columns


def _event(number: int, cells: Sequence[Cell], read_date: Callable[[Cell, str], date]) -> Event:
    (said, donor, patient, when), row = cells, f"row {number}"
    kind = next((kind for kind in KINDS if kind == _WORDS.get(word(said))), None)
    if kind is None:
        hint = suggestion(word(said), KINDS) or f" An event is one of: {', '.join(KINDS)}."
        raise InputError(f"{row}: there is no event {quote(said)}.{hint}")
    if kind == "withdrawn" and donor is None and patient is None:
        raise InputError(f"{row}: nobody is named. Give the donor or the patient who withdrew.")
    if kind != "withdrawn" and (donor is None or patient is None):
        raise InputError(f"{row}: {quote(said)} is said of a transplant. Name both of its people.")
    return Event(
        kind,
        "" if donor is None else id_text(donor, f"{row}: the donor"),
        "" if patient is None else id_text(patient, f"{row}: the patient"),
        None if blank(when) else read_date(when, f"{row}: the date"),
        number,
    )


def read_events(given: EventSource, encoding: str | None = None) -> tuple[str, list[Event]]:
    """The table's name for messages, and its events.

    A row with no event is passed over, so a copy of the plan with one more column will do.
    """
    table = _table(given, encoding)
    events, problems, unmarked = [], Problems(), []
    with located(table.place):
        columns = _columns(table)
        read_date = date_reader(columns.column("date"), table.from_1904)
        rows = zip(*map(columns.column, ("event", "donor", "patient", "date")), strict=True)
        for (number, _), cells in zip(columns.rows, rows, strict=True):
            if cells[0] is None:
                unmarked.append(number)
                continue
            with problems:
                events.append(_event(number, cells, read_date))
        problems.check()
    if unmarked:
        rows_have = counted(len(unmarked), "row has", "rows have")
        table.warn(f"{rows_have} no event, such as row {unmarked[0]}. Such a row says nothing.")
    return table.place, events
