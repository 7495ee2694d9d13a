"""Handing a tree's bound to the incumbent, with as much proof as can be checked in time."""

import math
from fractions import Fraction
from typing import NamedTuple

from kx_auto.search.branch_and_price import BranchAndPrice
from kx_auto.search.proof import write_proof
from kx_auto.search.reduced_cost_fixing import Screen


class Parameters(NamedTuple):
    """Measured on `kxverify`, for which a leaf costs about as much as it has cells."""

    cells: int = 60_000_000
    cells_on_request: int = 1_000_000_000
    cells_per_second: int = 2_000_000
    cells_when_open: int = 800_000
    """For a tree that leaves a gap under a time limit, since the search goes on to that limit."""


PARAMETERS = Parameters()


def _as_value(search: BranchAndPrice, steps: int, screen: Screen | None) -> Fraction:
    return search.relaxation.bound_of(max(steps, screen.bound) if screen else steps)


def note_bound(search: BranchAndPrice, screen: Screen | None) -> None:
    best = search.best
    search.catch_up()
    if (steps := search.tree.bound()) is not None:
        best.infeasible |= best.placed is None and steps < search.least
        best.limit(_as_value(search, steps, screen))
    best.report()


def _affordable(search: BranchAndPrice) -> bool:
    """Whether the whole tree can be checked, and in the time that is left."""
    task, best = search.best.task, search.best
    cells = len(search.tree.leaves()) * (search.relaxation.as_checked.pricing_size + 2000)
    left = task.time_left()
    if left is not None and not (best.optimal or best.infeasible):
        return cells < PARAMETERS.cells_when_open
    in_time = math.inf if left is None else (left + 0.8) * PARAMETERS.cells_per_second
    most = PARAMETERS.cells_on_request if task.effort == "full" else PARAMETERS.cells
    return cells < min(most, in_time)


def hand_in_proof(search: BranchAndPrice, screen: Screen | None) -> None:
    """The whole tree, or else its root alone."""
    note_bound(search, screen)
    best, tree, steps = search.best, search.tree, search.tree.bound()
    if steps is None or not best.wants_proof:
        return
    whole = _affordable(search)
    if best.infeasible and whole:
        best.refutation = write_proof(tree, True, None)
    if not best.complete:
        proven = _as_value(search, steps if whole else math.floor(tree.root.bound), screen)
        best.limit(proven, write_proof(tree, whole, screen))
