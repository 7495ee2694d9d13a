"""Pricing whole chains for the standard batch.

With a column for each chain the LP needs no row for each club and position, and is several times
smaller than PICEF's. The best gain still to be had from a club at a position is exactly the price
of that row, so certificates stay in PICEF's terms.
"""

from collections.abc import Iterator

import numpy as np

from kxcore.formulations.cycles import TINY
from kxcore.formulations.relaxation import Relaxation
from kxcore.model.numbers import Floats, Ints


def _best(ends: Ints, scores: Floats, edges: Ints, size: int, floor: float) -> tuple[Floats, Ints]:
    """For each club, the best score above `floor` among its edges, and that edge or -1."""
    best, edge = np.full(size, floor), np.full(size, -1)
    np.maximum.at(best, ends, scores)
    wins = (scores == best[ends]) & (scores > floor)
    edge[ends[wins]] = edges[wins]
    return best, edge


def onward_gains(relax: Relaxation, gains: Floats, edges: list[Ints], grain: float) -> Floats:
    """[k, club]: the most that a chain gains from position k on, if that club gives there."""
    arrays, size = relax.arrays, relax.reach.size
    onward = np.zeros((relax.layers + 1, size))
    for k in range(relax.layers - 1, 0, -1):
        scores = gains[2 * k, edges[k]] + onward[k + 1, arrays.taker[edges[k]]]
        np.maximum.at(onward[k], arrays.giver[edges[k]], np.ceil(scores / grain) * grain)
    return onward


def through_gains(relax: Relaxation, gains: Floats, edges: list[Ints]) -> Iterator[Floats]:
    """For each position, and each of its edges, the most that a chain through it there gains."""
    arrays, behind = relax.arrays, np.zeros(relax.reach.size)
    onward = onward_gains(relax, gains, edges, TINY)
    yield np.zeros(0)
    for k in range(1, relax.layers):
        scores = behind[arrays.giver[edges[k]]] + gains[2 * k, edges[k]]
        yield scores + onward[k + 1, arrays.taker[edges[k]]]
        behind = _best(arrays.taker[edges[k]], scores, edges[k], len(behind), -np.inf)[0]


def gaining_chains(
    relax: Relaxation, gains: Floats, edges: list[Ints], noise: Floats
) -> list[tuple[int, ...]]:
    """For each club, the cells of the best chain through it, if that gains. It may revisit a club.

    `noise` is a small cost on each edge, without which all chains would break ties alike.
    """
    arrays, size, last = relax.arrays, relax.reach.size, relax.layers - 1
    ahead, behind = np.zeros((last + 2, size)), np.full((last + 1, size), -np.inf)
    gives, gets = np.full((last + 2, size), -1), np.full((last + 1, size), -1)
    behind[0] = 0
    own = [gains[2 * k, edges[k]] - noise[edges[k]] for k in range(last + 1)]
    for k in range(last, 0, -1):
        scores = own[k] + ahead[k + 1, arrays.taker[edges[k]]]
        ahead[k], gives[k] = _best(arrays.giver[edges[k]], scores, edges[k], size, 0.0)
    for k in range(1, last + 1):
        scores = own[k] + behind[k - 1, arrays.giver[edges[k]]]
        behind[k], gets[k] = _best(arrays.taker[edges[k]], scores, edges[k], size, -np.inf)
    through = behind[1:] + ahead[2:]
    clubs = np.flatnonzero(through.max(axis=0, initial=0) > 100 * TINY)
    if not len(clubs):
        return []
    position, steps = through[:, clubs].argmax(axis=0) + 1, np.full((last + 1, len(clubs)), -1)
    at = clubs
    for k in range(last, 0, -1):
        steps[k] = np.where(k <= position, gets[k, at], -1)
        at = np.where(k <= position, arrays.giver[steps[k]], at)
    for k in range(2, last + 1):
        going = (k > position) & (steps[k - 1] >= 0)
        steps[k, going] = gives[k, arrays.taker[steps[k - 1, going]]]
    return [
        tuple(2 * k * relax.size + edge for k, edge in enumerate(chain) if edge >= 0)
        for chain in steps.T.tolist()
    ]
