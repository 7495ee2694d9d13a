"""Each ranked criterion of a problem as a task for a backend."""

from collections.abc import Collection
from fractions import Fraction

import numpy as np
from attrs import evolve, frozen

from kxcore.backend.api import CAPABILITIES, SideRow, Task
from kxcore.backend.meanings import HeldLevel
from kxcore.model.exchange_listing import MAX_EXCHANGES, TooManyExchangesError
from kxcore.model.frames import whole_discounts
from kxcore.model.problem import Problem, as_ruled, levels
from kxcore.solving.lowering import lower

WORTH_LISTING = 300_000
"""With one chance for all edges, more exchanges than this are not listed."""


@frozen
class Goal:
    """A plan is worth its value in `task`, plus the `offset` that unused altruists count.

    The longest exchange is no sum. For it `length` is set, and the task counts −1 for each
    exchange of at least so many transplants: a schedule worth 0 has only shorter ones.
    """

    name: str
    task: Task
    offset: Fraction = Fraction(0)
    length: int | None = None

    def from_length(self, length: int) -> "Goal":
        assert self.task.exchanges is not None
        counted = -(self.task.exchanges.lengths >= length).astype(np.int64)
        exchanges = evolve(self.task.exchanges, values=counted, unit=Fraction(1))
        return evolve(self, task=evolve(self.task, exchanges=exchanges), length=length)

    def held(self, level: int, value: Fraction) -> SideRow:
        """The row that holds this criterion at a plan's value."""
        task, name = self.task, ("level", level)
        if self.length is not None:
            task, value = self.from_length(1 - int(value)).task, Fraction(0)
        if task.exchanges is not None:
            nothing = np.zeros(len(task.pool.edges), dtype=np.int64)
            at_least = int((value - self.offset) / task.exchanges.unit)
            alike, values = (1,) * len(task.frames), task.exchanges.values
            return SideRow(nothing, alike, at_least, name, by_exchange=values, meaning=HeldLevel())
        discounts, unit = whole_discounts(task.frames)
        at_least = int(value / (unit * task.pool.arrays.unit))
        weights = task.pool.arrays.weight
        return SideRow(weights, tuple(discounts), at_least, name, meaning=HeldLevel())


def _listed(problem: Problem, base: Task, most: int) -> list[Goal]:
    from kxcore.model.exchange_values import valued_exchanges

    found, rules = [], problem.parsed
    valued = valued_exchanges(base.pool, rules, most)
    for criterion, (exchanges, offset) in zip(rules.maximize, valued, strict=True):
        goal = Goal(criterion.label, evolve(base, exchanges=exchanges), offset)
        if criterion.built_in == "longest":
            goal = goal.from_length(int(exchanges.lengths.max(initial=0)))
        found.append(goal)
    return found


def goals(problem: Problem, capabilities: Collection[str] = CAPABILITIES) -> list[Goal]:
    """In rank order, each with the requirements as side rows but with no earlier level held.

    Where a problem can be put in two ways, the `capabilities` decide.
    """
    rules, base = problem.parsed, lower(problem, as_ruled(problem))
    if not rules.by_exchange:
        return [Goal(name, evolve(base, pool=pool)) for name, pool in levels(problem)]
    chance = rules.success
    by_position = len(rules.maximize) == 1 and not rules.max_distinct and "success" in capabilities
    if not (by_position and isinstance(chance, int | Fraction)):
        return _listed(problem, base, MAX_EXCHANGES)
    try:
        if "exchanges" in capabilities:
            return _listed(problem, base, WORTH_LISTING)
    except TooManyExchangesError:
        pass
    ((name, pool),) = levels(problem)
    return [Goal(name, evolve(base, pool=pool, success=Fraction(chance)))]
