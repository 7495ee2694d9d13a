"""Named sheets of rows as an `.xlsx` workbook."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import zip_longest

from kxcore.errors import InputError, quote
from kxcore.formats.tables.cells import Cell
from kxcore.formats.tables.workbook import ESCAPE, MAX_ROWS

MAX_TEXT = 32_767


def _stored(value: Cell) -> Cell:
    if isinstance(value, str) and "_x" in value:
        return re.sub(ESCAPE, "_x005F_", value)
    return float(value) if isinstance(value, Decimal) else value


def workbook_bytes(sheets: Mapping[str, Iterable[Sequence[Cell]]]) -> bytes:
    """The first row of each sheet is its header. Text is always stored as text."""
    tables = {name: list(rows) for name, rows in sheets.items()}
    for name, rows in tables.items():
        if len(rows) > MAX_ROWS:
            raise InputError(f"sheet {quote(name)} needs more than {MAX_ROWS:,} rows. Use .csv.")
        for text in {value for row in rows for value in row if isinstance(value, str)}:
            if len(text) > MAX_TEXT or any(
                (c < " " and c not in "\t\n") or c in "\ufffe\uffff" for c in text
            ):
                raise InputError(f"a workbook cannot hold the text {quote(text)}. Use .json.")
    try:
        return _built(tables)
    except OSError as error:  # openpyxl builds each sheet in a temporary file.
        cause = error.strerror or error
        raise InputError(f"cannot be written, as its temporary file failed: {cause}.") from None


def _built(tables: Mapping[str, list[Sequence[Cell]]]) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    book, out = openpyxl.Workbook(write_only=True), io.BytesIO()
    book.properties.creator = "kxcore"  # Text in a workbook by "openpyxl" counts as unescaped.
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for i, column in enumerate(zip_longest(*rows[:1000], fillvalue=""), 1):
            widest = max(len(str(value)) for value in column)
            sheet.column_dimensions[get_column_letter(i)].width = min(max(widest + 2, 16), 120)
        for number, row in enumerate(rows):
            cells = [WriteOnlyCell(sheet, _stored(value)) for value in row]
            for cell, value in zip(cells, row, strict=True):
                if isinstance(value, str):
                    cell.data_type, cell.number_format = "s", "@"
                if isinstance(value, date):
                    cell.number_format = "ddd yyyy-mm-dd"
                    cell.alignment = Alignment(horizontal="left")
                if number == 0:
                    cell.font = Font(bold=True)
            sheet.append(cells)
    book.save(out)
    return out.getvalue()
