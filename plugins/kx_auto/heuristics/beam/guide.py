"""Which transplants a beam search tries, and what it expects of each."""

from typing import NamedTuple

import numpy as np

import kxcore as kx
from kx_auto.arrays import Floats, Ints, best_of, shares
from kx_auto.heuristics.beam.parameters import PARAMETERS
from kx_auto.lp.columns import Columns
from kx_auto.lp.layers import timeless
from kx_auto.lp.listing import list_cycles
from kx_auto.master.approximate import ApproximateMaster
from kxcore.formulations import Reach


class Guide(NamedTuple):
    """The tables are by frame and edge."""

    value: Floats
    outlook: Floats
    """What it adds to the worth of all that can still follow: its patient's credit, for one."""
    crowding: Floats
    """What it takes from the worth of the rest of its frame."""
    edges: Ints
    """Those that are tried on their own, in order."""
    cycles: Columns


def _urgency(task: kx.Task) -> Floats:
    """How much of a floor each edge meets. One to a required patient meets the whole."""
    found = np.zeros(len(task.pool.edges))
    for side in task.side_rows:
        if side.at_least > 0 and side.by_edge.min(initial=0) >= 0 and timeless(side):
            found += np.minimum(side.by_edge / side.at_least, 1).astype(float)
    return found


def _best_edges(task: kx.Task, merit: Floats, each: int) -> Ints:
    """So many from each club, and all to or from a club that is urgent."""
    arrays, urgent = task.pool.arrays, np.zeros(len(task.pool.clubs), dtype=bool)
    urgent[arrays.taker[_urgency(task) >= 1]] = True
    chosen = urgent[arrays.giver] | urgent[arrays.taker]
    chosen[best_of(arrays.giver, merit, each)] = True
    return np.flatnonzero(chosen)


def _short_cycles(task: kx.Task, reach: Reach, merit: Floats) -> Columns:
    edges = _best_edges(task, merit, PARAMETERS.edges)
    edges = edges[reach.across[edges]]
    for longest in range(min(reach.longest, PARAMETERS.longest), 1, -1):
        if (cycles := list_cycles(task, edges, longest)) is not None:
            return cycles
    return Columns.joined()


def plain_guide(task: kx.Task, reach: Reach) -> Guide:
    """With no prices. Patients with few offers go first, as the others can be served later."""
    arrays = task.pool.arrays
    discounts = shares(np.array([frame.discount for frame in task.frames], dtype=object))
    weights, offers = shares(arrays.weight), np.bincount(arrays.patient)[arrays.patient]
    shape, merit = (len(discounts), len(weights)), weights + 1 / np.sqrt(offers)
    alike = (discounts == 1).all()
    return Guide(
        value=np.broadcast_to(weights, shape) if alike else np.outer(discounts, weights),
        outlook=np.broadcast_to(0.1 / np.sqrt(offers) + PARAMETERS.urgency * _urgency(task), shape),
        crowding=np.broadcast_to(0.0, shape),
        edges=_best_edges(task, merit, PARAMETERS.links),
        cycles=_short_cycles(task, reach, merit),
    )


def priced_guides(root: ApproximateMaster) -> list[Guide]:
    """From the prices of a relaxation whose columns are links and cycles in frames.

    They differ in how poor a link they try. Where credit is scarce, the best schedule often
    needs a link that the LP prices out, as only that one fits the theatres of its day.
    """
    relaxation, rows, values = root.relaxation, root.rows, root.scale.values
    in_layers = [
        {relaxation.layer_of[s] for term in row.terms for s in term.slots} for row in rows.rows
    ]
    of_one_frame = np.array([len(layers) == 1 for layers in in_layers], dtype=bool)
    value = relaxation.by_frame(values)
    outlook = relaxation.by_frame(rows.gains(np.zeros_like(values), root.prices * ~of_one_frame))
    crowding = -relaxation.by_frame(rows.gains(np.zeros_like(values), root.prices * of_one_frame))
    outlook += PARAMETERS.urgency * (_urgency(relaxation.task) >= 1) * np.abs(value).max(initial=0)
    merit = (value + outlook - crowding).max(axis=0)
    heaviest = np.abs(value).max(initial=0)
    choices = [np.flatnonzero(merit > -loss * heaviest) for loss in PARAMETERS.losses]
    choices.append(_best_edges(relaxation.task, merit, PARAMETERS.links))
    if relaxation.listing is not None:
        cycles = relaxation.listed_edges
    else:
        used = root.columns.take(relaxation.on_cycle[root.columns.slot[root.columns.first[:-1]]])
        used = Columns(used.first, np.zeros_like(used.slot), used.item)
        cycles = Columns.joined([used, _short_cycles(relaxation.task, relaxation.reach, merit)])
    cycles = cycles.without(Columns.joined())
    return [Guide(value, outlook, crowding, edges, cycles) for edges in choices]
