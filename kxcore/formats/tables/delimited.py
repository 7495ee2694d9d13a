"""CSV and TSV as rows of cells."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from kxcore.errors import InputError
from kxcore.formats.decoding import read_text, suffix
from kxcore.formats.tables.cells import Cell, Rows, trimmed

_ACTIVE = re.compile(r"'*[=+\-@\t\r\n]")
"""Text that a spreadsheet would run as a formula is written behind an apostrophe."""


def _delimiter(lines: list[str]) -> str:
    """The one that splits most lines alike. A comma loses ties, as it may mark decimals."""

    def score(mark: str) -> tuple[int, int]:
        try:
            widths = [len(row) for row in csv.reader(lines, delimiter=mark) if len(row) > 1]
        except csv.Error:
            return 0, 0
        return max((widths.count(width) for width in set(widths)), default=0), len(widths)

    return max("\t;|,", key=score)


def parse_table(text: str) -> tuple[Rows, str]:
    """The rows, and the delimiter."""
    first = 1
    if hint := re.match(r'"?sep=([^"\n])"?[ \t;,]*\n', text):
        mark, text, first = hint[1], text[hint.end() :], 2
    else:
        mark = _delimiter([line for line in text[:200_000].split("\n") if line.strip()][:60])
    rows: Rows = []
    try:
        reader = csv.reader(
            io.StringIO(text), delimiter=mark, skipinitialspace=mark != " ", strict=False
        )
        for number, row in enumerate(reader, first):
            cells = [trimmed(cell) for cell in row]
            rows.append(
                (number, [c[1:] if c and c[0] == "'" and _ACTIVE.match(c) else c for c in cells])
            )
    except (csv.Error, ValueError) as error:
        raise InputError(
            f"row {first + len(rows)}: {error}. Is a quotation mark left open?"
        ) from None
    if rows and "\n" in str((rows[-1][1] or [""])[-1]) and text.count('"') % 2:
        raise InputError(f"row {rows[-1][0]}: a quotation mark is left open.")
    return rows, mark


def read_rows(path: Path, encoding: str | None) -> Rows:
    return parse_table(read_text(path, encoding))[0]


def table_text(path: Path, rows: Iterable[Sequence[Cell]]) -> str:
    """Excel takes a file for UTF-8 only if it starts with a byte-order mark."""
    out = io.StringIO()
    writer = csv.writer(out, delimiter="\t" if suffix(path) == ".tsv" else ",")
    writer.writerows(
        ["'" + c if isinstance(c, str) and _ACTIVE.match(c) else c for c in row] for row in rows
    )
    text = out.getvalue()
    return text if text.isascii() else "\ufeff" + text
