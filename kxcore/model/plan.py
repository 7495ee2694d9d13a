"""A schedule with its status and proof, and its native document."""

import datetime
import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from attrs import field, frozen

from kxcore.errors import printable
from kxcore.model.club import ids
from kxcore.model.exchanges import club_walks
from kxcore.model.frames import Frame, frame_document
from kxcore.model.notebook import ROWS, abridged, html_table
from kxcore.model.numbers import show
from kxcore.model.optional import optional
from kxcore.model.pool import Pool
from kxverify.reading import day, ident, mapping
from kxverify.terminal import for_terminal
from kxverify.validity.plan import parse_plan, parse_record
from kxverify.validity.rules import parse_rules

if TYPE_CHECKING:
    from kxcore.model.proof import Proof

Scalar = bool | int | float | str
"""The value of an option or of a statistic."""
NO_SCHEDULE = "no schedule found"
"""The `method` of the empty plan that stands in where a backend gave no schedule."""
OWN_START = "kxcore"
"""Who is credited with a plan that is the start, which the backend did not improve."""


class Transplant(NamedTuple):
    donor: str
    patient: str


def _transplants(pairs: Iterable[tuple[str, str]]) -> tuple[Transplant, ...]:
    return tuple(Transplant(*pair) for pair in pairs)


def _after(names: Iterable[str]) -> tuple[str, ...]:
    return ids(names, "a frame's id")


def _date(value: datetime.date | str | None) -> datetime.date | None:
    return None if value is None else day(value, "a frame's date")


def _frames(frames: Iterable["PlanFrame"]) -> tuple["PlanFrame", ...]:
    return tuple(frames)


@frozen
class PlanFrame:
    """A frame and what happens in it."""

    id: str
    transplants: tuple[Transplant, ...] = field(converter=_transplants)
    cap: int | None = None
    after: tuple[str, ...] = field(default=(), converter=_after)
    discount: Fraction = Fraction(1)
    date: datetime.date | None = field(default=None, converter=_date)
    theatres: Mapping[str, int] | None = field(default=None, hash=False)


class Level(NamedTuple):
    """A criterion of the objective, and what the plan reaches on it.

    To minimise "x" is to maximise "-x", so that level has the negative of the count.
    """

    name: str
    value: Fraction

    def __str__(self) -> str:
        if self.name.startswith("-"):
            return f"{printable(self.name[1:])} {show(-self.value)} (minimised)"
        return f"{printable(self.name)} {show(self.value)}"


@frozen(repr=False)
class Plan:
    """What `solve` returns. One that was read from a file holds claims, until it is verified.

    `bound` is the best bound known, and may rest on a solver's word. `proven_bound` is the one
    that the certificate proves. Both concern the first criterion, as does `objective`.
    `bound_by` names the outside solver whose word a bound is, at any level. `proved_by` names the
    backend that wrote the certificate, which need not be the one that found the plan.

    `options` and `statistics` are those of the backend that was asked. If that backend found
    nothing better than the start that it was given, `backend` is "kxcore", and `instead_of` is
    the one that was asked.

    Among `alternatives`, `order` says whether the plan is the next best, and `order_proof` shows
    as much of that as is proved. A plan's file holds neither.

    `policy` is the name of the policy that the rules came from. `all_attributes` has a digest of
    each of the pool's attributes. `repairs` is set by `repair`, and holds the earlier plan's
    digest, the events and the changes.
    """

    frames: tuple[PlanFrame, ...] = field(converter=_frames)
    status: Literal["optimal", "feasible"] = field(default="feasible", kw_only=True)
    objective: Fraction | None = field(default=None, kw_only=True)
    bound: Fraction | None = field(default=None, kw_only=True)
    proven_bound: Fraction | None = field(default=None, kw_only=True)
    certified: bool = field(default=False, kw_only=True)
    certified_levels: int = field(default=0, kw_only=True)
    levels: tuple[Level, ...] = field(default=(), kw_only=True)
    rules: Mapping[str, Any] | None = field(default=None, kw_only=True, hash=False)
    pool_digest: str | None = field(default=None, kw_only=True)
    attributes_digest: str | None = field(default=None, kw_only=True)
    all_attributes: Mapping[str, Any] | None = field(default=None, kw_only=True, hash=False)
    policy: str | None = field(default=None, kw_only=True)
    repairs: Mapping[str, Any] | None = field(default=None, kw_only=True, hash=False)
    backend: str | None = field(default=None, kw_only=True)
    bound_by: str | None = field(default=None, kw_only=True)
    proved_by: str | None = field(default=None, kw_only=True)
    method: str | None = field(default=None, kw_only=True)
    versions: Mapping[str, str] = field(factory=dict, kw_only=True, hash=False)
    instead_of: str | None = field(default=None, kw_only=True)
    options: Mapping[str, Scalar] = field(factory=dict, kw_only=True, hash=False)
    statistics: Mapping[str, Scalar] = field(factory=dict, kw_only=True, hash=False)
    certificate: tuple[Any, ...] = field(default=(), kw_only=True, hash=False)
    order: str | None = field(default=None, kw_only=True, eq=False)
    order_proof: "Proof | None" = field(default=None, kw_only=True, eq=False)

    @property
    def transplants(self) -> tuple[Transplant, ...]:
        return tuple(transplant for frame in self.frames for transplant in frame.transplants)

    @property
    def gap(self) -> Fraction | None:
        """How far the objective may fall short, as a share of the bound."""
        if self.objective is None or self.bound is None:
            return None
        return relative_gap(self.objective, self.bound)

    def summary(self) -> str:
        count, used = len(self.transplants), sum(bool(frame.transplants) for frame in self.frames)
        text = f"{count:,} transplant{'s' * (count != 1)} in {used:,} frame{'s' * (used != 1)}"
        if len(self.levels) > 1 or any(level.name.startswith("-") for level in self.levels):
            text += "".join(f", {level}" for level in self.levels)
        elif self.objective is not None and "success" in (self.rules or {}):
            text += f", expected to be worth {show(self.objective, self.bound)}"
        elif self.objective not in (None, count):
            text += f", worth {show(Fraction(self.objective or 0), self.bound)}"
        return for_terminal(f"{text}, {standing(self)}{_credit(self)}")

    def cycles(self, pool: Pool) -> list[list[str]]:
        """Each cycle as its clubs' ids, in the order in which they give."""
        return club_walks(pool, self.transplants, closed=True)

    def chains(self, pool: Pool) -> list[list[str]]:
        """Each chain as its clubs' ids, from its altruist on."""
        return club_walks(pool, self.transplants, closed=False)

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each transplant: frame, donor, patient and any date."""
        rows = [
            (frame.id, *pair, frame.date) for frame in self.frames for pair in frame.transplants
        ]
        table = optional("pandas").DataFrame(rows, columns=["frame", "donor", "patient", "date"])
        return table if any(frame.date for frame in self.frames) else table.drop(columns="date")

    def __repr__(self) -> str:
        return f"<Plan: {self.summary()}>"

    def _repr_html_(self) -> str:
        rows = [
            [f.id, ", ".join(f.after), abridged([f"{d} → {p}" for d, p in f.transplants])]
            for f in self.frames[: 3 * ROWS]
        ]
        header = ["frame", "after", "donor → patient"]
        return html_table(self.summary(), header, rows, len(self.frames))


def relative_gap(value: Fraction, bound: Fraction) -> Fraction:
    return (bound - value) / (max(abs(bound), abs(value)) or 1)


def percent(gap: Fraction) -> str:
    """Rounded up, so that a gap is never understated."""
    return f"{math.ceil(gap * 10_000) / 100:g}%"


def _sign(plan: Plan) -> int:
    """A criterion that is minimised is shown as its count."""
    return -1 if plan.levels and plan.levels[0].name.startswith("-") else 1


def _proved_instead(plan: Plan) -> str:
    """The bound that the certificate proves, where that is not the one that is stated."""
    if plan.proven_bound is None or plan.bound is None or plan.proven_bound == plan.bound:
        return ""
    sign = _sign(plan)
    proved = show(sign * plan.proven_bound)
    if proved == show(sign * plan.bound):
        proved = f"weaker by {show(plan.proven_bound - plan.bound)}"
    return f" (the proved bound is {proved})"


def standing(plan: Plan) -> str:
    """How good the plan is, and on whose word."""
    if plan.certified:
        return "certified optimal"
    levels = plan.certified_levels
    first = "the first level" if levels <= 1 else f"the first {levels} levels"
    if plan.status == "optimal":
        witness = plan.bound_by or plan.backend or "its author"
        proved = f" (certified on {first})" if levels else _proved_instead(plan)
        return f"optimal according to {printable(witness)}{proved}"
    if plan.gap is None or plan.bound is None:
        return "feasible"
    if levels:
        return f"feasible, and certified optimal on {first} of {max(levels, len(plan.levels))}"
    word = ""
    if plan.bound_by and plan.proven_bound != plan.bound:
        word = f" according to {printable(plan.bound_by)}"
    word += _proved_instead(plan)
    if not plan.gap:
        return f"feasible, and optimal on the first level{word}"
    where = " on the first level" if len(plan.levels) > 1 else ""
    sign = _sign(plan)
    bound = show(sign * plan.bound, sign * (plan.objective or Fraction(0)))
    return f"feasible, with a gap of {percent(plan.gap)}{where} to the bound of {bound}{word}"


def _credit(plan: Plan) -> str:
    """Whose proof its standing rests on. For the default backend's own, that goes unsaid."""
    rests_on_proof = plan.certified_levels or plan.proven_bound == plan.bound
    if not plan.proved_by or not rests_on_proof or plan.proved_by == plan.backend == "auto":
        return ""
    return f" (proof by {printable(plan.proved_by)})"


def plan_document(plan: Plan) -> dict[str, Any]:
    def text(value: Fraction | None) -> str | None:
        return None if value is None else str(value)

    found = {
        "format": "kx-plan",
        "version": 1,
        "status": plan.status,
        "objective": text(plan.objective),
        "bound": text(plan.bound),
        "proven_bound": text(plan.proven_bound),
        "certified": plan.certified,
        "certified_levels": plan.certified_levels,
        "levels": [{"name": name, "value": str(value)} for name, value in plan.levels] or None,
        "policy": plan.policy,
        "rules": None if plan.rules is None else dict(plan.rules),
        "pool": plan.pool_digest,
        "attributes": plan.attributes_digest,
        "all_attributes": None if plan.all_attributes is None else dict(plan.all_attributes),
        "repairs": None if plan.repairs is None else dict(plan.repairs),
        "backend": plan.backend,
        "bound_by": plan.bound_by,
        "proved_by": plan.proved_by if plan.certificate else None,
        "method": plan.method,
        "versions": dict(plan.versions) or None,
        "instead_of": plan.instead_of,
        "options": dict(plan.options) or None,
        "statistics": dict(plan.statistics) or None,
        "frames": [
            frame_document(Frame(f.id, f.cap, f.after, f.discount, f.date, f.theatres))
            | {"transplants": [{"donor": d, "patient": p} for d, p in f.transplants]}
            for f in plan.frames
        ],
        "certificate": list(plan.certificate) or None,
    }
    return {key: value for key, value in found.items() if value is not None}


def plan_from_document(document: Any) -> Plan:
    read = parse_plan(document)
    if read.rules is not None:
        parse_rules(read.rules)

    def number(value: Fraction | int | None) -> Fraction | None:
        return None if value is None else Fraction(value)

    def name(key: str) -> str | None:
        return None if document.get(key) is None else ident(document[key], f'"{key}"')

    def record(key: str) -> dict[str, Scalar]:
        found = parse_record(document.get(key), key)
        return {name: float(x) if isinstance(x, Decimal) else x for name, x in found.items()}

    versions = mapping(document.get("versions") or {}, '"versions"')
    repairs = document.get("repairs")
    return Plan(
        [
            PlanFrame(
                f.id,
                read.transplants[f.id],
                f.cap,
                f.after,
                Fraction(f.discount),
                f.date,
                f.theatres,
            )
            for f in read.frames
        ],
        status="optimal" if read.optimal else "feasible",
        objective=number(read.objective),
        bound=number(read.bound),
        proven_bound=number(read.proven_bound),
        certified=read.certified,
        certified_levels=read.certified_levels,
        levels=tuple(Level(key, Fraction(value)) for key, value in read.levels or []),
        rules=read.rules,
        pool_digest=read.pool,
        attributes_digest=read.attributes,
        all_attributes=read.all_attributes,
        policy=name("policy"),
        repairs=None if repairs is None else mapping(repairs, '"repairs"'),
        backend=name("backend"),
        bound_by=name("bound_by"),
        proved_by=name("proved_by"),
        method=name("method"),
        versions={key: ident(value, "a version") for key, value in versions.items()},
        instead_of=name("instead_of"),
        options=record("options"),
        statistics=record("statistics"),
        certificate=tuple(read.certificate),
    )
