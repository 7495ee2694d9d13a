"""The dates, theatres and balances that stand in the way of a single transplant."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kxcore.errors import counted, quote
from kxcore.model.calendar import Availability
from kxcore.model.frames import Frames
from kxcore.model.numbers import Mask
from kxcore.model.plan import Plan
from kxcore.model.problem import Problem, as_ruled
from kxcore.solving.lowering import offered_frames
from kxcore.solving.requirements import requirements


class Barrier(NamedTuple):
    """A limit, in words, that each of these edges would break in each of these frames."""

    text: str
    edges: Mask
    frames: Mask


def _barriers(
    problem: Problem, frames: Frames, placed: Sequence[tuple[int, int]] | None
) -> Iterator[Barrier]:
    """On top of the transplants that are `placed`, or with None, whatever else is planned."""
    for row, text, patient, _ in requirements(problem, frames):
        if patient is None and (placed is not None or (row.by_edge <= 0).all()):
            total = sum(int(row.by_edge[e]) * row.by_frame[t] for e, t in placed or ())
            yield Barrier(text, row.by_edge < row.at_least - total, np.array(row.by_frame) > 0)


def unbarred(problem: Problem) -> Mask:
    """The edges of `as_ruled` that have a frame in which no limit rules them out by itself."""
    frames, free = offered_frames(problem), np.zeros(len(as_ruled(problem).edges), dtype=bool)
    barriers = list(_barriers(problem, frames, None))
    for pattern in {tuple(barrier.frames[t] for barrier in barriers) for t in range(len(frames))}:
        barred = [barrier.edges for barrier, here in zip(barriers, pattern, strict=True) if here]
        free |= ~np.any(barred, axis=0) if barred else True
    return free if barriers else np.ones_like(free)


def in_the_way(problem: Problem, plan: Plan, patient: str) -> tuple[str, ...]:
    """Limits that the plan has used up, if between them they bar every transplant to a patient."""
    pool, frames = as_ruled(problem), offered_frames(problem)
    position = {frame.id: t for t, frame in enumerate(frames)}
    placed = [
        (pool.edge_index(*transplant), position.get(frame.id, 0))
        for frame in plan.frames
        for transplant in frame.transplants
    ]
    own = pool.arrays.patient == pool.patients.index(patient)
    bars = {b.text: np.outer(b.edges[own], b.frames) for b in _barriers(problem, frames, placed)}
    ways, named = np.ones((int(own.sum()), len(frames)), dtype=bool), set()
    while ways.any():
        widest = max(bars, key=lambda text: (bars[text] & ways).sum(), default=None)
        if widest is None or not (bars[widest] & ways).any():
            return ()
        named.add(widest)
        ways &= ~bars[widest]
    return tuple(text for text in bars if text in named)


def dates_missed(problem: Problem, patient: str) -> str:
    """A sentence on the patient's own dates, or nothing if they can come to every frame."""
    dates = {frame.date for frame in offered_frames(problem) if frame.date is not None}
    if not dates:
        return ""
    first, last = Availability(problem.pool).spans["patient"][problem.pool.patients.index(patient)]
    span = [f"from {first}"] * (min(dates) < first) + [f"until {last}"] * (last < max(dates))
    usable = sum(first <= day <= last for day in dates)
    return (
        f"Patient {quote(patient)} is available only {' '.join(span)}: on {usable} of the "
        f"{counted(len(dates), 'date')}."
    ) * bool(span)
