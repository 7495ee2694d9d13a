"""A plan as a table of donors and patients: one that kxcore wrote, or one that someone typed."""

import re
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator
from datetime import date
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import evolve

from kxcore.errors import InputError, Problems, quote
from kxcore.formats.answers.submission import (
    CUT_SHORT,
    Figure,
    Finding,
    NoPlanError,
    Submission,
    listed_answer,
)
from kxcore.formats.decoding import decode
from kxcore.formats.source import Source
from kxcore.formats.tables.cells import Cell, blank, id_text, number_reader, word
from kxcore.formats.tables.dates import date_reader
from kxcore.formats.tables.delimited import parse_table, table_text
from kxcore.formats.tables.headers import Columns, Table, spellings
from kxcore.formats.tables.table_writing import plan_sheets
from kxcore.model.frames import Frame, Frames, frame_document
from kxcore.model.kept import ANY_DAY
from kxcore.model.numbers import exact
from kxcore.model.plan import Plan, PlanFrame
from kxcore.model.pool import Pool
from kxverify.reading import parse_json, whole
from kxverify.validity import pool as checked
from kxverify.validity.plan import is_rounding, last_digit_slack
from kxverify.validity.rules import Rules, parse_rules

if TYPE_CHECKING:
    from kxcore.formats.tables.workbook import Workbook

_COLUMNS = spellings(
    donor="donors donorid kpddonorid from source",
    patient="patients patientid recipient recipients recipientid to target "
    "candidate candidateid kpdcandidateid",
    frame="frames frameid round",
    date="dates day",
    weight="score totalweight",
)
_FRAME_COLUMNS = spellings(frame="", cap="", after="", discount="", date="")
Weights = list[tuple[str, str, Fraction]]
_NEEDED = {"donor", "patient"}
_TOTALS = {"total", "totals", "sum", "grandtotal"}
_OWN_HEADERS = b"frame,donor,patient\r\n", b"frame,donor,patient,date,donor's centre"


def _columns(table: Table) -> Columns:
    start = table.header(_COLUMNS, _NEEDED)
    if start is None:
        raise InputError('no header row has the columns "donor" and "patient".')
    return Columns(table, start, _COLUMNS, free=True)


def _without_totals(table: Table, columns: Columns) -> None:
    """Take off a last row of totals, which is no transplant. A wrong sum gets a warning."""
    ends = [columns.column(key)[-1] for key in ("donor", "patient")] if columns.rows else []
    labels = {word(cell) for cell in ends if not blank(cell)}
    if len(columns.rows) < 2 or not any(map(blank, ends)) or not labels <= _TOTALS:
        return
    *weights, total = columns.column("weight")
    if not labels and _TOTALS.isdisjoint(map(word, columns.rows[-1][1])) and blank(total):
        return
    number, _ = columns.rows.pop()
    if blank(total):
        return
    read_number = number_reader([*weights, total], table.semicolons)
    stated = read_number(total, f"row {number}: the total")
    true = sum(weight for _, _, weight in _weights(columns, table.semicolons))
    if not is_rounding(stated, true, last_digit_slack(stated)):
        table.warn(f"row {number} is taken for totals, but the weights above do not add up to it.")


def _in_order(dates: dict[str, date | None]) -> list[str]:
    """Frames run by date, then by number if that is all their names differ in, then as listed."""
    names = list(dates)
    stems = {re.sub(r"[0-9]{1,9}$", "#", name) for name in names}
    if len(names) > 1 and len(stems) == 1:
        start = len(stems.pop()) - 1
        names.sort(key=lambda name: int(name[start:]) if name[start:].isdigit() else 0)
    return sorted(names, key=lambda name: str(dates[name])) if all(dates.values()) else names


def _frames(columns: Columns, to_keep: bool = False) -> list[PlanFrame]:
    """A row with a date but no frame is in the frame named after that date.

    In a list `to_keep`, a date goes before a frame that all rows share, and may be left blank.
    """
    read_date, problems = date_reader(columns.column("date")), Problems()
    timed = [key for key in ("frame", "date") if not all(map(blank, columns.column(key)))]
    if to_keep and "date" in timed and len(set(filter(None, columns.column("frame")))) < 2:
        timed = ["date"]
    transplants: dict[str, list[tuple[str, str]]] = {}
    dates: dict[str, date | None] = {}
    cells = zip(*map(columns.column, ("donor", "patient", "frame", "date")), strict=True)
    for (number, _), (donor, patient, frame, when) in zip(columns.rows, cells, strict=True):
        row = f"row {number}"
        with problems:
            pair = id_text(donor, f"{row}: the donor"), id_text(patient, f"{row}: the patient")
            day = None if blank(when) else read_date(when, f"{row}: the date")
            if to_keep and "date" in timed and day is None and (blank(frame) or timed == ["date"]):
                name = ANY_DAY
            elif "frame" in timed:
                name = id_text(frame, f"{row}: the frame")
            elif timed and day is None:
                raise InputError(f"{row}: the date is blank.")
            else:
                name = str(day or 1)
            if dates.setdefault(name, day) != day:
                raise InputError(f"{row}: frame {quote(name)} has another date above.")
            transplants.setdefault(name, []).append(pair)
    problems.check()
    return [PlanFrame(name, transplants[name], date=dates[name]) for name in _in_order(dates)]


def _audit(weights: Weights, pool: checked.Pool, rules: Rules) -> Iterator[Finding]:
    rounded = 0
    for donor, patient, weight in weights:
        name = f"the weight from {quote(donor)} to {quote(patient)}"
        figure = Figure(name, weight, last_digit_slack(weight))
        for finding in figure.against(_true_weight(pool, donor, patient)):
            rounded += isinstance(finding, str)
            if not isinstance(finding, str):
                yield finding
    if rounded:
        yield f"{rounded:,} of the table's weights differ from the pool's only by rounding."


def _true_weight(pool: checked.Pool, giver: str, taker: str) -> Fraction | int:
    """Of an edge, or else of the heaviest edge between two clubs."""
    if taker in pool.edges.get(giver, {}):
        return pool.edges[giver][taker]
    offers = (pool.edges.get(donor, {}) for donor in pool.clubs[giver].donors)
    (patient,) = pool.clubs[taker].patients
    return max(offer[patient] for offer in offers if patient in offer)


def _weights(columns: Columns, semicolons: bool) -> Weights:
    read_number = number_reader(columns.column("weight"), semicolons)
    cells = zip(*map(columns.column, ("donor", "patient", "weight")), strict=True)
    return [
        (id_text(donor, ""), id_text(patient, ""), read_number(x, f"row {number}: the weight"))
        for (number, _), (donor, patient, x) in zip(columns.rows, cells, strict=True)
        if not blank(x)
    ]


def _submission(table: Table, to_keep: bool) -> Submission:
    columns = _columns(table)
    _without_totals(table, columns)
    ordered = any(not blank(cell) for key in ("frame", "date") for cell in columns.column(key))
    plan = listed_answer(_frames(columns, to_keep), "a table", ordered)
    audit = partial(_audit, _weights(columns, table.semicolons))
    return evolve(plan, audit=audit, may_name_clubs=True)


def _listed_frames(book: "Workbook") -> dict[str, Any] | None:
    """The sheet of frames as rules, if it says more than that they are in a row."""
    columns = Columns(book.table("frames"), 0, _FRAME_COLUMNS, free=True)
    read_date, frames = date_reader(columns.column("date")), list[Frame]()
    cells = zip(*map(columns.column, ("frame", "cap", "after", "discount", "date")), strict=True)
    for (number, _), (name, cap, after, discount, day) in zip(columns.rows, cells, strict=True):
        row = f'sheet "frames", row {number}'
        frames.append(
            Frame(
                id_text(name, f"{row}: the frame"),
                None if blank(cap) else whole(str(cap), f"{row}: the cap"),
                [] if after is None else id_text(after, f"{row}: after").split(", "),
                1 if blank(discount) else exact(discount, f"{row}: the discount"),
                None if blank(day) else read_date(day, f"{row}: the date"),
            )
        )
    if Frames(frames).in_a_row and all(frame.discount == 1 for frame in frames):
        return None
    return {"frames": list(map(frame_document, frames))}


def _with_summary(plan: Submission, book: "Workbook") -> Submission:
    """A workbook that kxcore wrote states its rules, its pool, its status and its values."""
    rows = (row for _, row in book.table("summary").rows if len(row) > 1)
    facts: dict[Cell, Cell] = {row[0]: row[1] for row in rows}
    optimal = bool(re.match("certified optimal|optimal", str(facts.get("status"))))
    if "rules as JSON" not in facts:  # Release 0.2.0 gave them only in words.
        claims = ("that it is optimal",) * optimal + ("the values on its summary sheet",)
        return evolve(plan, rules=_listed_frames(book) or plan.rules, unchecked=claims)
    rules = parse_json(str(facts["rules as JSON"]))
    criteria, figures = parse_rules(rules).maximize, {}
    for level, criterion in enumerate(criteria):
        name = criterion.name + " (minimised)" * (criterion.sign < 0)
        if name in facts:
            value = criterion.sign * exact(facts[name], f"the summary's {quote(name)}")
            figures[level] = Figure(quote(criterion.label), value, exact=True)
    bound = facts.get("bound")
    return evolve(
        plan,
        status="optimal" if optimal else "feasible",
        objective=figures[0].value if 0 in figures else None,
        bound=None if blank(bound) else criteria[0].sign * exact(bound, "the summary's bound"),
        rules=rules,
        pool_digest=None if blank(facts.get("pool")) else str(facts["pool"]),
        assumed=False,
        optimal_levels=len(criteria) * optimal,
        figures=figures,
    )


def _from_workbook(source: Source) -> Submission:
    from kxcore.formats.tables.workbook import Workbook

    book = Workbook(source)
    if book.called("people") and book.called("matches"):
        raise InputError('it is a pool, with sheets of "people" and "matches", and not a plan.')
    names = book.called("transplants") or [
        name for name in book.names if book.top(name).header(_COLUMNS, _NEEDED) is not None
    ]
    if len(names) != 1:
        raise InputError(
            'it needs one sheet with the columns "donor" and "patient". If several have them, '
            'call the plan\'s "transplants".'
        )
    plan = _submission(book.table(names[0]), source.to_keep)
    return _with_summary(plan, book) if book.called("summary") and book.called("frames") else plan


def _text_table(source: Source) -> Table:
    rows, mark = parse_table(source.text)
    if all(len(row) < 2 for _, row in rows):  # Someone typed spaces between the columns.
        rows = [(number, [*str(row[0]).split()] if row and row[0] else []) for number, row in rows]
    return Table(str(source.path), rows, mark == ";")


def _reads_back(text: str, plan: Plan) -> bool:
    """Whether a table's text gives this plan's transplants again, each in its frame."""

    def contents(frames: Iterable[PlanFrame]) -> set[tuple[str, str, str]]:
        return {(frame.id, *pair) for frame in frames for pair in frame.transplants}

    try:
        rows, _ = parse_table(decode(text.encode(), Path(), None))
        return contents(_frames(_columns(Table("", rows)))) == contents(plan.frames)
    except (InputError, UnicodeError):
        return False


def write(plan: Plan, pool: Pool | None, path: Path) -> str:
    text = table_text(path, plan_sheets(plan, pool)["transplants"])
    if not _reads_back(text, plan):
        raise InputError(
            "a table would not read back as this plan, because of an id that it cannot hold, such "
            "as one with a space at its end. Use .json."
        )
    return text


def recognise(source: Source) -> bool:
    if source.data.startswith(b"PK\x03\x04"):
        return True
    return _text_table(source).header(_COLUMNS, _NEEDED) is not None


def read(source: Source, pool: Pool | None) -> Submission:
    if source.data.startswith(b"PK\x03\x04"):
        return _from_workbook(source)
    plan = _submission(_text_table(source), source.to_keep)
    if source.data.replace(b"\t", b",") == _OWN_HEADERS[0]:
        source.warn(f"it has no rows, as kxcore writes a plan with no transplants. {CUT_SHORT}")
    elif not plan.transplants:
        raise NoPlanError(f"it has a header but no transplants. {CUT_SHORT}")
    if source.data.removeprefix(BOM_UTF8).startswith(_OWN_HEADERS) and source.text[-1] != "\n":
        source.warn(f"its last row has no line break, as those that kxcore writes do. {CUT_SHORT}")
    return plan
