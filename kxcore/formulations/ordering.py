"""Putting a selection of edges into frames."""

import heapq
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from kxcore.backend.api import Placed, Task
from kxcore.formulations.debt import allowances

ATTEMPTS = 30
ATTEMPTED_EDGES = 30_000
"""Over all attempts, so that a large selection gets fewer."""
LOOKAHEAD = 12


def arrange(
    task: Task, edges: Iterable[int], priority: Mapping[int, float] | None = None
) -> Placed:
    """A valid schedule of as many of the edges as could be ordered. No two may share a person.

    Where no club has a choice of how to spend its credit, and frames are enough, nothing that can
    be ordered is left out. Otherwise a few seeded orders are tried.
    """
    chosen = sorted(edges)
    orderer = _Orderer(task, chosen)
    if task.batch_on_frames:  # A chain that is cut short is still a chain, so the caps then hold.
        chosen = sorted(orderer.batch())
        orderer = _Orderer(task, chosen)
    elif task.cycle_cap is not None:
        return [(edge, 0) for edge in orderer.batch()]
    ranks = dict(priority or orderer.densities())
    best = placed = orderer.run(ranks)
    rng = random.Random(0)
    attempts = min(ATTEMPTS, ATTEMPTED_EDGES // max(1, len(chosen)))
    for _ in range(attempts if priority is None and orderer.has_choices() else 0):
        if len(placed) == len(chosen):
            return placed
        if task.time_left() == 0:
            break
        # What was passed by goes first next time, as in Hierholzer's way to an Euler tour.
        top = max(ranks.values())
        ranks |= {edge: top + rng.random() for edge in sorted(ranks.keys() - dict(placed).keys())}
        placed = orderer.run(ranks)
        best = max(best, placed, key=task.value)
    return best


def longest_row(task: Task) -> list[int]:
    """The frames, one after another, that hold the most. On a total order that is all of them."""
    room: list[tuple[float, int]] = []
    for frame, parents in zip(task.frames, task.frames.parents(), strict=True):
        held, parent = max(((room[p][0], p) for p in parents), default=(0, -1))
        room.append((held + (len(task.pool.patients) if frame.cap is None else frame.cap), parent))
    row, t = [], max(range(len(room)), key=lambda t: (room[t][0], t), default=-1)
    while t >= 0:
        row.append(t)
        t = room[t][1]
    return row[::-1]


class _Orderer:
    def __init__(self, task: Task, edges: list[int]) -> None:
        arrays = task.pool.arrays
        self.task, self.edges, self.most = task, edges, allowances(task)
        self.giver: dict[int, int] = dict(zip(edges, arrays.giver[edges].tolist(), strict=True))
        self.taker: dict[int, int] = dict(zip(edges, arrays.taker[edges].tolist(), strict=True))
        self.gifts: dict[int, list[int]] = defaultdict(list)
        self.inside = [e for e in edges if self.giver[e] == self.taker[e]]
        for edge in edges:
            if self.giver[edge] != self.taker[edge]:
                self.gifts[self.giver[edge]].append(edge)
        self.row = longest_row(task)
        caps = [task.frames[t].cap for t in self.row]
        self.caps = [len(edges) if cap is None else cap for cap in caps]
        self.cycles = self._cycles(
            max(self.caps, default=0) if task.cycle_cap is None else task.cycle_cap
        )

    def _off_short_cycles(self, longest: int) -> list[int]:
        """Where no club gives twice, one pass finds the edges from which a search would fail."""
        if any(len(gifts) > 1 for gifts in self.gifts.values()):
            return []
        onward, off = {club: gifts[0] for club, gifts in self.gifts.items()}, list[int]()
        for club in self.gifts:
            met: dict[int, int] = {}
            walk: list[int] = []
            while club in onward:
                met[club] = len(walk)
                walk.append(onward.pop(club))
                club = self.taker[walk[-1]]
            closes_at = met.get(club, len(walk))
            off += walk[:closes_at] if len(walk) - closes_at <= longest else walk
        return off

    def _cycles(self, longest: int) -> list[list[int]]:
        """A shortest cycle through each edge that is on one of at most `longest`."""
        found, seen = [], {*self.inside, *self._off_short_cycles(longest)}
        for edge in self.edges:
            if edge in seen:
                continue
            came, front = {self.taker[edge]: edge}, [self.taker[edge]]
            for _ in range(longest - 1):
                steps = {
                    self.taker[e]: e
                    for c in front
                    for e in self.gifts[c]
                    if self.taker[e] not in came
                }
                came |= steps
                front = list(steps)
                if not front or self.giver[edge] in came:
                    break
            if self.giver[edge] in came:
                cycle = [came[self.giver[edge]]]
                while cycle[-1] != edge:
                    cycle.append(came[self.giver[cycle[-1]]])
                found.append(cycle[::-1])
                seen.update(cycle)
        return found

    def batch(self) -> list[int]:
        """The short cycles, and each chain as far as its cap."""
        kept = [*self.inside] if self.task.cycle_cap else []
        kept += [edge for cycle in self.cycles for edge in cycle]
        for club in [club for club in self.gifts if self.most[club][0]]:
            for _ in range(self.task.chain_cap or 0):
                if not self.gifts[club]:
                    break
                kept.append(self.gifts[club][0])
                club = self.taker[kept[-1]]
        return kept

    def has_choices(self) -> bool:
        crowded = not self.task.open_ended and len(self.cycles) > 1
        return crowded or any(len(m) > 2 or (len(m) > 1 and m[0]) for m in self.most)

    def densities(self) -> dict[int, float]:
        """For discounted frames, the best average weight of a path that starts with each edge."""
        if len({frame.discount for frame in self.task.frames}) < 2:
            return dict.fromkeys(self.edges, 0.0)
        weights = self.task.pool.arrays.weight[self.edges].tolist()
        scale = max(map(abs, weights), default=0) or 1
        own = {e: w / scale for e, w in zip(self.edges, weights, strict=True)}
        best, total = dict(own), own
        for length in range(2, LOOKAHEAD):
            ahead = {e: [total[f] for f in self.gifts[self.taker[e]] if f in total] for e in total}
            total = {e: own[e] + max(sums) for e, sums in ahead.items() if sums}
            for edge, weight in total.items():
                best[edge] = max(best[edge], weight / length)
        return best | {edge: own[edge] for cycle in self.cycles for edge in cycle}

    def run(self, priority: Mapping[int, float]) -> Placed:
        """Fill each frame with the cycles and ready edges of highest priority that fit."""
        gave: Counter[int] = Counter()
        got: Counter[int] = Counter()
        left, placed = set(self.edges), []
        ready = [(-priority[e], e) for e in self.edges]
        heapq.heapify(ready)
        cycles = sorted((-sum(priority[e] for e in c) / len(c), -len(c), c) for c in self.cycles)
        shortest = min(map(len, self.cycles), default=0)

        def can_give(edge: int, also: int = 0) -> bool:
            club = self.giver[edge]
            return club == self.taker[edge] or gave[club] < self.most[club][got[club] + also]

        def next_block(room: int) -> list[int]:
            while ready and not (ready[0][1] in left and can_give(ready[0][1])):
                heapq.heappop(ready)
            for i, (rank, _, cycle) in enumerate(cycles if room >= shortest else []):
                if ready and ready[0][0] < rank - 1e-12:
                    break
                if (
                    len(cycle) <= room
                    and left.issuperset(cycle)
                    and all(can_give(e, 1) for e in cycle)
                ):
                    return cycles.pop(i)[2]
            return [ready[0][1]] if ready else []

        for t, room in zip(self.row, self.caps, strict=True):
            while room and left:
                # Clubs with α < 1 may need several cycles at once, so try all that is left.
                whole = len(left) <= room and self._together(left, gave, got)
                block = sorted(left) if whole else next_block(room)
                if not block:
                    break
                room -= len(block)
                left.difference_update(block)
                placed += [(edge, t) for edge in block]
                for edge in block:
                    if self.giver[edge] != self.taker[edge]:
                        gave[self.giver[edge]] += 1
                        got[self.taker[edge]] += 1
                        for gift in self.gifts[self.taker[edge]]:
                            heapq.heappush(ready, (-priority[gift], gift))
        return placed

    def _together(self, edges: set[int], gave: Counter[int], got: Counter[int]) -> bool:
        across = [e for e in edges if self.giver[e] != self.taker[e]]
        gets, gives = Counter(self.taker[e] for e in across), Counter(self.giver[e] for e in across)
        return all(gave[c] + n <= self.most[c][got[c] + gets[c]] for c, n in gives.items())
