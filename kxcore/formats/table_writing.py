"""Pools and plans as tables."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

from kxcore.errors import InputError, quote
from kxcore.formats.cells import Cell, near_miss, trimmed, untyped, word
from kxcore.formats.native import edge_rows
from kxcore.formats.tables import ATTRIBUTE, PEOPLE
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


def _kept(name: str) -> str:
    if trimmed(name) != name or "\r" in name:
        raise InputError(f"a table would lose the spaces in {quote(name)}. Use .json.")
    return name


def _heading(name: str) -> str:
    confusable = word(name) in PEOPLE or near_miss(word(name), PEOPLE) or name.startswith(ATTRIBUTE)
    return ATTRIBUTE * bool(
        confusable or any(key in word(name) for key in ("alpha", "gamma"))
    ) + _kept(name)


def pool_sheets(pool: Pool) -> dict[str, Sheet]:
    records: list[tuple[list[Cell], Any]] = []
    for club in pool.clubs:
        members = [("patient", p) for p in club.patients] + [("donor", d) for d in club.donors]
        if not members or club.id in pool.attributes.get("clubs", {}):
            members.insert(0, ("club", club.id))
        for role, name in members:
            cells = [
                _kept(name),
                role,
                _kept(club.id),
                number_cell(club.alpha),
                number_cell(club.gamma),
            ]
            records.append((cells, pool.attributes.get(role + "s", {}).get(name, {})))
    if "pool" in pool.attributes:
        records.append(([None, "pool", None, None, None], pool.attributes["pool"]))
    keys = list(dict.fromkeys(key for _, data in records for key in data))
    people: Sheet = [["id", "role", "club", "alpha", "gamma", *map(_heading, keys)]]
    people += [
        cells + [untyped(data[k]) if k in data else None for k in keys] for cells, data in records
    ]
    matches: Sheet = [["donor", "patient", "weight"]]
    matches += [[pool.donors[d], pool.patients[p], w] for d, p, w in edge_rows(pool, number_cell)]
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
