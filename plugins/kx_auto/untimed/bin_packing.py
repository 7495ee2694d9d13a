"""Fitting given cycles into too few frames, which is bin packing.

Cycles of one length are interchangeable, and so are frames of one cap. So a frame is a path from 0
to its cap in steps of the cycles' lengths, and a small integer program counts how many frames take
each step (Valério de Carvalho's arc flow). Its size does not grow with the number of frames.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

import kxcore as kx
from kx_auto.arrays import Placed, offsets, shares
from kx_auto.lp.layers import frame_caps, undiscounted
from kx_auto.untimed.parts import Part, chains_and_cycles
from kxcore.formulations import Reach

Step = tuple[int, int]
"""How full a frame is before a step, and the step's length."""


class Parameters(NamedTuple):
    """Set on the ladder of hard families."""

    steps: int = 20_000
    nodes: int = 200
    """The most variables of the program that fills frames, and the most nodes of its search."""


PARAMETERS = Parameters()


def applies(task: kx.Task) -> bool:
    """Whether there are several frames, in which a transplant is worth the same."""
    several = len(task.frames) > 1 and not task.open_ended
    return several and undiscounted(task) and task.cycle_cap is None


def _count_steps(
    task: kx.Task, caps: list[int], offered: Counter[tuple[int, float]]
) -> Counter[Step] | None:
    """How many frames take each step. `offered` counts the parts of each length and value."""
    import highspy

    top, lengths = max(caps), sorted({1, *(length for length, _ in offered)})
    steps = [(load, length) for length in lengths for load in range(top - length + 1)]
    if len(steps) > PARAMETERS.steps:
        return None
    highs = highspy.Highs()
    left = task.time_left()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("parallel", "off")
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_max_nodes", PARAMETERS.nodes)
    highs.setOptionValue("time_limit", np.inf if left is None else left / 2)
    # A row for each load, at which paths end as often as frames have that cap. Then one for each
    # length, of which no more parts are used than there are steps.
    ending = np.bincount(caps, minlength=top + 1).astype(float)
    ending[0] -= len(caps)
    row_of = {length: top + 1 + k for k, length in enumerate(lengths)}
    lower = np.append(ending, np.zeros(len(lengths)))
    upper = np.append(ending, np.full(len(lengths), np.inf))
    highs.addRows(len(lower), lower, upper, 0, [], [], [])
    rows = [row for load, length in steps for row in (load, load + length, row_of[length])]
    rows += [row_of[length] for length, _ in offered]
    entries = [-1, 1, 1] * len(steps) + [-1] * len(offered)
    first = offsets(np.array([3] * len(steps) + [1] * len(offered)))[:-1]
    costs = [0.0] * len(steps) + [-value for _, value in offered]
    most = [len(caps)] * len(steps) + list(offered.values())
    highs.addCols(len(costs), costs, np.zeros(len(costs)), most, len(rows), first, rows, entries)
    highs.changeColsIntegrality(len(costs), np.arange(len(costs)), np.ones(len(costs), np.uint8))
    highs.run()
    if not highs.getSolution().value_valid:
        return None
    return Counter(dict(zip(steps, map(round, highs.getSolution().col_value), strict=False)))


def fill(task: kx.Task, reach: Reach, edges: list[int]) -> Placed:
    """A valid schedule of some of an assignment's edges, in a row of frames."""
    caps, weight = frame_caps(task), shares(task.pool.arrays.weight)
    chains, cycles = chains_and_cycles(reach, edges)
    links = [edge for chain in chains for edge in chain]
    valued = [(sum(weight[cycle].tolist()), cycle) for cycle in cycles if len(cycle) <= max(caps)]
    offered = Counter((len(cycle), value) for value, cycle in valued)
    if links:
        offered[1, sum(weight[links].tolist()) / len(links)] += len(links)
    steps = _count_steps(task, caps, offered) or Counter()
    waiting: dict[int, list[Part]] = defaultdict(list)
    for _, cycle in sorted(valued):
        waiting[len(cycle)].append(cycle)
    lengths, placed = sorted({length for _, length in steps}, reverse=True), list[tuple[int, int]]()
    links.reverse()
    for t, cap in enumerate(caps):
        load = room = cap
        while length := next((n for n in lengths if steps[load - n, n] > 0), 0):
            load -= length
            steps[load, length] -= 1
            if waiting[length]:
                placed += [(edge, t) for edge in waiting[length].pop()]
                room -= length
        placed += [(links.pop(), t) for _ in range(min(room, len(links)))]
    return placed
