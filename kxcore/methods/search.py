"""Branch, cut and price on a relaxation. The tree, with its leaves' prices, is the certificate."""

import heapq
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import count

import numpy as np

from kxcore.backend.api import Placed
from kxcore.formulations.cuts import broken_rows
from kxcore.formulations.ordering import arrange
from kxcore.formulations.relaxation import Relaxation
from kxcore.methods.branching import Brancher, Event, undecided
from kxcore.methods.diving import dive, random_roundings
from kxcore.methods.greedy import greedy
from kxcore.methods.incumbent import Incumbent
from kxcore.methods.master import WHOLE, Master
from kxcore.methods.pricing import Prices, price
from kxcore.model.numbers import Floats, Ints

PRICE_EVERY = 5
LARGE = 50_000
"""With this many edges, each step of the root is slow enough to be worth rounding."""
RESOLUTION = 1e-9
"""Values closer than this share of each other are beyond what the LP can tell apart."""


class Node:
    def __init__(self, rows: tuple[int, ...], prices: Prices | None) -> None:
        self.rows = rows
        self.prices = prices
        """The best known for this node, which at first are its parent's."""
        self.event: Event | None = None
        self.first = True
        """Which side of the event looks more promising."""
        self.children: tuple[Node, ...] = ()

    @property
    def bound(self) -> float:
        return self.prices.bound if self.prices else math.inf


class Search:
    """Maximises the relaxation's own value, which a selection counts without discounts."""

    def __init__(self, relax: Relaxation, best: Incumbent, report: Callable[[], None]) -> None:
        self.report = report
        self.relax, self.best, self.master = relax, best, Master(relax)
        self.root = Node((), None)
        self.open: list[tuple[float, int, Node]] = [(0.0, 0, self.root)]
        self.stuck: list[Node] = []
        """Leaves that the incumbent does not close and that cannot be split."""
        self.nodes = self.unordered = self._next_dive = 0
        self.step = float(relax.unit / self.master.scale)
        self.least = self.rounded(-self.master.worst)
        """A bound below this shows that there is no schedule."""
        self.found: Fraction | None = None
        self._events: dict[tuple[Event, bool], int] = {}
        self._active: set[int] = set()
        self._order = count(1)
        self._brancher = Brancher(self.master)
        if best.placed is not None:
            self.offer(best.placed, best.method)

    def seed(self, edges: list[int]) -> None:
        """Start a selection's LP from edges that are likely to be in its solution."""
        if self.relax.view == "selection" and 0 in self.relax.columns:
            usable = set(self.relax.columns[0].tolist())
            self.master.add_columns((edge,) for edge in edges if edge in usable)

    def offer(self, placed: Placed, method: str | None = None) -> None:
        if self.best.allows(placed):
            relax = self.relax
            timed = placed if relax.view == "frames" else [(e, 0) for e, _ in placed]
            value = relax.unit * sum(
                int(relax.arrays.weight[e]) * relax.discounts[t] for e, t in timed
            )
            self.found = value if self.found is None else max(value, self.found)
            self.best.offer(placed, method or f"branch and price ({relax.view})")
            self.best.report()

    @property
    def cutoff(self) -> float:
        """Only a node whose bound reaches this can hold a better schedule."""
        if self.found is None:
            return -self.master.worst
        value = float(self.found / self.master.scale)
        return value + max(self.step, RESOLUTION * abs(value), self.master.margin * 2)

    def rounded(self, bound: float) -> Fraction:
        """An LP bound as a true value, rounded down to the grid on which values lie."""
        return Fraction(bound) * self.master.scale // self.relax.unit * self.relax.unit

    def leaves(self, node: Node | None = None) -> Iterator[Node]:
        todo = [node or self.root]
        while todo:
            node = todo.pop()
            if node.children and node.bound >= self.cutoff:
                todo += node.children
            else:
                yield node

    def bound(self) -> Fraction | None:
        worst = max(leaf.bound for leaf in self.leaves())
        return None if worst == math.inf else self.rounded(worst)

    @property
    def finished(self) -> bool:
        return not any(node.bound >= self.cutoff for _, _, node in self.open)

    def run(self, nodes: float) -> None:
        """Go on until `nodes` have been solved in all. Raises OutOfTime, and can be resumed."""
        while self.open and self.nodes < nodes:
            node = heapq.heappop(self.open)[2]
            # Follow the better side, since schedules are found deep down.
            while node.bound >= self.cutoff:
                try:
                    self._process(node)
                except BaseException:
                    self._push(node)
                    raise
                if not node.children:
                    break
                self._push(node.children[node.first])
                node = node.children[not node.first]
                if self.nodes >= nodes:
                    self._push(node)
                    break

    def final_prices(self) -> Prices | None:
        """The root's prices once no column gains. The search itself stops pricing sooner."""
        self._activate(())
        while self.master.optimise():
            columns, prices = price(self.master)
            if not self.master.add_columns(columns):
                return prices
        return None

    def _push(self, node: Node) -> None:
        heapq.heappush(self.open, (-node.bound, -next(self._order), node))

    def _activate(self, rows: tuple[int, ...]) -> None:
        self.master.switch(self._active - set(rows), False)
        self.master.switch(set(rows) - self._active, True)
        self._active = set(rows)

    def _solve(self, node: Node) -> bool:
        """Price and cut until the bound is final. False if there is no point to branch on."""
        master, cuts = self.master, 0
        self._activate(node.rows)
        while master.optimise():
            # While the point is too good to close the node, cuts matter more than a bound.
            if (
                node.prices
                and master.objective >= self.cutoff
                and (cuts + 1) % PRICE_EVERY
                and master.cut()
            ):
                cuts += 1
                continue
            columns, prices = price(master)
            if prices and prices.bound < node.bound:
                node.prices = prices
            if node is self.root and (cuts or (self.relax.size > LARGE and master.width)):
                self.round(*master.support())
                self.report()
            if node.bound < self.cutoff:
                return False
            if cuts or not columns:
                master.purge()
            cuts = 0
            if columns and not (
                node.prices and self.level(node.bound) <= self.level(master.objective + WHOLE)
            ):
                master.add_columns(columns)
            elif not (master.cut() or (master.slack() > WHOLE and master.raise_penalty())):
                return True
        self.stuck.append(node)
        return False

    def _process(self, node: Node) -> None:
        self.nodes += 1
        if not self._solve(node):
            return
        master, point = self.master, self.master.support()
        options = list(undecided(self.relax, *point))
        diving = bool(options) and self.nodes >= self._next_dive
        left_out = self.round(*point) if diving or not options else []
        if diving and self.relax.view == "frames":
            for placed in random_roundings(master):
                self.offer(placed)
        if diving and node.bound >= self.cutoff:
            # A batch has no cuts to slow a dive down, and is often short only of a good schedule.
            self._next_dive = self.nodes + (5 if self.relax.view == "batch" else 3 * self.nodes + 8)
            self.round(*dive(master, self.cutoff, self.level))
            if node.bound >= self.cutoff:
                self.nodes -= 1
                return self._process(node)
        if node.bound < self.cutoff:
            return None
        if options:
            slack = max(
                min(master.objective - self.cutoff, 0.02 * abs(master.objective) + 1), 10 * WHOLE
            )
            node.event, node.first = self._brancher.choose(options, slack)
        else:
            node.event = self._unordered(node, left_out, point[0])
        if node.event is None:
            return self.stuck.append(node)
        rows = [self._row(node.event, happens) for happens in (True, False)]
        node.children = tuple(Node((*node.rows, row), node.prices) for row in rows)
        return None

    def level(self, bound: float) -> float:
        """A bound rounded down to the values' grid, if that is coarse enough to matter."""
        return bound // self.step * self.step if self.step > 1e-3 and bound < math.inf else bound

    def round(self, cells: Ints, amounts: Floats) -> list[int]:
        """Offer a schedule near an LP point. Returns the edges of the point that it lacks."""
        relax, task = self.relax, self.relax.task
        slots, edges = np.divmod(cells, max(1, relax.size))
        totals = np.bincount(edges, amounts, relax.size)
        chosen = np.flatnonzero(totals > 0.5 + WHOLE).tolist()
        whole = bool((np.minimum(totals, 1 - totals) < WHOLE).all())
        if relax.view == "batch" and not whole:
            x = self.master.x
            used = np.argsort(-x, kind="stable")[: np.count_nonzero(x > WHOLE)]
            placed = arrange(
                task, self.master.edges_of(self.master.disjoint(used, len(used))).tolist()
            )
        elif relax.view != "frames":
            placed = arrange(task, chosen)
        else:
            times = np.bincount(edges, amounts * (slots // 2), relax.size)
            shares = np.bincount(slots // 2 * relax.size + edges, amounts)
            # Debt rows are added as they break, so a whole point may not have met its own yet.
            timed = (np.minimum(shares, 1 - shares) < WHOLE).all()
            if timed and not broken_rows(relax, cells, amounts):
                self.offer(
                    [divmod(c, relax.size)[::-1] for c in np.flatnonzero(shares > 0.5).tolist()]
                )
                return []
            placed = arrange(task, chosen, {e: -times[e] / totals[e] for e in chosen})
        self.offer(placed)
        if not whole or len(placed) < len(chosen):
            self.offer(greedy(task, [edge for edge, _ in placed]))
        return sorted(set(chosen) - {edge for edge, _ in placed})

    def _unordered(self, node: Node, left_out: list[int], cells: Ints) -> Event | None:
        """A whole selection that could not be ordered is split on one of its edges."""
        arrays = self.relax.arrays
        self.unordered += bool(left_out)
        for edge in [*left_out, *(cells % self.relax.size).tolist()] if left_out else []:
            event = int(arrays.donor[edge]), int(arrays.patient[edge]), None
            if self._events.get((event, True)) not in node.rows:
                return event
        return None

    def _row(self, event: Event, happens: bool) -> int:
        if (event, happens) not in self._events:
            self._events[event, happens] = len(self.master.rows)
            self._active.add(len(self.master.rows))
            self.master.add_rows([self.relax.event_row(*event, happens)])
        return self._events[event, happens]
