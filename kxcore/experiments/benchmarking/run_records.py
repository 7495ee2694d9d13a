"""A row of runs.csv: what one run gave, and how it stands against the other answers."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple, cast

from attrs import evolve, field, frozen

from kxcore.checking.review.evidence import Result, Status, Values, has_plan, wrong_answers
from kxcore.errors import InputError, located, quote
from kxcore.formats.tables.delimited import read_rows, table_text
from kxcore.model.numbers import decimal_text, exact
from kxcore.model.plan import Scalar
from kxverify.reading import whole

PROVED = ("optimal", "infeasible")
WRONG = ("invalid", "refuted")
NOT_RUN = "not-run"
STATUSES = (*PROVED, "feasible", "timeout", *WRONG, "failed", "skipped", NOT_RUN)
_FIRST_COLUMNS = (
    *("pool", "backend", "status", "value", "bound", "seconds", "evidence", "timed_out"),
    *("repeat", "family", "size", "levels", "jobs", "machine", "plan", "note"),
)
"""Those of release 0.3.0. `levels` has each ranked criterion's value, and `value` the first."""
COLUMNS = (*_FIRST_COLUMNS, "rules", "seed", "proved_by")
"""After these comes one for each of the backends' statistics."""


class Key(NamedTuple):
    """Which run a row is of."""

    pool: str
    backend: str
    repeat: int


@frozen
class Record:
    """`seconds` is None unless the run ended with nothing wrong, so no other time can count."""

    pool: str
    backend: str
    repeat: int
    family: str
    size: int
    status: str = NOT_RUN
    values: Values = ()
    bound: Fraction | None = None
    seconds: float | None = None
    evidence: str | None = None
    timed_out: bool = False
    jobs: int | None = None
    machine: int | None = None
    plan: str | None = None
    note: str = ""
    rules: str = ""
    seed: int | None = None
    proved_by: str | None = None
    statistics: Mapping[str, Scalar] = field(factory=dict, hash=False)
    """By their columns."""

    @property
    def key(self) -> Key:
        return Key(self.pool, self.backend, self.repeat)


def _column(statistic: str) -> str:
    name = " ".join(statistic.split())
    return f"backend's {name}".strip() if name in (*COLUMNS, "") else name


def with_result(record: Record, result: Result) -> Record:
    note = " ".join(result.note.split())
    if result.status in ("invalid", "failed", "skipped"):
        return evolve(record, status=result.status, note=note)
    record = evolve(record, seconds=round(result.seconds or 0, 4), timed_out=result.cut_short)
    if result.plan is not None:
        statistics = {_column(name): value for name, value in result.plan.statistics.items()}
        record = evolve(record, proved_by=result.plan.proved_by, statistics=statistics)
    if not has_plan(result) and result.status != "infeasible":
        return evolve(record, status="timeout" if result.cut_short else "feasible", note=note)
    found = evolve(record, status=result.status, values=result.values, bound=result.bound)
    return evolve(found, evidence=result.evidence)


def _as_result(record: Record) -> Result:
    """A refuted answer claims nothing more, but its plan is still valid and may refute others."""
    if record.status in (*PROVED, "feasible"):
        return Result(record.backend, cast(Status, record.status), record.values, record.bound)
    return Result(record.backend, "feasible", record.values)


def judged(records: Sequence[Record], known: Result | None) -> list[Record]:
    """One pool's records, with those marked that another answer or the known plan refutes."""
    results = [_as_result(record) for record in records]
    wrong = wrong_answers([*results, *filter(None, [known])])
    causes = {id(result): finding.text for result, finding in wrong}
    return [
        evolve(record, status="refuted", seconds=None, evidence=None, note=causes[id(result)])
        if id(result) in causes
        else record
        for record, result in zip(records, results, strict=True)
    ]


def _number_cell(value: Fraction | None) -> Decimal | Fraction | None:
    """Exact, and no text, since negative text would be guarded as a spreadsheet's formula."""
    if value is None or "/" in decimal_text(value):
        return value
    return Decimal(decimal_text(value))


def row_of(record: Record) -> dict[str, Any]:
    derived = {
        "value": _number_cell(record.values[0] if record.values else None),
        "bound": _number_cell(record.bound),
        "levels": " ".join(map(decimal_text, record.values)),
        "timed_out": int(record.timed_out),
    }
    row = {key: derived[key] if key in derived else getattr(record, key) for key in COLUMNS}
    return row | dict(record.statistics)


def rows_of(records: Iterable[Record]) -> list[dict[str, Any]]:
    """They all have the same keys, with None for a statistic that a run did not give."""
    rows = list(map(row_of, records))
    blank = dict.fromkeys(key for row in rows for key in row)
    return [blank | row for row in rows]


def records_text(path: Path, records: Iterable[Record]) -> str:
    rows = rows_of(records)
    return table_text(path, [list(rows[0] if rows else COLUMNS), *(list(r.values()) for r in rows)])


def _statistic(text: str) -> Scalar:
    """What was written as this text."""
    for kind in int, float:
        with suppress(ValueError):
            if str(kind(text)) == text:
                return kind(text)
    return {"True": True, "False": False}.get(text, text)


def _record(row: dict[str, str]) -> Record:
    def count(key: str) -> int | None:
        return whole(row[key], key) if row[key] else None

    if row["status"] not in STATUSES:
        raise InputError(f"the status {quote(row['status'])} is none of {', '.join(STATUSES)}.")
    return Record(
        row["pool"],
        row["backend"],
        whole(row["repeat"], "repeat"),
        row["family"],
        whole(row["size"], "size"),
        row["status"],
        tuple(exact(word, "levels") for word in row["levels"].split()),
        exact(row["bound"], "bound") if row["bound"] else None,
        float(exact(row["seconds"], "seconds")) if row["seconds"] else None,
        row["evidence"] or None,
        bool(count("timed_out")),
        count("jobs"),
        count("machine"),
        row["plan"] or None,
        row["note"],
        row.get("rules", ""),
        whole(row["seed"], "seed") if row.get("seed") else None,
        row.get("proved_by") or None,
        {key: _statistic(text) for key, text in row.items() if text and key not in COLUMNS},
    )


def read_records(path: Path) -> list[Record]:
    records = []
    with located(path):
        rows = [(number, row) for number, row in read_rows(path, None) if any(row)]
        texts = [(number, [str(cell or "") for cell in row]) for number, row in rows]
        header = texts[0][1] if texts else []
        for number, cells in texts:
            if len(cells) != len(header) or tuple(header[: len(_FIRST_COLUMNS)]) != _FIRST_COLUMNS:
                raise InputError(f"row {number}: the columns must be {', '.join(COLUMNS)}.")
            if cells is not header:
                with located(f"row {number}"):
                    records.append(_record(dict(zip(header, cells, strict=True))))
    return records
