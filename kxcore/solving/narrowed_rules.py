"""A problem's rules, with only some of their requirements."""

from collections.abc import Collection, Sequence
from typing import Any

from kxcore.model.problem import Problem
from kxcore.solving.lowering import offered_frames
from kxcore.solving.requirements import ALL_KEPT, Requirement, requirements
from kxverify.validity.choices import Barred, Kept
from kxverify.validity.shape import FRAMING

Name = tuple[object, ...]


def _waits(problem: Problem) -> list[Barred]:
    return [each for rule in problem.parsed.exclude for each in rule.listed if each.until]


def _names(found: Sequence[Requirement]) -> set[Name]:
    return {each.row.proof_name for each in found if each.row.proof_name}


def keeping(problem: Problem, keep: Sequence[Kept]) -> Problem:
    """With only these transplants kept, in frames that keep their names."""
    rules: dict[str, Any] = dict(problem.rules) | {"keep": [kept._asdict() for kept in keep]}
    if problem.parsed.frames is not None:
        rules |= dict.fromkeys(FRAMING) | {"frames": offered_frames(problem)}
    return Problem(problem.pool, **rules)


def _frames(problem: Problem, dropped: Collection[Name], kept: Collection[Name]) -> list[Any]:
    """A centre whose limit is dropped gets a theatre for every donor and every patient."""
    ample, frames = 2 * len(problem.pool.patients), []
    lifted: dict[object, dict[object, int]] = {}
    for name in dropped:
        if name[:2] == ("limit", "theatres"):
            lifted.setdefault(name[2], {})[name[3]] = ample
    theatres_matter = any(name[:2] == ("limit", "theatres") for name in kept)
    dates_matter = _waits(problem) or any(each.date for each in problem.parsed.keep)
    for stated in problem.rules["frames"]:
        frame = dict(stated)
        if not theatres_matter:
            frame.pop("theatres", None)
        elif "theatres" in frame:
            frame["theatres"] = dict(
                sorted((frame["theatres"] | lifted.get(frame["id"], {})).items())
            )
        if ("limit", "available", frame["id"]) in dropped and not dates_matter:
            frame.pop("date", None)
        frames.append(frame)
    return frames


def _sums(problem: Problem, kept: Collection[Name]) -> dict[str, Any]:
    """Rules cannot hold a balance for one group alone, so it stays for all if it stays for any."""
    sides = {(name[2], name[4]) for name in kept if name[:2] == ("limit", "sum")}
    titles, rules, limits = {title for title, _ in sides}, problem.rules, []
    for limit in rules.get("limits", []):
        ends = ("at_least", "floor"), ("at_most", "ceiling")
        unneeded = [key for key, side in ends if (limit["name"], side) not in sides]
        if limit["name"] in titles:
            limits.append({key: value for key, value in limit.items() if key not in unneeded})
    return {"limits": limits or None} | {
        key: {title: x for title, x in rules.get(key, {}).items() if title in titles} or None
        for key in ("balance", "opening_balance")
    }


def narrowed(problem: Problem, needed: Sequence[Requirement]) -> tuple[Problem, bool]:
    """The problem with these requirements, and whether it has no other that could be broken."""
    kept, keep = _names(needed), [each.kept for each in needed if each.kept]
    # To be kept also frees a transplant from a wait for anything new, so there all must stay.
    if problem.parsed.keep and all(each.donor or each.patient for each in _waits(problem)):
        problem = keeping(problem, keep)
    if len(keep) == len(problem.parsed.keep):
        kept.add(ALL_KEPT)
    dropped = _names(requirements(problem, offered_frames(problem))) - kept
    changes = _sums(problem, kept)
    changes["require"] = [each.patient for each in needed if each.patient] or None
    if isinstance(problem.rules.get("frames"), list):
        changes["frames"] = _frames(problem, dropped, kept)
    found = Problem(problem.pool, **{**problem.rules, **changes})
    further = _names(requirements(found, offered_frames(found))) - kept
    return found, all(name[:2] == ("limit", "theatres") for name in further)
