"""What kidney_solver prints: `key: value` lines, then its cycles and chains as rows of vertices."""

import re
from fractions import Fraction
from itertools import pairwise
from typing import Any

from kxcore.errors import InputError, quote
from kxcore.formats.answers.submission import (
    ALTRUIST,
    CUT_SHORT,
    Figure,
    NoPlanError,
    Submission,
    one_frame,
)
from kxcore.formats.source import Source
from kxcore.model.numbers import chance, decimal_text
from kxcore.model.pool import Pool
from kxverify.reading import whole
from kxverify.validity.frames import MAX_FRAMES

_OPTIMAL, _INFEASIBLE = "2", ("3", "4")
"""Gurobi's codes, which `solver_status` passes on."""
_KEYED = re.compile(r"(\w+)\s*:\s*(.*)")

Rows = dict[str, list[list[str]]]


def _parse(text: str) -> tuple[dict[str, str], Rows]:
    """Lines before the lists that are not `key: value` are Gurobi's own, and are passed by."""
    facts: dict[str, str] = {}
    lists: Rows = {}
    rows = None
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        keyed = _KEYED.fullmatch(line)
        key = keyed[1].lower() if keyed else ""
        if key in lists or (key in facts and key in ("cycle_cap", "total_score")):
            raise InputError(f"line {number}: a second answer starts. Give each its own file.")
        if key in ("cycles", "chains"):
            rows = lists[key] = []
        elif keyed:
            facts[key] = keyed[2]
        elif line and rows is not None:
            if not re.fullmatch(r"\d{1,9}([\s,]+\d{1,9})*", line, re.ASCII):
                raise InputError(f"line {number}: {quote(line)} is no row of vertices.")
            rows.append([str(int(vertex)) for vertex in re.findall(r"\d+", line)])
    return facts, lists


def _check_whole(facts: dict[str, str], lists: Rows) -> None:
    for kind in "cycle", "chain":
        rows = lists.get(f"{kind}s")
        if rows is None:
            raise InputError(f'it has no line "{kind}s:". {CUT_SHORT}')
        count = whole(facts.get(f"{kind}_count", len(rows)), f"{kind}_count")
        if count != len(rows):
            hint = f" {CUT_SHORT}" * (count > len(rows))
            raise InputError(f"its {kind}_count is {count}, but it lists {len(rows)}.{hint}")


def _rules(facts: dict[str, str]) -> dict[str, Any]:
    """A cap that is not stated is no cap, and the uncapped edge formulation ignores both."""
    capped = facts.get("formulation", "").lower() != "uef"
    rules: dict[str, Any] = {
        key: min(whole(facts[key], key), MAX_FRAMES) if capped and key in facts else "inf"
        for key in ("cycle_cap", "chain_cap")
    }
    success = chance(facts.get("edge_success_prob", Fraction(1)), "edge_success_prob")
    return rules if success == 1 else rules | {"success": decimal_text(success)}


def read(source: Source, pool: Pool | None) -> Submission:
    facts, lists = _parse(source.text)
    status = facts.get("solver_status")
    if status in _INFEASIBLE:
        text = f'it holds no plan: its solver_status of {status} says "infeasible".'
        raise NoPlanError(text, infeasible=True, rules=_rules(facts))
    _check_whole(facts, lists)
    transplants = [step for row in lists["cycles"] for step in pairwise([*row, row[0]])]
    for altruist, *rest in lists["chains"]:
        transplants += pairwise([ALTRUIST + altruist, *rest])
    if not transplants and status not in (None, _OPTIMAL):
        raise NoPlanError(f"it holds no plan: the solver stopped with the status {quote(status)}.")
    figures = {}
    if "total_score" in facts:
        hint = "" if source.text.endswith("\n") else CUT_SHORT
        figures[0] = Figure.printed("total_score", facts["total_score"], hint)
    return Submission(
        one_frame(transplants),
        status="optimal" if status == _OPTIMAL else "feasible",
        objective=figures[0].value if figures else None,
        rules=_rules(facts),
        backend="kidney_solver",
        assumed=not facts.keys() >= {"cycle_cap", "chain_cap"},
        ordered=False,
        numbered=True,
        optimal_levels=int(status == _OPTIMAL),
        figures=figures,
    )
