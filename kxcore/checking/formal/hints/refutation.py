"""A proof's rows and tree, as a refutation of "some schedule is better than the plan".

A leaf that bounds the value becomes a contradiction once that claim is a row too, priced at what
one step of the value is worth. The nodes stay in preorder, so nothing here recurses.
"""

from collections.abc import Iterable
from enum import IntEnum
from fractions import Fraction
from itertools import count
from typing import Any

from kxcore.checking.formal.hints.rows import Rule, optional, parts_of_odd_set, rule_for
from kxcore.checking.formal.hints.scales import Scales
from kxcore.checking.formal.hints.views import Layers
from kxcore.checking.formal.trees import Tree
from kxverify.reading import non_negative

GOAL = 1
"""The number of the row that says "better than the plan"."""


class Node(IntEnum):
    """As `read_node` in Hints.v."""

    PRICED = 0
    DERIVE = 1
    ROUND = 2
    BRANCH = 3
    SCREEN = 4


Event = tuple[tuple[int, ...] | None, int, tuple[int, ...] | None]
"""A patient receives, from one of these donors and in one of these layers. None means any."""


class _Writer:
    def __init__(self, layers: Layers, scales: Scales) -> None:
        self.layers, self.scales = layers, scales
        self.nodes: list[Tree] = []
        self.rows: list[int] = []
        """For each of the certificate's rows, the number under which the checker keeps it."""
        self._unused = count(GOAL + 1)
        self._sides: dict[Event, tuple[int, int]] = {}

    def _event(self, donor: str | None, patient: str, stated: list[int] | None) -> Event:
        numbers, span = self.layers.numbers, self.layers.down_set(stated)
        donors = None if donor is None else (numbers.donors[donor],)
        return donors, numbers.patients[patient], None if span is None else tuple(span)

    def _numbers_of(self, event: Event) -> tuple[int, int]:
        """Of the rows that say that it happens, and that it does not."""
        if event not in self._sides:
            self._sides[event] = next(self._unused), next(self._unused)
        return self._sides[event]

    def _rounded(self, parts: Iterable[tuple[int, int]], divisor: int) -> int:
        number = next(self._unused)
        self.nodes.append([Node.ROUND, number, list(parts), divisor])
        return number

    def derive(self, row: list[Any]) -> int:
        match row:
            case ["take" | "skip" as side, *event]:
                return self._numbers_of(self._event(*event))[side == "skip"]
            case ["round", divisor, positions, multipliers]:
                parts = zip(
                    (self.rows[int(i)] for i in positions), map(int, multipliers), strict=True
                )
                return self._rounded(parts, int(divisor))
            case ["odd", clubs]:
                halved = parts_of_odd_set(clubs, self.layers)
                return self._rounded([(self.derive(part), 1) for part in halved], 2)
            case ["debt" | "reach", *_, []]:
                return next(self._unused)  # In no layer it says nothing, as a missing row does.
        number = next(self._unused)
        self.nodes.append([Node.DERIVE, number, rule_for(row, self.layers, self.scales)])
        return number

    def branch(self, node: list[Any]) -> None:
        donors, patient, span = event = self._event(*node)
        stated = optional(donors), patient, optional(span)
        self.nodes.append([Node.BRANCH, stated, *self._numbers_of(event)])

    def price(self, kind: Node, leaf: dict[str, Any], for_goal: int, per_unit: int) -> None:
        stated = zip(leaf["rows"], leaf["prices"], strict=True)
        prices = [(self.rows[i], int(price) * per_unit) for i, price in stated]
        self.nodes.append([kind, [(GOAL, for_goal), *prices]])


def _goal(scales: Scales, level: int) -> tuple[Tree, Fraction | None]:
    """Its rule, and the step in which it counts. That is None if it is false on its own."""
    if poured := scales.pouring(level):
        scale = 1 / (poured.discount * poured.step) if poured.discount else 1
        rule: Tree = [Rule.POURED, level, poured.discount, poured.heaviest, scale]
        return rule, poured.step if poured.discount else None
    by_value, by_layer = scales.of_level(level)
    # Nothing is shorter than the longest exchange of an empty plan.
    hopeless = scales.ranked.is_longest(level) and scales.ranked.totals[level] >= 0
    hopeless |= not scales.view.caps  # With no layers, there is only the empty plan.
    return [Rule.LEVEL, level, by_value, by_layer], None if hopeless else 1 / (by_value * by_layer)


def refutation(proof: dict[str, Any], layers: Layers, scales: Scales, level: int) -> Tree:
    rule, step = _goal(scales, level)
    writer = _Writer(layers, scales)
    writer.nodes.append([Node.DERIVE, GOAL, rule])
    if step is None:
        return [*writer.nodes, [Node.PRICED, [(GOAL, 1)]]]
    for row in proof["rows"]:
        writer.rows.append(writer.derive(row))
    ratio, shares = non_negative(proof["unit"], '"unit"') / step, scales.of_shares()
    worths = ratio.denominator * shares, ratio.numerator * shares
    if "screen" in proof:
        writer.price(Node.SCREEN, proof["screen"], *worths)
    for node in proof["tree"]:
        if isinstance(node, list):
            writer.branch(node)
        else:
            writer.price(Node.PRICED, node, *worths)
    return writer.nodes
