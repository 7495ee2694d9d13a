"""pandas DataFrames as tables, and back."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from kxcore.errors import InputError, quote
from kxcore.formats.source import Zeros, checked_zeros
from kxcore.formats.tables.cells import Cell, word
from kxcore.formats.tables.headers import Table
from kxcore.formats.tables.match_edges import MATCHES, heading
from kxcore.formats.tables.matches_matrix import is_corner
from kxcore.formats.tables.matches_table import read_tables
from kxcore.formats.tables.people_rows import people_rows
from kxcore.model.numbers import python_number
from kxcore.model.optional import optional
from kxcore.model.pool import Pool


def _cells(column: Any) -> list[Cell]:
    def cell(value: Any) -> Cell:
        if isinstance(value, np.floating):  # A float32 stands for the decimal that it prints as.
            return float(str(value))
        if isinstance(value, np.generic):
            value = value.item()
        return None if isinstance(value, str) and not value else value

    values = column.array if column.dtype.kind == "f" else column.tolist()
    return [None if gone else cell(v) for v, gone in zip(values, column.isna(), strict=True)]


def as_table(frame: Any, place: str) -> Table:
    """Rows are numbered as `iloc` does. An index counts as a column if it has a name."""
    if not isinstance(frame, optional("pandas").DataFrame):
        raise InputError(f"{place} is a {quote(type(frame).__name__)}, not a DataFrame.")
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    header = [*named, *frame.columns.tolist()]
    columns = [frame.index.get_level_values(name).to_series() for name in named]
    columns += [frame.iloc[:, i] for i in range(frame.shape[1])]
    listed = {"donor", "patient"} <= {MATCHES.get(word(name)) for name in header}
    if place == "matches" and not listed and MATCHES.get(word(frame.columns.name)) == "donor":
        raise InputError("matches has its donors across the top. Give its transpose, matches.T.")
    if place == "matches" and not listed and not named and not (header and is_corner(header[0])):
        header, columns = [None, *header], [frame.index.to_series(), *columns]
    rows = enumerate(map(list, zip(*map(_cells, columns), strict=True)))
    return Table(place, [(-1, header), *rows], literal=True)


def _as_dataframe(columns: Mapping[str, Sequence[Any]]) -> Any:
    pandas = optional("pandas")

    def series(values: Sequence[Any]) -> Any:
        # Beside a float or a blank, pandas would round a long integer.
        wide = any(type(value) is int and abs(value) > 2**53 for value in values)
        return pandas.Series(values, dtype=object if wide else None)

    return pandas.DataFrame({name: series(values) for name, values in columns.items()})


def read_dataframes(people: Any, matches: Any, zeros: Zeros | None) -> Pool:
    tables = as_table(people, "people"), as_table(matches, "matches")
    return read_tables(*tables, checked_zeros(zeros))


def as_dataframes(pool: Pool) -> tuple[Any, Any]:
    header, *rows = people_rows(pool.clubs, pool.attributes, python_number, copy.deepcopy)
    people = {name: [row[i] for row in rows] for i, name in enumerate(header)}
    arrays, weights = pool.arrays, pool.arrays.weight.tolist()
    spelt = {weight: python_number(weight * arrays.unit) for weight in set(weights)}
    matches: dict[str, list[Any]] = {
        "donor": [pool.donors[d] for d in arrays.donor.tolist()],
        "patient": [pool.patients[p] for p in arrays.patient.tolist()],
        "weight": [spelt[weight] for weight in weights],
    }
    if arrays.success is not None:
        matches["success"] = [q if q is None else python_number(q) for q in arrays.success]
    matches |= {heading(name): copy.deepcopy(x.tolist()) for name, x in arrays.attributes.items()}
    return _as_dataframe(people), _as_dataframe(matches)
