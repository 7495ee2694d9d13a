"""Putting an answer's transplants into the frames that the rules offer."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from kxcore.errors import InputWarning, TimeLimitError, quote
from kxcore.model.frames import Frame
from kxcore.model.plan import PlanFrame, Transplant
from kxcore.model.pool import Pool, with_edges
from kxcore.model.problem import Problem
from kxverify import Violation
from kxverify.validity.frames import MAX_FRAMES
from kxverify.validity.rules import Rules, parse_rules

_ORDER_DEPENDS_ON = (
    "cap",
    "frames",
    "discount",
    "max_donors",
    "sensitised_at",
    "formulas",
    "keep",
    "exclude",
)


def _offered_name(frame: PlanFrame, rules: Rules) -> str:
    """Among given frames, one is known by its id, or else by a date that no other has."""
    offered = rules.frames or ()
    if any(other.id == frame.id for other in offered):
        return frame.id
    dated = [other.id for other in offered if other.date and other.date == frame.date]
    return dated[0] if len(dated) == 1 else frame.id


def _with_gaps_filled(names: list[str]) -> list[str]:
    """Under a discount it matters that frame 3 is the third, though frame 2 is empty."""
    if not all(name.isascii() and name.isdigit() and len(name) < 9 for name in names):
        return names
    numbered = {int(name): name for name in names}
    if len(numbered) < len(names) or max(numbered, default=0) > MAX_FRAMES:
        return names
    span = range(min([1, *numbered]), max(numbered, default=0) + 1)
    return [numbered.get(number, str(number)) for number in span]


def laid_out(frames: Sequence[PlanFrame], rules: Rules, native: bool = False) -> list[PlanFrame]:
    """The frames as the rules have them. Any that the rules lack come last, for the verifier.

    A native plan lists even its empty frames, and knows given ones only by id.
    """
    done: dict[str, list[Transplant]] = {}
    for frame in frames:
        name = frame.id if native else _offered_name(frame, rules)
        done.setdefault(name, []).extend(frame.transplants)
    names = list(done) or ["1"] * (rules.cap is None)
    if rules.discount != 1 and not native:
        names = _with_gaps_filled(names)
    offered = [Frame(*frame) for frame in rules.frames_named(names)]
    found = [
        PlanFrame(f.id, done.pop(f.id, ()), f.cap, f.after, f.discount, f.date, f.theatres)
        for f in offered
    ]
    return found + [PlanFrame(name, pairs) for name, pairs in done.items() if pairs]


def misdated(frames: Sequence[PlanFrame], rules: Rules) -> list[Violation]:
    dates = {frame.id: frame.date for frame in rules.frames or () if frame.date}
    return [
        Violation(
            "frame",
            f"Frame {quote(frame.id)} is on {frame.date}, but the rules have it on {true}.",
            frames=(frame.id,),
        )
        for frame in frames
        if frame.date and (true := dates.get(frame.id, frame.date)) != frame.date
    ]


def find_order(
    pool: Pool,
    transplants: Sequence[Transplant],
    rules: Mapping[str, Any],
    time_limit: float | None,
) -> tuple[PlanFrame, ...] | None:
    """The best way to run all these transplants in the rules' frames. None if there is no way.

    It is a best plan of the pool that has only these edges, with all their patients required.
    """
    from kxcore.solving.clearing import clear
    from kxcore.solving.solve import prepared

    kept = np.zeros(len(pool.edges), dtype=bool)
    kept[[pool.edge_index(*transplant) for transplant in transplants]] = True
    asked = {key: rules[key] for key in _ORDER_DEPENDS_ON if key in rules}
    parsed = parse_rules(rules)
    if not (parsed.by_exchange or any(criterion.from_plan for criterion in parsed.maximize)):
        asked["maximize"] = rules.get("maximize")
    patients = [patient for _, patient in transplants]
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # Of the whole pool only.
        problem = Problem(with_edges(pool, kept), require=patients, **asked)
    try:
        with prepared(time_limit=time_limit, certify=False) as settings:
            plan = clear(problem, settings)
    except TimeLimitError:
        raise TimeLimitError(
            "The answer has no order, and time ran out before one was found or ruled out. "
            "Allow more time, or check it with --uncapped."
        ) from None
    return None if plan is None else plan.frames
