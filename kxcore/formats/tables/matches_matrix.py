"""The matches as a matrix, with donors down the side and patients across the top."""

from typing import NamedTuple

from kxcore.errors import InputError, Problems, counted, quote
from kxcore.formats.source import Zeros
from kxcore.formats.tables.cells import Cell, blank, id_text, number_reader, word
from kxcore.formats.tables.headers import HEADER_WITHIN, Columns, Table
from kxcore.formats.tables.match_edges import MARKS, MATCHES, Edges
from kxcore.model.club import Club

_LAYOUT = (
    'A matrix starts with a blank or "donor", then the patients, and has a row for each donor.'
)
_CORNERS = ("donor", "from", "id", "source", "giver", "rowlabels", "unnamed")


_MatrixCell = tuple[int, Cell, Cell]
"""Its row's number, its column's header, and its content."""


class _LeftOut(NamedTuple):
    """The numbers in a matrix that are no edges. `own` are zeros within a club."""

    negative: list[_MatrixCell]
    zero: list[_MatrixCell]
    own: list[_MatrixCell]


def is_corner(cell: Cell) -> bool:
    """Whether a matrix that starts with this cell has its donors down the side."""
    return cell is None or word(cell).startswith(_CORNERS)


def _from_corner(table: Table, start: int) -> Table:
    """The matrix alone, without empty columns to its left, and with its side's name in the corner.

    pandas may write the name of the top in the corner, and that of the side on a row below.
    """
    rows = [(n, row) for n, row in table.rows[start:] if row.count(None) < len(row)]
    left = min(next(i for i, cell in enumerate(row) if cell is not None) for _, row in rows)
    left *= len(rows) > 1  # With no donors, a blank corner is an empty column too.
    (top, header), *rows = [(n, row[left:]) for n, row in rows]
    if rows and MATCHES.get(word(header[0])) in ("donor", "patient"):
        side, *rest = rows[0][1]
        sides = {MATCHES.get(word(name)) for name in (header[0], side)}
        if sides == {"donor", "patient"} and rest.count(None) == len(rest):
            header[0], rows = side, rows[1:]
    return table._replace(rows=[(top, header), *rows])


def _matrix_columns(table: Table, patients: set[str]) -> Columns:
    def names(row: list[Cell]) -> bool:
        ids = (id_text(c, "a header") for c in row[1:] if type(c) in (str, int, float))
        return any(name in patients for name in ids)

    start = next((i for i, (_, row) in enumerate(table.rows[:HEADER_WITHIN]) if names(row)), None)
    if start is not None:
        table, start = _from_corner(table, start), 0
        if MATCHES.get(word(corner := table.rows[0][1][0])) == "patient":
            raise InputError(
                f"there is no column of donors, and the rows are headed {quote(corner)}. {_LAYOUT}"
            )
    if start is None or not is_corner(table.rows[start][1][0]):
        raise InputError(f"no header row has the columns donor and patient. {_LAYOUT}")
    columns, top, seen = Columns(table, start, {}), table.rows[start][0], set()
    for i in (i for i in columns.others if i):
        name = id_text(columns.header[i], f"row {top}: a patient")
        if name not in patients or name in seen:
            raise InputError(f"row {top}: {quote(name)} is not a patient, or is there twice.")
        seen.add(name)
    return columns


def _is_own(own: dict[str, tuple[str, ...]], donor: Cell, patient: Cell, row: int) -> bool:
    patients = own.get(id_text(donor, f"row {row}: the donor"), ())
    return id_text(patient, f"row {row}: the patient") in patients


def _some(cells: list[_MatrixCell], kind: str) -> str:
    shown = (f"{quote(cell)} in row {row} under {quote(top)}" for row, top, cell in cells[:2])
    verb = "is" if len(cells) == 1 else "are"
    return f"{counted(len(cells), f'{kind} cell')}, such as {' and '.join(shown)}, {verb}"


def _warn_of_left_out(table: Table, left_out: _LeftOut, blanks: bool, zeros: Zeros | None) -> None:
    if left_out.negative:
        table.warn(
            f"{_some(left_out.negative, 'negative')} read as incompatible. List the "
            "matches to give an edge a negative weight."
        )
    if left_out.zero and zeros is None and (left_out.negative or blanks):
        table.warn(
            f"the matrix has {'negative cells' if left_out.negative else 'blanks'} and zeros, so "
            f"a 0 may be an edge of weight 0. {_some(left_out.zero, 'zero')} read as no "
            "edge. Say which they are with --zeros edges or --zeros incompatible."
        )
    if left_out.own:
        table.warn(
            f"{_some(left_out.own, 'zero')} between a donor and a patient of one club, and so "
            "read as no edge. List the matches to give such an edge a weight of 0."
        )


def _doubt_crosses(table: Table, crosses: list[_MatrixCell], edges: Edges) -> None:
    """An x is a tick where nothing else marks an edge. Elsewhere it may strike a cell out."""
    if crosses and len(crosses) < sum(weight > 0 for weight in edges.weight):
        table.warn(
            f"{_some(crosses, 'crossed')} read as edges of weight 1, though other cells mark "
            "edges in another way. If an x means incompatible, clear those cells."
        )


def read_matrix(table: Table, clubs: list[Club], zeros: Zeros | None) -> Edges:
    """Donors down the side and patients across the top. A positive cell is an edge.

    A 0 is one only if the user says so, and even then not within a club: a matrix often has zeros
    down its diagonal only to fill it.
    """
    columns = _matrix_columns(table, {patient for club in clubs for patient in club.patients})
    own = {donor: club.patients for club in clubs for donor in club.donors}
    read = number_reader((cell for _, row in columns.rows for cell in row[1:]), table.semicolons)
    edges, problems, left_out = Edges([], [], [], []), Problems(), _LeftOut([], [], [])
    has_blanks, crosses = False, list[_MatrixCell]()
    for number, row in columns.rows:
        for patient, cell in zip(columns.header[1:], row[1:], strict=False):
            mark = MARKS.get(str(cell).lower())
            if blank(cell) or mark == 0:
                if patient is not None and not has_blanks:
                    # A dash that only fills the diagonal is no second mark for "incompatible".
                    has_blanks = cell != "-" or not _is_own(own, row[0], patient, number)
                continue
            if cell in ("x", "X"):
                crosses.append((number, patient, cell))
            with problems:
                place = f"row {number}: the weight for {quote(patient)}"
                weight = read(mark or cell, place)
                if weight < 0:
                    left_out.negative.append((number, patient, cell))
                elif weight == 0 and zeros != "edges":
                    left_out.zero.append((number, patient, cell))
                elif weight == 0 and _is_own(own, row[0], patient, number):
                    left_out.own.append((number, patient, cell))
                else:
                    edges.row.append(number)
                    edges.donor.append(row[0])
                    edges.patient.append(patient)
                    edges.weight.append(weight)
    problems.check()
    _doubt_crosses(table, crosses, edges)
    _warn_of_left_out(table, left_out, has_blanks, zeros)
    return edges
