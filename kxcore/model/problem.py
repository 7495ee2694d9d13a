"""A pool together with the rules under which it is cleared."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, TypedDict, Unpack

from attrs import evolve, frozen

from kxcore.errors import InputError, Problems, quote, suggestion
from kxcore.model.club import ids
from kxcore.model.criteria import Criterion, criterion_document, weighted_by
from kxcore.model.frames import Frame, Frames, frame_document
from kxcore.model.numbers import Numeric, decimal_text, exact
from kxcore.model.pool import Pool, replaced
from kxverify.validity.frames import parse_frames
from kxverify.validity.rules import SHAPE, parse_rules

DEFAULT_CAP = 3


class Rules(TypedDict, total=False):
    """The keywords that state a problem. None means "not given"."""

    cap: int | None
    frames: int | Iterable[Frame] | None
    discount: Numeric | None
    uncapped: bool | None
    cycle_cap: int | None
    chain_cap: int | None
    horizon: int | None
    max_donors: int | None
    maximize: Criterion | Iterable[Criterion] | None
    sensitised_at: Numeric | None
    require: Iterable[str] | None


def rules_document(pool: Pool, rules: Mapping[str, Any]) -> dict[str, Any]:
    """The given rules as a plan file states them."""
    found: dict[str, Any] = {}
    for key, value in rules.items():
        if key not in Rules.__annotations__:
            raise TypeError(f"{quote(key)} is no rule.{suggestion(key, Rules.__annotations__)}")
        if value is None or (key == "uncapped" and not value):
            continue
        if key == "uncapped":
            found[key] = True
        elif key == "require":
            found[key] = list(dict.fromkeys(ids(value, "a required patient")))
        elif key == "maximize":
            listed = value.split(",") if isinstance(value, str) else value
            listed = listed if isinstance(listed, Iterable) else [listed]
            found[key] = [c if isinstance(c, dict) else criterion_document(pool, c) for c in listed]
        elif key == "frames" and isinstance(value, Iterable):
            frames = list(value)
            if frames and all(isinstance(frame, dict) for frame in frames):
                frames = [Frame(*frame) for frame in parse_frames(frames)]
            found[key] = [frame_document(frame) for frame in Frames(frames)]
        else:
            number = exact(value, key.replace("_", " "))
            found[key] = number.numerator if number.denominator == 1 else decimal_text(number)
    if found.get("discount") == 1:
        del found["discount"]
    if found.keys() & {"frames", "horizon"} and not isinstance(found.get("frames"), list):
        found.setdefault("cap", DEFAULT_CAP)
    return found


@frozen(init=False, repr=False)
class Problem:
    """A pool and its rules. With no rules: frames in a row, at most three transplants in each.

    `rules` holds them as a plan file does, and `Problem(pool, **plan.rules)` rebuilds a problem.
    """

    pool: Pool
    rules: Mapping[str, Any]

    def __init__(self, pool: Pool, **rules: Unpack[Rules]) -> None:
        if not isinstance(pool, Pool):
            raise InputError(f"{quote(pool)} is not a Pool. Read a file with kx.read.")
        found = rules_document(pool, rules)
        if not found.keys() & set(SHAPE.split()):
            found["cap"] = DEFAULT_CAP
        parse_rules(found)
        for patient in found.get("require", []):
            if patient not in pool.patients:
                hint = suggestion(patient, pool.patients)
                raise InputError(f"the required patient {quote(patient)} is not in the pool.{hint}")
        if "horizon" in found and found.get("require"):
            raise InputError(
                "a limited horizon cannot promise a required patient. Drop one of them."
            )
        self.__attrs_init__(pool, found)
        if "cycle_cap" in found:
            _check_batch(clubs_as_ruled(self))

    def __hash__(self) -> int:
        return hash(self.pool)

    def __repr__(self) -> str:
        return f"<Problem: {self.pool.summary()}; {parse_rules(self.rules).describe()}>"


def _check_batch(pool: Pool) -> None:
    problems = Problems()
    for club in pool.clubs:
        if len(club.patients) > 1:
            cause = "several patients"
        elif club.patients and club.donors and (club.alpha < 1 or club.gamma >= 1):
            cause = "α < 1" if club.alpha < 1 else "a patient and γ ≥ 1"
        else:
            continue
        problems.add(
            f"club {quote(club.id)} has {cause}, and the standard batch takes only pairs and "
            "altruists. Use frames (a cap) instead."
        )
    problems.check()


def as_problem(subject: Pool | Problem, rules: Rules) -> Problem:
    if not isinstance(subject, Problem):
        return Problem(subject, **rules)
    if any(value is not None for value in rules.values()):
        raise InputError("give a Problem, or a Pool with rules, but not a Problem with rules.")
    return subject


def clubs_as_ruled(problem: Problem) -> Pool:
    """The pool, with `max_donors` applied."""
    pool, most = problem.pool, problem.rules.get("max_donors")
    if most is None:
        return pool
    clubs = [
        evolve(club, alpha=most) if len(club.patients) == 1 and len(club.donors) > 1 else club
        for club in pool.clubs
    ]
    return replaced(pool, clubs=tuple(clubs))


def levels(problem: Problem) -> list[tuple[str, Pool]]:
    """Each criterion's name, and the pool whose weights are its values."""
    pool, threshold = clubs_as_ruled(problem), Fraction(problem.rules.get("sensitised_at", "0.85"))
    return [
        (c if isinstance(c, str) else c["name"], weighted_by(pool, c, threshold))
        for c in problem.rules.get("maximize", ["weight"])
    ]
