"""The four views of a task. Each must match what docs/certificates.md lets a checker derive."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from math import gcd, lcm

import numpy as np
from attrs import evolve

import kxcore as kx
from kx_auto.arrays import Ints, Mask
from kx_auto.relaxation.relaxation import Layer, Relaxation, Slot, View
from kxcore.formulations import Reach


def frame_caps(task: kx.Task) -> list[int]:
    """A transplant takes two theatres, wherever side rows count both of them."""
    theatres: dict[object, list[kx.SideRow]] = defaultdict(list)
    for row in task.side_rows:
        if row.proof_name and row.proof_name[:2] == ("limit", "theatres"):
            theatres[row.proof_name[2]].append(row)
    caps = []
    for frame in task.frames:
        cap, rows = len(task.pool.patients) if frame.cap is None else frame.cap, theatres[frame.id]
        if frame.theatres is not None and rows and np.all(sum(row.by_edge for row in rows) == -2):
            # An idle centre has no row, but the checker counts its theatres.
            cap = min(cap, sum(frame.theatres.values()) // 2)
        caps.append(cap)
    return caps


def _on_grid(factors: Sequence[Fraction]) -> tuple[list[int], Fraction]:
    """Coprime whole numbers, and the unit that turns them back into the factors."""
    unit = Fraction(
        gcd(*(f.numerator for f in factors)) or 1, lcm(*(f.denominator for f in factors))
    )
    return [int(factor / unit) for factor in factors], unit


def _frame_layers(task: kx.Task) -> tuple[list[Layer], Fraction]:
    factors, unit = _on_grid([frame.discount for frame in task.frames])
    everyone = len(task.pool.patients)
    described = zip(frame_caps(task), factors, task.frames.parents(), strict=True)
    layers = [
        Layer(cap, factor, parents, longest=min(cap, everyone), steps=min(cap, everyone))
        for cap, factor, parents in described
    ]
    return layers, unit


def _batch_layers(task: kx.Task) -> tuple[list[Layer], Fraction]:
    """With a chance of success, layer k has the cycles of k + 1 and that position of the chains."""
    everyone = len(task.pool.patients)
    longest, steps = min(task.cycle_cap or 0, everyone), min(task.chain_cap or 0, everyone)
    if task.success is None:
        return [Layer(everyone, 1, (), longest, steps)], Fraction(1)
    factors, unit = _on_grid([task.success ** (k + 1) for k in range(max(longest, steps))])
    layers = [
        Layer(everyone, factor, [k - 1] if k else [], k + 1 if k < longest else 0, int(k < steps))
        for k, factor in enumerate(factors)
    ]
    return layers, unit


def _slots(layers: Sequence[Layer], links: Mask, cycles: Mask, shortest: int) -> list[Slot]:
    """Those in which some column can stand. A cycle has at least `shortest` transplants."""
    link_edges, cycle_edges = np.flatnonzero(links), np.flatnonzero(cycles)
    slots = []
    for t, layer in enumerate(layers):
        if len(link_edges) and layer.steps:
            slots.append(Slot(t, False, link_edges))
        if len(cycle_edges) and layer.longest >= shortest:
            slots.append(Slot(t, True, cycle_edges))
    return slots


def _by_links(
    task: kx.Task, reach: Reach, view: View, layers: list[Layer], unit: Fraction
) -> Relaxation:
    """Each link is a column of its own, and debt rows and reach rows tie them together."""
    arrays = task.pool.arrays
    # Cycles are worth telling from links only if some cycles are too long.
    tightest = min(frame_caps(task), default=0) if task.cycle_cap is None else -1
    cycles = tightest < len(task.pool.patients)
    if cycles:
        links = ~reach.across | reach.live[arrays.giver]
        cyclic = reach.across & ~reach.starter[arrays.giver]
    else:
        links, cyclic = np.ones_like(reach.across), np.zeros_like(reach.across)
    # The checker offers links even in a frame with no room, so they need a price there too.
    slots = _slots([layer._replace(steps=1) for layer in layers], links, cyclic, 2)
    return Relaxation(task, reach, view, layers, slots, arrays.weight, arrays.unit * unit, cycles)


def selection_view(task: kx.Task, reach: Reach) -> Relaxation:
    """Time is left out, and so are discounts."""
    layer = Layer(sum(frame_caps(task)), 1, longest=reach.longest)
    return _by_links(task, reach, "selection", [layer], Fraction(1))


def frames_view(task: kx.Task, reach: Reach) -> Relaxation:
    return _by_links(task, reach, "frames", *_frame_layers(task))


def only_chains(reach: Reach) -> bool:
    """Whether each club either starts chains or passes one kidney on, so that none forks."""
    return all(len(most) == 1 or most in ([0, 0], [0, 1]) for most in reach.allowances)


def chains_view(task: kx.Task, reach: Reach) -> Relaxation:
    """Whole chains are columns, and may run on from frame to frame. It needs `only_chains`."""
    arrays = task.pool.arrays
    layers, unit = _frame_layers(task) if task.cycle_cap is None else _batch_layers(task)
    able = np.array([most[-1] > 0 for most in reach.allowances], dtype=bool)
    links = reach.across & able[arrays.giver]
    cyclic = ~reach.across | (links & ~reach.starter[arrays.giver])
    slots = _slots(layers, links & reach.starter.any(), cyclic, 1)
    return Relaxation(task, reach, "chains", layers, slots, arrays.weight, arrays.unit * unit)


def with_short_chains(relaxation: Relaxation, steps: int) -> Relaxation:
    """For heuristics: the same slots, but a chain has about so many places in all the frames."""
    each = max(2, steps // max(1, int(relaxation.depths.max(initial=0)) + 1))
    layers = [layer._replace(steps=min(layer.steps, each)) for layer in relaxation.layers]
    return (
        evolve(relaxation, layers=layers) if relaxation.timed and relaxation.whole else relaxation
    )


def exchanges_view(task: kx.Task, reach: Reach, kept: Ints | None = None) -> Relaxation:
    """A column is a listed exchange's edges, which are worth nothing, and its own item."""
    exchanges, count = task.exchanges, len(task.pool.edges)
    assert exchanges is not None
    listed = np.arange(len(exchanges)) if kept is None else kept
    worth = np.concatenate([np.zeros(count, exchanges.values.dtype), exchanges.values[listed]])
    layers, slots = [Layer(len(task.pool.patients), 1)], [Slot(0, True, np.arange(count))]
    return Relaxation(task, reach, "exchanges", layers, slots, worth, exchanges.unit, listed=listed)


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
