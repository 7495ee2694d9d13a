"""The second checker, for proofs with groups of frames. It shares no code with the verifier."""

from fractions import Fraction
from functools import cache
from itertools import accumulate, product

from tests.verifier.reference_programmes import Chains, Checker, Exchanges, Layer


class Grouped(Checker):
    """A group's layer, the transplants that fit it, and the rows that only groups have."""

    def __init__(self, problem, reached, groups):
        super().__init__(problem, reached)
        self.untime()
        self.groups = [[self.frames[t] for t in group] for group in groups]
        self.layers = [self._layer(t, frames) for t, frames in enumerate(self.groups)]

    def _layer(self, position, frames):
        past = {position}
        for _ in self.groups:
            awaited = {name for t in past for frame in self.groups[t] for name in frame.after}
            past |= {t for t, own in enumerate(self.groups) if awaited & {f.id for f in own}}
        caps = [self.cap_of(frame) for frame in frames]
        longest = (
            max(caps) if self.rules.cycle_cap is None else min(max(caps), self.rules.cycle_cap)
        )
        return Layer(sum(caps), frames[0].discount, longest, None, past)

    def holds(self, t, edges):
        stated = (
            {"cap": f.cap, "date": f.date and str(f.date), "theatres": f.theatres}
            for f in self.groups[t]
        )
        return any(self.meaning.fit(edges, frame) for frame in stated)

    def places(self, name):
        club = self.clubs[name]
        people = [("donors", d) for d in club.donors] + [("patients", p) for p in club.patients]
        return {self.meaning.attribute(role, person, "centre") for role, person in people}

    def row(self, entry):
        match entry:
            case ["cycle", name, layer]:
                everywhere, _ = super().row(["cycle", name])
                return (lambda e, t, c: (t == layer) * everywhere(e, t, c)), 0
            case ["theatres", layer, centre]:
                limit = sum(frame.theatres.get(centre, 0) for frame in self.groups[layer])
                return (
                    lambda e, t, c: (t == layer) * self.meaning.of_both(e, "centre").count(centre)
                ), limit
            case ["visits", layer, centre]:

                def visit(e, t, c):
                    giver, taker = self.ends(e)
                    return c and t == layer and giver != taker and self.places(taker) == {centre}

                return visit, sum(f.theatres.get(centre, 0) // 2 for f in self.groups[layer])
        return super().row(entry)


class GroupedEdges(Grouped, Chains):
    """The views "selection" and "chains"."""

    def __init__(self, problem, reached, groups, view, cycles):
        super().__init__(problem, reached, groups)
        self.view, self.cycles = view, cycles
        self.starters = {name for name in self.clubs if self.allowed(name, 0)}
        across = [e for e in self.edges if len(set(self.ends(e))) == 2]
        longest = max(layer.longest for layer in self.layers)
        self.live = self.starters | {
            name
            for name in self.clubs
            if self.surplus(name) and any(self.closed_walks(name, across, longest))
        }
        for _ in self.clubs:
            self.live |= {self.ends(e)[1] for e in across if self.ends(e)[0] in self.live}

    def surplus(self, name):
        counts = range(1, len(self.clubs[name].patients) + 1)
        spare = [r for r in counts if self.allowed(name, r) > r]
        return 2 if 1 in spare else int(bool(spare))

    def closed_walks(self, start, edges, longest, walk=()):
        club = self.ends(walk[-1])[1] if walk else start
        if walk and club == start:
            yield walk
        elif len(walk) < longest:
            for e in (e for e in edges if self.ends(e)[0] == club):
                yield from self.closed_walks(start, edges, longest, (*walk, e))

    def stands(self, edge, t, on_cycle):
        giver, taker = self.ends(edge)
        passes_on = self.clubs[giver].patients and self.allowed(giver, 1)
        if not self.cycles:
            role = not on_cycle
        elif self.view == "selection" and on_cycle:
            role = giver != taker and giver not in self.starters
        elif self.view == "selection":
            role = giver == taker or giver in self.live
        elif on_cycle:
            role = giver == taker or passes_on
        else:
            role = giver != taker and (passes_on or giver in self.starters)
        return role and self.holds(t, [edge])

    def row(self, entry):
        row, limit = super().row(entry)
        if entry[0] != "reach":
            return row, limit
        clubs, inside = entry[2], self.within(entry[3])

        def reach(e, t, c):
            giver, taker = self.ends(e)
            if c:
                return -self.surplus(taker) * (t in inside and taker in clubs)
            return row(e, t, c) * (giver != taker)

        return reach, limit

    def _links(self, gain):
        links = [
            (e, gain((e,), t, False))
            for e, t in product(self.edges, range(len(self.layers)))
            if self.stands(e, t, False)
        ]
        if self.view == "selection":
            patients = {e.patient for e in self.edges}
            return sum(max([0, *(x for e, x in links if e.patient == p)]) for p in patients)

        @cache
        def onward(club, steps):
            own = [(e, x) for e, x in links if steps and self.ends(e)[0] == club]
            return max([0, *(x + onward(self.ends(e)[1], steps - 1) for e, x in own)])

        steps = min(self.rules.chain_cap, self.everyone)
        return sum(onward(name, steps) for name in self.starters)

    def _cycles(self, gain):
        started, shares = dict.fromkeys(self.clubs, 0), {}
        for t, layer in enumerate(self.layers):
            edges = [e for e in self.edges if self.stands(e, t, True)]
            for start in self.clubs:
                for walk in self.closed_walks(start, edges, layer.longest):
                    sums = list(accumulate(gain((e,), t, True) for e in walk))
                    if min(sums) > 0:
                        started[start] = max(started[start], sums[-1])
                    if len({self.ends(e)[0] for e in walk}) == len(walk) and self.holds(t, walk):
                        share = gain(walk, t, True) / Fraction(len(walk))
                        shares |= {e.patient: max(shares.get(e.patient, 0), share) for e in walk}
        if self.cycles == "listed":
            return sum(shares.values())
        return sum(most * len(self.clubs[name].patients) for name, most in started.items())

    def bound(self, level, priced):
        rows, (values, step) = [(*self.column_row(row), y) for row, y in priced], self.worth(level)

        @cache
        def gain(edges, t, on_cycle):
            charge = sum(price * row(edges, t, on_cycle) for row, _, price in rows)
            return sum(values[e] for e in edges) * self.layers[t].discount - charge

        total = sum(limit * price for _, limit, price in rows)
        return (total + self._links(gain) + self._cycles(gain)) // step * step


class GroupedExchanges(Grouped, Exchanges):
    def placings(self, exchange):
        """A cycle stands in one layer, and each edge of a chain in a layer of its own choice."""
        layers = range(len(self.layers))
        if exchange in self.closed:
            return [(t,) * len(exchange) for t in layers if self.holds(t, exchange)]
        return product(*([t for t in layers if self.holds(t, [e])] for e in exchange))
