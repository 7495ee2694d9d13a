"""A second checker for the views "chains" and "exchanges", with no thought for speed.

It shares no code with the verifier. Exchanges are valued by the brute force's definitions, and
limits are the side rows that backends get.
"""

from fractions import Fraction
from functools import cache
from itertools import accumulate, product
from math import floor

from kxcore.checking.oracle.rule_definitions import Definitions, Exchange
from kxcore.model.problem import clubs_as_ruled
from kxcore.solving.lowering import offered_frames
from kxcore.solving.requirements import requirements
from tests.verifier.reference import grid


class Layer:
    def __init__(self, cap, discount, longest, steps, past):
        self.cap, self.discount, self.longest, self.steps = cap, discount, longest, steps
        self.past = past
        """Its own position, and those of all layers before it."""


class Checker:
    """What the two views share. `reached` has the plan's value under each criterion."""

    def __init__(self, problem, reached):
        self.meaning, self.rules, self.reached = Definitions(problem), problem.parsed, reached
        self.edges, self.frames = list(problem.pool.edges), offered_frames(problem)
        self.clubs = {club.id: club for club in clubs_as_ruled(problem).clubs}
        self.everyone = len(problem.pool.patients)
        self.limits = {
            found.row.proof_name: found.row
            for found in requirements(problem, self.frames)
            if found.row.proof_name[0] == "limit"
        }
        self.layers = [Layer(self.everyone, 1, self.rules.cycle_cap, self.rules.chain_cap, {0})]
        if self.rules.cycle_cap is not None:
            self.untime()

    def untime(self):
        """Where the layers are not the frames, only the limits on all frames are rows."""
        self.limits = {name: row for name, row in self.limits.items() if all(row.by_frame)}

    def cap_of(self, frame):
        cap = self.everyone if frame.cap is None else frame.cap
        return cap if frame.theatres is None else min(cap, sum(frame.theatres.values()) // 2)

    def ends(self, edge):
        return self.meaning.giver(edge).id, self.meaning.taker(edge).id

    def allowed(self, name, received):
        club = self.clubs[name]
        most = min(len(club.donors), floor(club.alpha * received + club.gamma))
        if self.rules.cycle_cap is None:
            return most
        return min(most, 1) if club.patients or self.rules.chain_cap else 0

    @property
    def fits(self):
        return all(
            len(club.patients) == 1 and self.allowed(name, 0) == 0 and self.allowed(name, 1) <= 1
            for name, club in self.clubs.items()
            if club.patients
        )

    def rounded(self, entry, coefficient):
        """A "round" row, where `coefficient` turns each of `self.entries` into a row."""
        _, divisor, numbers, multipliers = entry
        parts = [
            (*coefficient(self.entries[i]), m) for i, m in zip(numbers, multipliers, strict=True)
        ]
        limit = sum(m * limit for _, limit, m in parts) // divisor
        return (lambda *column: sum(m * row(*column) for row, _, m in parts) // divisor), limit

    def within(self, layers):
        listed = range(len(self.layers)) if layers is None else layers
        return {before for t in listed for before in self.layers[t].past}

    def row(self, entry):
        """A function of (edge, layer, on a cycle) to its coefficient, and the limit."""
        ends = self.ends
        match entry:
            case ["donor" | "patient" as role, name]:
                return (lambda e, t, c: getattr(e, role) == name), 1
            case ["require", name]:
                return (lambda e, t, c: -(e.patient == name)), -1
            case ["cap", layer]:
                return (lambda e, t, c: t == layer), self.layers[layer].cap
            case ["cycle", name]:
                return (lambda e, t, c: c * ((ends(e)[0] == name) - (ends(e)[1] == name))), 0
            case ["limit", *_]:
                side = self.limits[tuple(entry)]
                timed = not all(side.by_frame)
                amount = dict(zip(self.edges, side.by_edge.tolist(), strict=True))
                return (lambda e, t, c: -amount[e] * side.by_frame[t * timed]), -side.at_least
            case ["debt", name, a, b, None, None, layers]:
                inside, most = self.within(layers), len(self.clubs[name].patients)

                def owed(e, t, c):
                    giver, taker = ends(e)
                    counted = t in inside and giver != taker
                    return counted * (b * (giver == name) - a * (taker == name))

                return owed, max(b * self.allowed(name, r) - a * r for r in range(most + 1))
            case ["reach", patient, clubs, layers]:
                inside = self.within(layers)

                def fed(e, t, c):
                    giver, taker = ends(e)
                    if c or t not in inside or taker not in clubs:
                        return 0
                    return (
                        2 * (giver in clubs) if e.patient == patient else -2 * (giver not in clubs)
                    )

                return fed, 0
        side, donor, patient, layers = entry
        sign, inside = {"take": -1, "skip": 1}[side], self.within(layers)
        return (
            lambda e, t, c: (
                sign * (e.patient == patient and donor in (None, e.donor) and t in inside)
            )
        ), min(sign, 0)


class Chains(Checker):
    def __init__(self, problem, reached):
        super().__init__(problem, reached)
        rules, everyone = self.rules, self.everyone
        if rules.success not in (None, "edges"):
            self.layers = [
                Layer(
                    everyone,
                    Fraction(rules.success) ** (k + 1),
                    k + 1 if k < rules.cycle_cap else 0,
                    int(k < rules.chain_cap),
                    set(range(k + 1)),
                )
                for k in range(min(everyone, max(rules.cycle_cap, rules.chain_cap)))
            ]
        elif rules.cycle_cap is None:
            self.layers = []
            for t, (frame, parents) in enumerate(
                zip(self.frames, self.frames.parents(), strict=True)
            ):
                cap = self.cap_of(frame)
                past = {t}.union(*(self.layers[s].past for s in parents))
                self.layers.append(Layer(cap, frame.discount, cap, cap, past))

    def worth(self, level):
        sign, criterion = self.meaning.criteria[level]
        values = {edge: sign * self.meaning.worth(criterion, edge) for edge in self.edges}
        return values, grid(values.values()) * grid(layer.discount for layer in self.layers)

    def row(self, entry):
        if entry[0] != "level":
            return super().row(entry)
        values, step = self.worth(entry[1])
        limit = -self.reached[entry[1]] / step
        return (lambda e, t, c: -values[e] * self.layers[t].discount / step), limit

    def column_row(self, entry):
        """A function of (some edges, layer, on a cycle) to their coefficient, and the limit."""
        if entry[0] == "round":
            return self.rounded(entry, self.column_row)
        row, limit = self.row(entry)
        return (lambda edges, t, c: sum(row(e, t, c) for e in edges)), limit

    def fitting(self, t, path):
        """The cycles that begin like this and fit frame t, from each of their clubs."""
        clubs = [self.ends(path[0])[0], *(self.ends(edge)[1] for edge in path)]
        able = self.clubs[clubs[-2]].patients and self.allowed(clubs[-2], 1)
        theatres = [
            ["limit", *name[1:]]
            for name in self.limits
            if name[1:3] == ("theatres", self.frames[t].id)
        ]
        if len(path) > self.layers[t].longest or not (able or clubs == [clubs[0]] * 2):
            return
        if any(row(path, t, True) > limit for row, limit in map(self.column_row, theatres)):
            return
        if clubs[0] == clubs[-1]:
            yield path
        elif len(set(clubs)) == len(clubs):
            for edge in self.edges:
                if self.ends(edge)[0] == clubs[-1]:
                    yield from self.fitting(t, (*path, edge))

    def bound(self, level, priced, listed=False):
        rows, (values, step) = [(*self.column_row(row), y) for row, y in priced], self.worth(level)
        layers = list(enumerate(self.layers))

        @cache
        def whole_gain(edges, t, on_cycle):
            charge = sum(price * row(edges, t, on_cycle) for row, _, price in rows)
            return sum(values[e] for e in edges) * self.layers[t].discount - charge

        def gain(e, t, on_cycle):
            return whole_gain((e,), t, on_cycle)

        def shares(club):
            for (t, _), e in product(layers, self.edges):
                for cycle in self.fitting(t, (e,)) if self.ends(e)[0] == club else ():
                    yield whole_gain(cycle, t, True) / Fraction(len(cycle))

        @cache
        def onward(club, t, steps):
            """The best walk from a club, with so many steps of layer t still to come."""
            gives = steps and self.allowed(club, len(self.clubs[club].patients))
            linked = [
                gain(e, t, False) + onward(self.ends(e)[1], t, steps - 1)
                for e in (self.edges if gives else [])
                if self.ends(e)[0] == club != self.ends(e)[1]
            ]
            later = [opening(club, s) for s, layer in layers if s != t and t in layer.past]
            return max([0, *linked, *later])

        def opening(club, t):
            return onward(club, t, min(self.layers[t].steps, self.everyone))

        def loops(start, t, walk):
            """The gains of the closed walks that begin like this, every prefix of which gains."""
            club = self.ends(walk[-1])[1] if walk else start
            sums = list(accumulate(gain(e, t, True) for e in walk))
            if walk and sums[-1] <= 0:
                return
            if walk and club == start:
                yield sums[-1]
            elif len(walk) < self.layers[t].longest:
                for e in self.edges:
                    giver, taker = self.ends(e)
                    passes_on = self.clubs[club].patients and self.allowed(club, 1)
                    if giver == club and (taker == club or passes_on):
                        yield from loops(start, t, (*walk, e))

        total = sum(limit * price for _, limit, price in rows)
        for club in self.clubs:
            total += self.allowed(club, 0) * max([0, *(opening(club, t) for t, _ in layers)])
            walks = (found for t, _ in layers for found in loops(club, t, ()))
            total += max([0, *(shares(club) if listed else walks)])
        return total // step * step


class Exchanges(Checker):
    def __init__(self, problem, reached):
        super().__init__(problem, reached)
        self.altruists = [c for c in self.clubs.values() if c.donors and not c.patients]
        self.altruists = [club for club in self.altruists if club.gamma >= 1]
        self.values = {}
        for edge in self.edges:
            self._extend((edge,))
        self.closed = {x for x in self.values if self.ends(x[0])[0] == self.ends(x[-1])[1]}

    def _extend(self, path):
        clubs = [self.ends(path[0])[0], *(self.ends(edge)[1] for edge in path)]
        first, last = self.clubs[clubs[0]], self.clubs[clubs[-1]]
        if first is last and len(path) <= self.rules.cycle_cap and first.id == min(clubs):
            self._value([Exchange(path, True)], None)
        if len(set(clubs)) < len(clubs):
            return
        if first in self.altruists and len(path) <= self.rules.chain_cap:
            self._value([Exchange(path, False, d) for d in last.donors or [None]], first)
        for edge in self.edges:
            if edge.donor in last.donors:
                self._extend((*path, edge))

    def _worth(self, exchange):
        found = [(s, self.meaning.exchange_worth(c, exchange)) for s, c in self.meaning.criteria]
        return None if any(x is None for _, x in found) else [sign * x for sign, x in found]

    def _unused(self, altruist):
        return self._worth(Exchange((), False, min(altruist.donors)))

    def _value(self, endings, altruist):
        allowed = [x for x in map(self._worth, endings) if x is not None]
        if allowed and not self.meaning.too_varied(endings[0]):
            idle = self._unused(altruist) if altruist else [0] * len(self.reached)
            self.values[endings[0].edges] = [a - b for a, b in zip(max(allowed), idle, strict=True)]

    def _idle(self, level):
        return sum(self._unused(altruist)[level] for altruist in self.altruists)

    def is_longest(self, level):
        return self.meaning.criteria[level][1] == {"exchange": "longest"}

    def exchange_row(self, entry):
        """A function of (an exchange, its edges' layers) to its coefficient, and the limit."""
        match entry:
            case ["round", *_]:
                return self.rounded(entry, self.exchange_row)
            case ["odd", clubs]:
                return (
                    lambda x, _: len({club for e in x for club in self.ends(e)} & set(clubs)) // 2
                ), len(clubs) // 2
            case ["level", i] if self.is_longest(i):
                return (lambda x, _: len(x) > -self.reached[i]), 0
            case ["level", i]:
                step = grid(values[i] for values in self.values.values())
                limit = (self._idle(i) - self.reached[i]) / step
                return (lambda x, _: -self.values[x][i] / step), limit
        row, limit = self.row(entry)

        def summed(exchange, layers):
            closed = exchange in self.closed
            return sum(row(e, t, closed) for e, t in zip(exchange, layers, strict=True))

        return summed, limit

    def placings(self, exchange):
        """The ways to give a layer to each of its edges."""
        return [(0,) * len(exchange)]

    def _leaf(self, worth, priced):
        rows = [(*self.exchange_row(entry), price) for entry, price in priced]
        gains, shares = {}, {}
        for x, value in worth.items():
            charges = [sum(y * row(x, at) for row, _, y in rows) for at in self.placings(x)]
            gains |= {x: value - min(charges)} if charges else {}
        for exchange, gain in gains.items():
            for edge in exchange:
                shares[edge.patient] = max(
                    shares.get(edge.patient, 0), gain / Fraction(len(exchange))
                )
        return sum(limit * price for _, limit, price in rows) + sum(shares.values()), gains

    def bound(self, level, leaves, screen=None, loss=0):
        """The whole proof's, from each leaf's (row, price) pairs."""
        worth = {x: values[level] for x, values in self.values.items()}
        if self.is_longest(level):
            worth = {x: -(len(x) >= -self.reached[level]) for x in worth}
        step, bounds = grid(worth.values()), []
        if screen is not None:
            total, gains = self._leaf(worth, screen)
            bounds = [total + gain for gain in gains.values() if gain <= -loss]
            worth = {x: value for x, value in worth.items() if gains.get(x, -loss) > -loss}
        most = max(bounds + [self._leaf(worth, priced)[0] for priced in leaves]) // step * step
        if self.is_longest(level):
            return self.reached[level] if most < 0 else 0
        return most + self._idle(level)
