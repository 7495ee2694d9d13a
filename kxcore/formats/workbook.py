"""`.xlsx` workbooks as named sheets of rows."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from kxcore.errors import InputError, printable, quote
from kxcore.formats.cells import Cell, Rows, trimmed
from kxverify.reading import MAX_BYTES, read_bytes

MAX_ROWS = 1_048_576
MAX_CELLS = 30_000_000
MAX_TEXT = 32_767


def _sheets(data: bytes, values: bool) -> dict[str, list[list[Any]]]:
    import openpyxl

    book, cells = openpyxl.load_workbook(io.BytesIO(data), True, data_only=values), 0
    found: dict[str, list[list[Any]]] = {}
    for sheet in book.worksheets:
        sheet.reset_dimensions()
        rows = found[sheet.title] = []
        for row in sheet.iter_rows():
            rows.append(
                [
                    (cell.value, cell.data_type)
                    if cell.value is not None or cell.data_type == "str"
                    else None
                    for cell in row
                ]
            )
            cells += len(row)
            if cells > MAX_CELLS or len(rows) > MAX_ROWS:
                raise InputError(f"it spans more than {MAX_CELLS:,} cells or {MAX_ROWS:,} rows.")
    return found


class Unreadable:
    """A cell with an error, or a formula that was never calculated. It is no id and no number."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __repr__(self) -> str:
        return self.text


def read_workbook(path: Path) -> dict[str, Rows]:
    data = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
                raise InputError(f"larger than the limit of {MAX_BYTES >> 20} MiB, uncompressed.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            written = shown = _sheets(data, False)
            if any(c and c[1] == "f" for rows in written.values() for row in rows for c in row):
                shown = _sheets(data, True)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets all kinds out for a damaged file.
        cause = printable(str(error).split("\n")[0][:120])
        raise InputError(f"not a readable .xlsx workbook ({cause}).") from None

    def value(cell: Any, result: Any) -> Cell:
        if cell and not result:
            return Unreadable("a formula with no saved result")
        return result and (Unreadable(result[0]) if result[1] == "e" else trimmed(result[0]))

    return {
        name: [
            (number, list(map(value, row, results)))
            for number, (row, results) in enumerate(zip(rows, shown[name], strict=True), 1)
        ]
        for name, rows in written.items()
    }


def workbook_bytes(sheets: Mapping[str, Iterable[Sequence[Cell]]]) -> bytes:
    """The first row of each sheet is its header. Text is always stored as text."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    tables = {name: list(rows) for name, rows in sheets.items()}
    for name, rows in tables.items():
        if len(rows) > MAX_ROWS:
            raise InputError(f"sheet {quote(name)} needs more than {MAX_ROWS:,} rows. Use .csv.")
        for text in {value for row in rows for value in row if isinstance(value, str)}:
            if len(text) > MAX_TEXT or any(
                (c < " " and c not in "\t\n") or c in "\ufffe\uffff" for c in text
            ):
                raise InputError(f"a workbook cannot hold the text {quote(text)}. Use .json.")
    book, out = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for letter in "ABCDEFGH":
            sheet.column_dimensions[letter].width = 16
        for number, row in enumerate(rows):
            cells = [WriteOnlyCell(sheet, float(v) if isinstance(v, Decimal) else v) for v in row]
            for cell, value in zip(cells, row, strict=True):
                if isinstance(value, str):
                    cell.data_type, cell.number_format = "s", "@"
                if number == 0:
                    cell.font = Font(bold=True)
            sheet.append(cells)
    book.save(out)
    return out.getvalue()
