"""A task's frames, or the positions of its batch, as the layers of a relaxation."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple

import numpy as np

import kxcore as kx
from kx_auto.arrays import Mask
from kxcore.formulations import Reach, Timetable

WEEK = 7
"""The most kinds of day that are told apart."""


class Layer(NamedTuple):
    cap: int
    factor: int
    """What a value is multiplied by here."""
    parents: Sequence[int] = ()
    longest: int = 0
    """The most transplants in a cycle."""
    steps: int = 0
    """The most transplants of one chain, where chains are columns."""


def frame_caps(task: kx.Task) -> list[int]:
    return Timetable.of(task).caps


def on_grid(factors: Sequence[Fraction]) -> tuple[list[int], Fraction]:
    """Coprime whole numbers, and the unit that turns them back into the factors."""
    unit = Fraction(
        gcd(*(f.numerator for f in factors)) or 1, lcm(*(f.denominator for f in factors))
    )
    return [int(factor / unit) for factor in factors], unit


def frame_layers(task: kx.Task) -> tuple[list[Layer], Fraction]:
    factors, unit = on_grid([frame.discount for frame in task.frames])
    everyone = len(task.pool.patients)
    described = zip(frame_caps(task), factors, task.frames.parents(), strict=True)
    layers = [
        Layer(cap, factor, parents, longest=min(cap, everyone), steps=min(cap, everyone))
        for cap, factor, parents in described
    ]
    return layers, unit


def batch_layers(task: kx.Task) -> tuple[list[Layer], Fraction]:
    """With a chance of success, layer k has the cycles of k + 1 and that position of the chains."""
    everyone = len(task.pool.patients)
    longest, steps = min(task.cycle_cap or 0, everyone), min(task.chain_cap or 0, everyone)
    if task.success is None:
        return [Layer(everyone, 1, (), longest, steps)], Fraction(1)
    factors, unit = on_grid([task.success ** (k + 1) for k in range(max(longest, steps))])
    layers = [
        Layer(everyone, factor, [k - 1] if k else [], k + 1 if k < longest else 0, int(k < steps))
        for k, factor in enumerate(factors)
    ]
    return layers, unit


def pasts(parents: Sequence[Sequence[int]]) -> Mask:
    """[t, s]: whether layer s is t or comes before it."""
    past = np.eye(len(parents), dtype=bool)
    for t, own in enumerate(parents):
        past[t] |= past[list(own)].any(axis=0)
    return past


def timeless(side: kx.SideRow) -> bool:
    """Whether a side row counts every frame alike."""
    return len(set(side.by_frame)) <= 1


def holds_a_level(task: kx.Task) -> bool:
    """Whether an earlier criterion is held at the value that was reached."""
    return any(row.holds_level for row in task.side_rows)


def frames_alike(task: kx.Task) -> bool:
    """Whether the frames are in a row, and no side row tells one from another."""
    return task.frames.in_a_row and all(map(timeless, task.side_rows))


def only_chains(reach: Reach) -> bool:
    """Whether each club either starts chains or passes one kidney on, so that none forks."""
    return all(len(most) == 1 or most in ([0, 0], [0, 1]) for most in reach.allowances)


def gives_after_one_kidney(reach: Reach) -> bool:
    """Whether each club either has no patient, or has one and gives only once it has received."""
    return all(len(most) == 1 or most[:-1] == [0] for most in reach.allowances)


def able_to_give(reach: Reach) -> Mask:
    """The clubs that may give to another, at least once all their patients have received."""
    return np.array([most[-1] > 0 for most in reach.allowances], dtype=bool)


def undiscounted(task: kx.Task) -> bool:
    return all(frame.discount == 1 for frame in task.frames)


def discounted_bound(task: kx.Task, total: Fraction) -> Fraction:
    """The most that a selection of this undiscounted weight can be worth in the task's frames."""
    if undiscounted(task):
        return total
    arrays = task.pool.arrays
    heaviest, value = int(arrays.weight.max(initial=0)) * arrays.unit, Fraction(0)
    offered = zip((frame.discount for frame in task.frames), frame_caps(task), strict=True)
    for discount, cap in sorted(offered, reverse=True):
        part = min(total, cap * heaviest)
        value, total = value + part * discount, total - part
    return value
