"""An `.xlsx` workbook as named sheets of rows.

calamine reads the values, and is fast. It shows no formula, error, merged or hidden cell, so those
come from the sheet's own XML.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from kxcore.errors import InputError, counted, printable, quote
from kxcore.formats.source import Source
from kxcore.formats.tables.cells import Cell, Unreadable, trimmed, word
from kxcore.formats.tables.headers import HEADER_WITHIN, Table
from kxcore.formats.tables.sheet_markup import Markup, has_unescaped_text, read_settings
from kxverify.reading import MAX_BYTES

MAX_ROWS = 1_048_576
MAX_CELLS = 30_000_000
ESCAPE = r"_(?=x[0-9A-Fa-f]{4}_)"
"""In a workbook "_x0041_" stands for "A", unless its first underscore is written as "_x005F_"."""
_NO_RESULT = Unreadable(
    "a formula with no saved result",
    "Recalculate and save the workbook in a spreadsheet program, or write the value itself.",
)


@contextmanager
def _opening() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except (
        BaseException
    ) as error:  # A damaged file raises all kinds, and Rust's panic is no Exception.
        cause = printable(str(error).split("\n")[0][:120])
        raise InputError(f"not a readable .xlsx workbook ({cause}).") from None


def _cell(value: Any) -> Cell:
    """A workbook holds every number as a float, and an empty cell comes as empty text."""
    if type(value) is float and value.is_integer() and abs(value) <= 2**53:
        return int(value)
    return trimmed(value)


def _escaped(archive: zipfile.ZipFile) -> bytes | None:
    """The workbook with its cells' text escaped, if its writer left that undone and it matters."""
    if not has_unescaped_text(archive):
        return None
    escape = re.compile(ESCAPE.encode())
    texts = [name for name in archive.namelist() if re.search("worksheets/|sharedStrings", name)]
    if not any(escape.search(archive.read(name)) for name in texts):
        return None
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as mended:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            mended.writestr(name, escape.sub(b"_x005F_", part) if name in texts else part)
    return out.getvalue()


def _too_large(markup: Markup) -> bool:
    """calamine would take memory for every cell of the span, however few are filled."""
    return markup.height > MAX_ROWS or markup.height * markup.width > MAX_CELLS


class Workbook:
    """Only the sheets that are asked for are read."""

    def __init__(self, source: Source) -> None:
        from python_calamine import CalamineWorkbook

        self._path, self._markups = source.path, dict[str, Markup]()
        with _opening():
            self._archive = zipfile.ZipFile(io.BytesIO(source.data))
            if sum(part.file_size for part in self._archive.infolist()) > MAX_BYTES:
                raise InputError(f"larger than the limit of {MAX_BYTES >> 20} MiB, uncompressed.")
            self._settings = read_settings(self._archive)
            data = _escaped(self._archive) or source.data
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.names = list(self._settings.parts)

    def called(self, wanted: str) -> list[str]:
        return [name for name in self.names if word(name) == word(wanted)]

    def _markup(self, name: str) -> Markup:
        if name not in self._markups:
            with _opening():
                self._markups[name] = Markup(self._archive.read(self._settings.parts[name]))
        return self._markups[name]

    def _values(self, name: str, most: int | None = None) -> list[list[Cell]]:
        with _opening():
            rows = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=most)
        return [list(map(_cell, row)) for row in rows]

    def top(self, name: str) -> Table:
        """The first rows of a sheet, to tell what it holds."""
        rows = [] if _too_large(self._markup(name)) else self._values(name, HEADER_WITHIN)
        return Table(name, list(enumerate(rows, 1)))

    def _unreadable(self, markup: Markup) -> dict[tuple[int, int], Unreadable]:
        not_results = (None, "0", "0.0") if self._settings.uncalculated else (None,)
        found = {at: _NO_RESULT for at, text in markup.formulas.items() if text in not_results}
        advice = "Mend its formula, or clear the cell."
        return found | {at: Unreadable(text, advice) for at, text in markup.errors.items()}

    def table(self, wanted: str) -> Table:
        names = [wanted] if wanted in self.names else self.called(wanted)
        if len(names) != 1:
            has = ", ".join(map(quote, self.names))
            raise InputError(f'it needs one sheet called "{wanted}", and has {has}.')
        markup = self._markup(names[0])
        if _too_large(markup):
            raise InputError(f"it spans more than {MAX_CELLS:,} cells or {MAX_ROWS:,} rows.")
        rows = self._values(names[0])
        for (row, column), cell in self._unreadable(markup).items():
            rows += ([] for _ in range(row + 1 - len(rows)))
            _put(rows[row], column, cell)
        _fill_merged(rows, markup)
        for cells in rows:
            while cells and cells[-1] is None:
                cells.pop()
        place = f"{self._path}, sheet {quote(names[0])}"
        table = Table(place, list(enumerate(rows, 1)), from_1904=self._settings.from_1904)
        _warn_of_hidden(table, markup)
        return table


def _put(row: list[Cell], column: int, cell: Cell) -> None:
    row += [None] * (column + 1 - len(row))
    row[column] = cell


def _fill_merged(rows: list[list[Cell]], markup: Markup) -> None:
    """A cell that is merged down a column is stored in its first row only, but stands for all."""
    filled, work = [row.count(None) < len(row) for row in rows], 0
    for (top, column), (bottom, last_column) in markup.merged:
        if column != last_column or not 0 <= top < len(rows) or column >= len(rows[top]):
            continue
        below = range(top + 1, min(bottom + 1, len(rows)))
        if (work := work + len(below)) > MAX_CELLS:
            raise InputError(f"its merged cells span more than {MAX_CELLS:,} cells.")
        for at in (at for at in below if filled[at]):
            _put(rows[at], column, rows[top][column])


def _warn_of_hidden(table: Table, markup: Markup) -> None:
    """A filter hides rows without deleting them, and whoever set it may think them gone."""
    filled = [number for number, row in table.rows if row and number - 1 in markup.hidden_rows]
    if filled:
        some = ", ".join(map(str, filled[:10])) + ", …" * (len(filled) > 10)
        table.warn(
            f"{counted(len(filled), 'hidden row is', 'hidden rows are')} read too ({some}). "
            "Delete a row to leave it out."
        )
    if markup.has_hidden_columns:
        table.warn("its hidden columns are read too. Delete them to leave them out.")
