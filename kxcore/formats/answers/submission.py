"""Another tool's answer as it was read: its transplants, and everything that it claims."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from attrs import evolve, field, frozen

from kxcore.errors import InputError
from kxcore.model.club import Club
from kxcore.model.frames import Frame, frame_document
from kxcore.model.numbers import decimal_text, exact, show
from kxcore.model.plan import Plan, PlanFrame
from kxcore.model.pool import Pool
from kxverify import Violation
from kxverify.validity import pool as checked
from kxverify.validity.plan import is_rounding
from kxverify.validity.rules import Rules

AnyPlan = TypeVar("AnyPlan", bound=Plan)
Finding = Violation | str
"""A false claim, or a remark."""

Audit = Callable[[checked.Pool, Rules], Iterable[Finding]]

CUT_SHORT = "Is the file cut short?"
ALTRUIST = "altruist-"
"""In a numbered answer, this and a number stand for an altruist."""


class NoPlanError(InputError):
    """An answer holds no plan. With `infeasible`, it claims that none keeps its `rules`."""

    def __init__(
        self, message: str, infeasible: bool = False, rules: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(message)
        self.infeasible, self.rules = infeasible, rules


def printing_slack(text: str) -> Fraction:
    """How far a number can lie from one that is printed like this."""
    if "/" in text:
        return Fraction(0)
    printed = Decimal(text)
    last = int(printed.as_tuple().exponent)
    if "e" in text.lower():  # C prints six digits or more, and then drops the final zeros.
        last = min(last, printed.adjusted() - 5)
    elif last >= -1 and printed == printed.to_integral_value():  # Such as 46 and 46.0.
        return Fraction(0)
    return Fraction(10) ** last / 2


class Figure(NamedTuple):
    """A number that an answer states. Printing can have moved it by as much as `slack`.

    One that kxcore wrote is `exact`, and no rounding excuses it. `other` is a second reading,
    where the tool's versions differ.
    """

    name: str
    value: Fraction
    slack: Fraction = Fraction(0)
    hint: str = ""
    exact: bool = False
    other: Fraction | None = None

    @classmethod
    def printed(cls, name: str, text: object, hint: str = "") -> "Figure":
        return cls(name, exact(text, name), printing_slack(str(text).strip()), hint)

    def against(self, true: Fraction | int) -> list[Finding]:
        if self.other is not None and abs(self.other - true) < abs(self.value - true):
            return self._replace(value=self.other, other=None).against(true)
        if self.value == true:
            return []
        stated, shown = decimal_text(self.value), show(Fraction(true), self.value)
        stated = show(self.value, Fraction(true)) if "/" in stated else stated
        says = f"The answer gives {self.name} as {stated}"
        if not self.exact and is_rounding(self.value, true, self.slack):
            return [f"{says}, which differs from {shown} only by rounding."]
        text = f"{says}, but it is {shown}. {self.hint}".rstrip()
        return [Violation("objective", text, found=self.value, allowed=true)]


@frozen(repr=False)
class Submission(Plan):
    """A plan from another tool. Its frames say only what the file does, and may lack caps.

    `rules` are those that the file states or, with `assumed`, the likeliest for its kind.
    `figures` are the values that it states, by level from 0, and `optimal_levels` counts the
    criteria on which it claims to be best. `at_least` is a level, and a value that it claims to
    reach there. `audit` checks whatever else it says against the pool and the rules in force, and
    `unchecked` names the claims that nothing can check.

    A list of transplants with no frames is not `ordered`, and is held in one frame. If `numbered`,
    the ids are positions among the pool's pairs and among its altruists. A typed table
    `may_name_clubs` in place of their people.
    """

    # Each says kw_only itself. Said of the class, older attrs would apply it to `frames` too.
    assumed: bool = field(default=False, kw_only=True)
    ordered: bool = field(default=True, kw_only=True)
    numbered: bool = field(default=False, kw_only=True)
    may_name_clubs: bool = field(default=False, kw_only=True)
    optimal_levels: int = field(default=0, kw_only=True)
    figures: Mapping[int, Figure] = field(factory=dict, hash=False, kw_only=True)
    at_least: tuple[int, Fraction] | None = field(default=None, kw_only=True)
    audit: Audit | None = field(default=None, eq=False, kw_only=True)
    unchecked: tuple[str, ...] = field(default=(), kw_only=True)


def one_frame(transplants: Iterable[tuple[str, str]]) -> list[PlanFrame]:
    return [PlanFrame("1", transplants)]


def _assumed(frames: list[PlanFrame]) -> dict[str, Any]:
    """Frames in a row with the least cap that holds them. One frame alone has no cap."""
    cap = max(1, *(len(frame.transplants) for frame in frames)) if len(frames) > 1 else None
    if not any(frame.date for frame in frames):
        return {"uncapped": True} if cap is None else {"cap": cap}
    names = [frame.id for frame in frames]
    row = (Frame(f.id, cap, names[i - 1 : i], 1, f.date) for i, f in enumerate(frames))
    return {"frames": list(map(frame_document, row))}


def listed_answer(frames: list[PlanFrame], author: str, ordered: bool) -> Submission:
    """An answer that says who gives to whom, and perhaps when, but nothing of its rules."""
    return Submission(frames, rules=_assumed(frames), backend=author, assumed=True, ordered=ordered)


def _best_donor(pool: Pool, club: Club, patient: str) -> str:
    """Where an answer names only the club, its donor with the heaviest edge is taken."""
    weights = {}
    for donor in club.donors:
        try:
            weights[donor] = pool.edges[pool.edge_index(donor, patient)].weight
        except KeyError:
            continue
    return max(weights, key=weights.__getitem__, default=next(iter(club.donors), club.id))


def _from_clubs(plan: AnyPlan, pool: Pool) -> AnyPlan:
    """People often list which pair gives to which, and name no donor or patient of the pool."""
    names = {name for transplant in plan.transplants for name in transplant}
    clubs = {club.id: club for club in pool.clubs if club.id in names}
    people = {person for club in pool.clubs for person in (*club.donors, *club.patients)}
    if not names or len(clubs) < len(names) or not people.isdisjoint(names):
        return plan
    if any(len(club.patients) > 1 for club in clubs.values()):
        return plan

    def named(giver: str, taker: str) -> tuple[str, str]:
        patient = next(iter(clubs[taker].patients), taker)
        return _best_donor(pool, clubs[giver], patient), patient

    frames = [
        PlanFrame(frame.id, [named(*pair) for pair in frame.transplants], date=frame.date)
        for frame in plan.frames
    ]
    return evolve(plan, frames=frames)


def on_pool(plan: AnyPlan, pool: Pool) -> AnyPlan:
    """The answer in the pool's own ids. Vertices are numbered as in an `.input` file of it."""
    if not isinstance(plan, Submission):
        return plan
    if not plan.numbered:
        return _from_clubs(plan, pool) if plan.may_name_clubs else plan
    pairs = [club for club in pool.clubs if club.patients]
    altruists = [club for club in pool.clubs if not club.patients]
    clubs = {str(i): club for i, club in enumerate(pairs)}
    clubs |= {f"{ALTRUIST}{i}": club for i, club in enumerate(altruists)}

    def named(giver: str, taker: str) -> tuple[str, str]:
        patient = clubs[taker].patients[0] if taker in clubs else f"vertex {taker}"
        if giver not in clubs:
            return f"vertex {giver}", patient
        return _best_donor(pool, clubs[giver], patient), patient

    frames = one_frame(named(*transplant) for transplant in plan.transplants)
    return evolve(plan, frames=frames, numbered=False)
