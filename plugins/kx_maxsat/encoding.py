"""Frames as clauses.

    x[e]        edge e is used                  at[p, t]    patient p receives in frame t
    by[p, t]    p has received from another club in t or before it
    gives[d]    d gives to another club         in[d, t]    d does so in frame t

A donor or patient has at most one x, a matched patient exactly one `at`, and a frame at most its
cap. The debt rule b·given ≤ a·received + c is an exchange of tokens: a patient who receives earns
a, the debt is worth c, and a donor who gives must collect b, from the debt or from patients for
whom `by` holds in the donor's frame. By Hall's theorem the tokens can be shared out exactly when
the inequality holds on every down-set.
"""

from collections import defaultdict
from collections.abc import Callable, Collection
from fractions import Fraction
from itertools import pairwise

import kxcore as kx
from kxcore.formulations import Clauses, integer_debt, ladders


class Encoding:
    def __init__(self, task: kx.Task, cnf: Clauses, watch: Callable[[], None]) -> None:
        self.task, self.cnf, self.watch, arrays = task, cnf, watch, task.pool.arrays
        self.x = [self.cnf.new() for _ in arrays.donor]
        self.patient: list[int] = arrays.patient.tolist()
        self.across: list[bool] = (arrays.giver != arrays.taker).tolist()
        self.into: dict[int, list[int]] = defaultdict(list)
        self.out_of: dict[int, list[int]] = defaultdict(list)
        for e, (d, p) in enumerate(zip(arrays.donor.tolist(), self.patient, strict=True)):
            self.into[p].append(e)
            self.out_of[d].append(e)
        for edges in [*self.into.values(), *self.out_of.values()]:
            self._at_most([self.x[e] for e in edges], 1)
        self.matched = {p: self._any([self.x[e] for e in edges]) for p, edges in self.into.items()}
        self._frames()
        self._debts()
        self._one_of: dict[tuple[int, ...], int] = {}
        for row in task.side_rows:
            self._side_row(row)
        self.soft: list[tuple[int, int]] = []
        rungs, self.top, self.unit = ladders(task)
        for p, ladder in rungs.items():
            watch()
            for i, (reward, below) in enumerate(ladder):
                earned = self.cnf.new()
                if i:
                    self.cnf.add(-earned, self.soft[-1][0])
                for outcome in below:
                    self.cnf.add(-earned, *self._unless(p, outcome))
                self.soft.append((earned, reward))

    def _unless(self, p: int, outcome: tuple[int, int | None] | None) -> list[int]:
        if outcome is None:
            return [self.matched[p]]
        e, t = outcome
        return [-self.x[e]] if t is None else [-self.x[e], -self.at[p][t]]

    def _at_most(self, literals: list[int], limit: int) -> None:
        self.watch()
        self.cnf.at_most(((literal, 1) for literal in literals), limit)

    def _any(self, literals: list[int]) -> int:
        if len(literals) == 1:
            return literals[0]
        either = self.cnf.new()
        self.cnf.add(-either, *literals)
        for literal in literals:
            self.cnf.add(-literal, either)
        return either

    def _frames(self) -> None:
        frames, self.at = self.task.frames, dict[int, list[int]]()
        for p, matched in self.matched.items():
            self.at[p] = [matched] if len(frames) == 1 else [self.cnf.new() for _ in frames]
            self.cnf.add(-matched, *self.at[p])
            for literal in self.at[p]:
                self.cnf.add(-literal, matched)
            self._at_most(self.at[p], 1)
        caps = [frame.cap for frame in frames if frame.cap is not None]
        for t, frame in enumerate(frames):
            if frame.cap is not None:
                self._at_most([at[t] for at in self.at.values()], frame.cap)
        if len(caps) == len(frames) > 1:  # Implied, but a pigeonhole proof is slow to find.
            self._at_most(list(self.matched.values()), sum(caps))

    def _debts(self) -> None:
        parents, donor, patient = self.task.frames.parents(), 0, 0
        for club in self.task.pool.clubs:
            donors = range(donor, donor := donor + len(club.donors))
            patients = range(patient, patient := patient + len(club.patients))
            gifts = [[e for e in self.out_of.get(d, []) if self.across[e]] for d in donors]
            gifts = [edges for edges in gifts if edges]
            a, b, c = integer_debt(club)
            if c >= b * len(gifts):
                continue
            earners = [
                p for p in patients if a and any(self.across[e] for e in self.into.get(p, []))
            ]
            received = [
                self._any([self.x[e] for e in self.into[p] if self.across[e]]) for p in earners
            ]
            gives = [self._any([self.x[e] for e in edges]) for edges in gifts]
            self.cnf.at_most([*((g, b) for g in gives), *((r, -a) for r in received)], c)
            if len(parents) > 1:
                by = [self._by(p, got, parents) for p, got in zip(earners, received, strict=True)]
                self._tokens(gifts, gives, by, (a, b, c))

    def _by(self, p: int, received: int, parents: list[list[int]]) -> list[int]:
        by = [self.cnf.new() for _ in parents]
        for t, before in enumerate(parents):
            self.cnf.add(-by[t], received)
            self.cnf.add(-by[t], self.at[p][t], *(by[s] for s in before))
        return by

    def _tokens(
        self,
        gifts: list[list[int]],
        gives: list[int],
        by: list[list[int]],
        debt: tuple[int, int, int],
    ) -> None:
        (a, b, c), cnf = debt, self.cnf
        spent: list[list[int]] = [[] for _ in range(len(by) + 1)]
        for edges, gift in zip(gifts, gives, strict=True):
            self.watch()
            during = [cnf.new() for _ in self.task.frames]
            for e in edges:
                for at, frame in zip(self.at[self.patient[e]], during, strict=True):
                    cnf.add(-self.x[e], -at, frame)
            collected = []
            for source, supply in enumerate([a] * len(by) + [c]):
                tokens = [cnf.new() for _ in range(min(supply, b))]
                for first, second in pairwise(tokens):
                    cnf.add(-second, first)
                for frame, earned in zip(
                    during, by[source] if source < len(by) else [], strict=False
                ):
                    cnf.add(-tokens[0], -frame, earned)
                spent[source] += tokens
                collected += tokens
            cnf.at_most([(gift, b), *((token, -1) for token in collected)], 0)
        for tokens, supply in zip(spent, [a] * len(by) + [c], strict=True):
            self._at_most(tokens, supply)

    def _side_row(self, row: kx.SideRow) -> None:
        self.watch()
        # A patient's edges that count alike are taken together: all of them, for a head count.
        alike: dict[tuple[int, int], list[int]] = defaultdict(list)
        for e in row.by_edge.nonzero()[0].tolist():
            alike[self.patient[e], int(row.by_edge[e])].append(e)
        times: list[tuple[int | None, int]] = [(t, h) for t, h in enumerate(row.by_frame) if h]
        if len(set(row.by_frame)) == 1:
            times = [(None, row.by_frame[0])]
        terms = [
            (self._uses(p, edges, t), -amount * factor)
            for (p, amount), edges in alike.items()
            for t, factor in times
        ]
        self.cnf.at_most(terms, -row.at_least)

    def _uses(self, p: int, edges: list[int], t: int | None) -> int:
        """That a patient receives by one of these edges, in this frame or in any."""
        if len(edges) == len(self.into[p]):
            return self.matched[p] if t is None else self.at[p][t]
        key = tuple(edges)
        if key not in self._one_of:
            self._one_of[key] = self._any([self.x[e] for e in edges])
        used = self._one_of[key]
        return used if t is None else -self._any([-used, -self.at[p][t]])

    def bound(self, cost: int) -> Fraction:
        return (self.top - cost) * self.unit

    def missing(self, true: Collection[int]) -> list[list[int]]:
        """No clause is left out."""
        return []

    def placed(self, true: Collection[int]) -> list[tuple[int, int]]:
        return [
            (e, next(t for t, at in enumerate(self.at[self.patient[e]]) if at in true))
            for e, x in enumerate(self.x)
            if x in true
        ]
