"""The search tree. Bounds are in steps of the values' grid."""

import heapq
import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from kx_auto.lp.relaxation import DownSet
from kx_auto.pricing.pricing import Prices

PLUNGE_SHARE = 0.25
"""The tree goes on downwards while a bound has lost no more than this share of the gap."""


class Event(NamedTuple):
    """That a patient receives, from this donor or from any, within a down-set."""

    donor: int | None
    patient: int
    last: DownSet = None


class Node:
    def __init__(self, sides: tuple[tuple[Event, bool], ...], prices: Prices | None) -> None:
        self.sides = sides
        """The events above it, and whether each happens."""
        self.prices = prices
        """The best known for this node, which at first are its parent's."""
        self.children: tuple[Node, ...] = ()

    @property
    def bound(self) -> Fraction | float:
        return self.prices.bound if self.prices else math.inf

    def split(self, event: Event) -> tuple["Node", "Node"]:
        happens, fails = (Node((*self.sides, (event, on)), self.prices) for on in (True, False))
        return happens, fails

    def tighten(self, prices: Prices | None) -> None:
        if prices is not None and prices.bound < self.bound:
            self.prices = prices


class Tree:
    def __init__(self, cutoff: int, plunges: bool) -> None:
        self.plunges = plunges
        self.root = Node((), None)
        self.cutoff = cutoff
        """Only a node whose bound reaches this can hold a better schedule."""
        self._waiting: list[tuple[Fraction | float, int, Node]] = []
        self._order = count()
        self._next: Node | None = self.root

    def is_open(self, node: Node) -> bool:
        return node.bound >= self.cutoff

    def next_node(self) -> Node | None:
        """The favoured side of the last branch, as schedules are found deep down; else the best."""
        while self._next is None or not self.is_open(self._next):
            if not self._waiting or not self.is_open(self.root):
                return None
            self._next = heapq.heappop(self._waiting)[2]
        return self._next

    def branch(self, node: Node, sides: tuple[Node, Node], favoured: bool) -> None:
        happens, fails = node.children = sides
        first, other = (happens, fails) if favoured else (fails, happens)
        self._wait(other)
        # Far below the best bound, a node can neither lower that bound nor promise much.
        top = -self._waiting[0][0]
        if self.plunges and top - node.bound <= max(
            1, (top - self.cutoff) * Fraction(PLUNGE_SHARE)
        ):
            self._next = first
        else:
            self._wait(first)
            self._next = None

    def _wait(self, node: Node) -> None:
        heapq.heappush(self._waiting, (-node.bound, -next(self._order), node))

    def leave(self) -> None:
        """The present node stays a leaf, closed or not."""
        self._next = None

    def nodes(self) -> Iterator[tuple[Node, bool]]:
        """In preorder, each with whether it is a leaf. A node that is closed is one."""
        todo = [self.root]
        while todo:
            node = todo.pop()
            is_leaf = not (node.children and self.is_open(node))
            yield node, is_leaf
            todo += () if is_leaf else node.children[::-1]

    def leaves(self) -> list[Node]:
        return [node for node, is_leaf in self.nodes() if is_leaf]

    def bound(self) -> int | None:
        worst = max(leaf.bound for leaf in self.leaves())
        return None if worst == math.inf else math.floor(worst)
