"""Pools and plans as tables."""

import itertools
import json
import re
from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction

from kxcore.errors import InputError, printable, quote
from kxcore.formats.native import edge_rows
from kxcore.formats.tables.cells import Cell, trimmed, untyped
from kxcore.formats.tables.headers import ATTRIBUTE
from kxcore.formats.tables.match_edges import heading
from kxcore.formats.tables.people_rows import people_rows
from kxcore.model.bookings import Booking, bookings, centres_of
from kxcore.model.exchanges import numbered_exchanges
from kxcore.model.numbers import decimal_text
from kxcore.model.plan import Plan, standing
from kxcore.model.pool import Pool
from kxverify.validity.rules import parse_rules

Sheet = list[list[Cell]]


def number_cell(value: Fraction) -> Cell:
    """A number where a spreadsheet keeps it exactly, and otherwise text."""
    text = decimal_text(value)
    return (
        Decimal(text)
        if "/" not in text and len(text) < 16 and "E" not in str(Decimal(text))
        else text
    )


def _check_spaces(name: str) -> None:
    if trimmed(name) != name or "\r" in name:
        raise InputError(f"a table would lose the spaces in {quote(name)}. Use .json.")


def pool_sheets(pool: Pool) -> dict[str, Sheet]:
    people = people_rows(pool.clubs, pool.attributes, number_cell, untyped)
    for name in [*people[0], *pool.donors, *pool.patients, *(club.id for club in pool.clubs)]:
        _check_spaces(name.removeprefix(ATTRIBUTE))
    matches: Sheet = [["donor", "patient", "weight"]]
    matches += [[pool.donors[d], pool.patients[p], w] for d, p, w in edge_rows(pool, number_cell)]
    if pool.arrays.success is not None:
        chances = [None if q is None else number_cell(q) for q in pool.arrays.success]
        for row, chance in zip(matches, ["success", *chances], strict=True):
            row.append(chance)
    for name, cells in pool.arrays.attributes.items():
        _check_spaces(name)
        column = [None if cell is None else untyped(cell) for cell in cells]
        for row, cell in zip(matches, [heading(name), *column], strict=True):
            row.append(cell)
    return {"people": people, "matches": matches}


def _sheet_name(centre: str, taken: Collection[str]) -> str:
    """A sheet's name is short, lacks some characters, and is unique whatever its letter case."""
    stem = re.sub(r"[\\/*?:\[\]]|^'|'$", "_", printable(centre))
    used = {name.casefold() for name in taken} | {"history"}
    names = itertools.chain(
        [stem[:31].rstrip("'")], (f"{stem[:24]} ({n})" for n in itertools.count(2))
    )
    return next(name for name in names if name.casefold() not in used)


def _centre_sheet(centre: str, booked: list[Booking]) -> Sheet:
    header: list[Cell] = ["date", "frame", "centre", "operation", "person", "with", "at centre"]
    rows = [
        [b.frame.date, b.frame.id, centre, b.role, b.person, b.other, b.other_centre]
        for b in booked
    ]
    return [header, *rows]


def _without_empty(sheet: Sheet, optional: Collection[str]) -> Sheet:
    """Leaves out those of the `optional` columns that have nothing in them."""
    kept = [
        i
        for i, name in enumerate(sheet[0])
        if name not in optional or any(row[i] is not None for row in sheet[1:])
    ]
    return [[row[i] for i in kept] for row in sheet]


def _summary(plan: Plan) -> Sheet:
    """A minimised criterion is shown as the count that it is, and a bound beside its criterion."""
    sheet: Sheet = [["item", "value"], ["status", standing(plan)]]
    for i, (name, value) in enumerate(plan.levels or [("", None)]):
        sign = -1 if name.startswith("-") else 1
        if value is not None:
            label = f"{name[1:]} (minimised)" if sign < 0 else name
            sheet.append([label, number_cell(sign * value)])
        if i == 0 and plan.bound is not None:
            sheet.append(["bound", number_cell(sign * plan.bound)])
    if plan.policy is not None:
        sheet.append(["policy", plan.policy])
    if plan.proved_by not in (None, plan.backend):
        sheet.append(["proof by", plan.proved_by])
    if plan.rules is not None:
        sheet.append(["rules", parse_rules(plan.rules).describe()[:30_000]])
    # These two let the workbook be verified with no flags.
    if plan.rules is not None and len(rules := json.dumps(dict(plan.rules))) < 30_000:
        sheet.append(["rules as JSON", rules])
    if plan.pool_digest is not None:
        sheet.append(["pool", plan.pool_digest])
    return sheet


def _exchanges(plan: Plan, pool: Pool) -> Sheet | None:
    """A batch's cycles and chains, each in the order in which its kidneys go."""
    sheet: Sheet = [["exchange", "kind", "step", "donor", "patient", "frame", "date"]]
    if not plan.rules or (rules := parse_rules(plan.rules)).cycle_cap is None:
        return None
    try:
        found = numbered_exchanges(pool, plan.transplants)
    except KeyError:  # The plan is another pool's.
        return None
    when: dict[tuple[str, str], list[Cell]] = {
        pair: [f.id, f.date] if rules.has_frames else [None, None]
        for f in plan.frames
        for pair in f.transplants
    }
    for number, pairs, closed in found:
        kind = f"{'cycle' if closed else 'chain'} of {len(pairs)}"
        sheet += [[number, kind, step, *pair, *when[pair]] for step, pair in enumerate(pairs, 1)]
    complete = len(sheet) == 1 + len(plan.transplants)
    return _without_empty(sheet, ["frame", "date"]) if complete else None


def plan_sheets(plan: Plan, pool: Pool | None) -> dict[str, Sheet]:
    centres = centres_of(Pool() if pool is None else pool)
    transplants: Sheet = [
        ["frame", "donor", "patient", "date", "donor's centre", "patient's centre"]
    ]
    transplants += [
        [f.id, donor, patient, f.date, centres["donor"].get(donor), centres["patient"].get(patient)]
        for f in plan.frames
        for donor, patient in f.transplants
    ]
    frames: Sheet = [["frame", "cap", "after", "discount", "transplants", "date"]]
    frames += [
        [
            f.id,
            f.cap,
            ", ".join(f.after) or None,
            number_cell(f.discount),
            len(f.transplants),
            f.date,
        ]
        for f in plan.frames
    ]
    sheets = {
        "transplants": _without_empty(transplants, transplants[0][3:]),
        "frames": _without_empty(frames, ["date"]),
        "summary": _summary(plan),
    }
    if pool is not None and (exchanges := _exchanges(plan, pool)):
        sheets["exchanges"] = exchanges
    for centre, booked in ({} if pool is None else bookings(pool, plan.frames)).items():
        sheets[_sheet_name(centre, sheets)] = _centre_sheet(centre, booked)
    return sheets
