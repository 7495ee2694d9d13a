"""Everyone who is unmatched, as a table for the terminal or for a file."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import kxcore as kx
from kxcore.cli.display import table
from kxcore.errors import InputError, counted, located, printable, quote
from kxcore.formats.decoding import suffix
from kxcore.formats.whole_files import write_file

SHOWN = 5
"""How many of a patient's donors the terminal shows."""
_HEADER = ["patient", "why", "compatible donor", "what became of the donor"]


def check_name(path: str) -> None:
    if suffix(Path(path)) not in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{quote(path)} is to be a table, so end it in .csv, .tsv or .xlsx.")


def save(found: Sequence[kx.Explanation], path: str) -> None:
    """A row for each patient and compatible donor, so that either can be filtered."""
    from kxcore.formats.tables.delimited import table_text
    from kxcore.formats.tables.workbook_writing import workbook_bytes

    rows: list[Sequence[str | None]] = [_HEADER]
    for each in found:
        rows += [[each.patient, each.text, *donor] for donor in each.donors or [(None, None)]]
    with located(path):
        is_workbook = suffix(Path(path)) == ".xlsx"
        content = (
            workbook_bytes({"unmatched": rows}) if is_workbook else table_text(Path(path), rows)
        )
    write_file(path, content)


def _rows(each: kx.Explanation) -> Iterator[list[str]]:
    donors = list(each.donors[:SHOWN]) or [("", "")]
    if len(each.donors) > SHOWN:
        donors.append((f"and {len(each.donors) - SHOWN:,} more", ""))
    return (["" if i else each.patient, *donor] for i, donor in enumerate(donors))


def shown(found: Sequence[kx.Explanation]) -> str:
    """A table for each reason."""
    if not found:
        return "Every patient is matched."
    parts = []
    for reason in sorted({each.text for each in found}):
        alike = [each for each in found if each.text == reason]
        body = printable(", ".join(each.patient for each in alike))
        if any(each.donors for each in alike):
            body = table([_HEADER[0], *_HEADER[2:]], (row for each in alike for row in _rows(each)))
        parts.append(f"{printable(reason)} ({counted(len(alike), 'patient')})\n{body}")
    hint = " To see every donor, save the table with -o." * any(
        len(each.donors) > SHOWN for each in found
    )
    total = counted(len(found), "patient is", "patients are")
    return "\n\n".join([*parts, f"{total} unmatched.{hint}"])
