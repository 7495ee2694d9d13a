"""Pools and plans as tables."""

from decimal import Decimal
from fractions import Fraction

from kxcore.errors import InputError, quote
from kxcore.formats.native import edge_rows
from kxcore.model.numbers import decimal_text
from kxcore.model.plan import Plan, standing
from kxcore.model.pool import Pool
from kxcore.model.tables.cells import Cell, trimmed, untyped
from kxcore.model.tables.columns import ATTRIBUTE
from kxcore.model.tables.records import people_rows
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
    return {"people": people, "matches": matches}


def plan_sheets(plan: Plan) -> dict[str, Sheet]:
    transplants: Sheet = [["frame", "donor", "patient"]]
    transplants += [[frame.id, *pair] for frame in plan.frames for pair in frame.transplants]
    frames: Sheet = [["frame", "cap", "after", "discount", "transplants"]]
    frames += [
        [f.id, f.cap, ", ".join(f.after) or None, number_cell(f.discount), len(f.transplants)]
        for f in plan.frames
    ]
    summary: Sheet = [["item", "value"], ["status", standing(plan)]]
    summary += [[name, number_cell(value)] for name, value in plan.levels]
    if plan.bound is not None:
        summary.append(["bound", number_cell(plan.bound)])
    if plan.rules is not None:
        summary.append(["rules", parse_rules(plan.rules).describe()[:30_000]])
    return {"transplants": transplants, "frames": frames, "summary": summary}
