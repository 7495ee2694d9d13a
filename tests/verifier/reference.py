"""A second checker for one leaf, written from docs/certificates.md with no thought for speed."""

from fractions import Fraction
from math import floor, gcd, lcm


def grid(values):
    values = [Fraction(value) for value in values]
    return Fraction(gcd(*(v.numerator for v in values)) or 1, lcm(*(v.denominator for v in values)))


class Reference:
    def __init__(self, pool, rules, frames, view, cycles):
        self.pool, self.rules, self.frames, self.view, self.cycles = (
            pool,
            rules,
            frames,
            view,
            cycles,
        )
        self.edges = [(d, p) for d, row in pool.edges.items() for p in row]
        everyone = len(pool.taker)
        caps = [everyone if f.cap is None else f.cap for f in frames]
        most = max(caps) if rules.cycle_cap is None else min(everyone, rules.cycle_cap)
        if view == "frames":
            self.layers = [
                (cap, f.discount, min(cap, most) if rules.has_frames else cap)
                for cap, f in zip(caps, frames, strict=True)
            ]
        elif view == "selection":
            if rules.cycle_cap is None or any(f.discount != 1 for f in frames):
                self.layers = [(sum(caps), 1, min(max(caps), most))]
            else:
                self.layers = [(everyone, 1, most)]
        else:
            self.layers = [(everyone, 1, min(everyone, rules.cycle_cap))] + [
                (everyone, 1, 0)
            ] * min(everyone, rules.chain_cap)
        self.starters = {c for c in pool.clubs if self.allowed(c, 0)}
        arcs = {self.ends(e) for e in self.edges if len(set(self.ends(e))) == 2}
        longest = max(layer[2] for layer in self.layers)
        self.live = self.starters | {
            c for c in pool.clubs if self.surplus(c) and any(self.walks(c, arcs, longest))
        }
        for _ in pool.clubs:
            self.live |= {to for giver, to in arcs if giver in self.live}

    def ends(self, edge):
        return self.pool.giver[edge[0]], self.pool.taker[edge[1]]

    def allowed(self, name, received):
        club = self.pool.clubs[name]
        most = min(len(club.donors), floor(club.alpha * received + club.gamma))
        if self.rules.cycle_cap is None:
            return most
        return min(most, 1) if club.patients or self.rules.chain_cap else 0

    def surplus(self, name):
        gains = [
            r
            for r in range(1, len(self.pool.clubs[name].patients) + 1)
            if self.allowed(name, r) > r
        ]
        return 2 if 1 in gains else 1 if gains else 0

    def walks(self, start, arcs, longest, path=()):
        for arc in (
            arc
            for arc in arcs
            if len(path) < longest and arc[0] == (path[-1][1] if path else start)
        ):
            yield from (
                [(*path, arc)]
                if arc[1] == start
                else self.walks(start, arcs, longest, (*path, arc))
            )

    def exists(self, edge, layer, cycle):
        giver, taker = self.ends(edge)
        if not self.cycles:
            return not cycle
        if self.view != "batch":
            return (
                giver != taker and giver not in self.starters
                if cycle
                else giver == taker or giver in self.live
            )
        if cycle or not layer:
            return cycle and not layer
        return giver != taker and giver in self.live and (giver in self.starters) == (layer == 1)

    def within(self, layers):
        if layers is None or (layers and self.view != "frames"):
            return set(range(len(self.layers)))
        found, names = set(layers), [f.id for f in self.frames]
        for _ in names:
            found |= {names.index(name) for t in found for name in self.frames[t].after}
        return found

    def row(self, entry, floors):
        """A function of (edge, layer, on a cycle) to its coefficient, and the limit."""
        ends, clubs = self.ends, self.pool.clubs
        match entry:
            case ["donor" | "patient" as role, name]:
                return (lambda e, t, c: e[role == "patient"] == name), 1
            case ["require", name]:
                return (lambda e, t, c: -(e[1] == name)), -1
            case ["cap", layer]:
                return (lambda e, t, c: t == layer), self.layers[layer][0]
            case ["debt", name, a, b, donors, patients, layers]:
                gives = clubs[name].donors if donors is None else donors
                gets = clubs[name].patients if patients is None else patients
                others = len(clubs[name].patients) - len(gets)
                limit = max(
                    b * min(len(gives), self.allowed(name, others + r)) - a * r
                    for r in range(len(gets) + 1)
                )
                return (
                    lambda e, t, c: (
                        (t in self.within(layers) and ends(e) != (name, name))
                        * (b * (e[0] in gives) - a * (e[1] in gets))
                    )
                ), limit
            case ["cycle", name]:
                return (lambda e, t, c: c * ((ends(e)[0] == name) - (ends(e)[1] == name))), 0
            case ["flow", name, k]:
                return (
                    lambda e, t, c: (
                        (ends(e) != (name, name))
                        * ((t == k and ends(e)[0] == name) - (t == k - 1 and ends(e)[1] == name))
                    )
                ), 0
            case ["level", i]:
                values, total = floors[i]
                step = grid(values[d][p] for d, p in self.edges) * grid(
                    h for _, h, _ in self.layers
                )
                return (
                    lambda e, t, c: -values[e[0]][e[1]] * self.layers[t][1] / step
                ), -total / step
            case ["take" | "skip" as side, donor, patient, layers]:
                sign = -1 if side == "take" else 1
                return (
                    lambda e, t, c: (
                        sign
                        * (e[1] == patient and donor in (None, e[0]) and t in self.within(layers))
                    )
                ), min(sign, 0)
        _, patient, inside, layers = entry

        def reach(edge, layer, cycle):
            giver, taker = ends(edge)
            if layer not in self.within(layers) or taker not in inside:
                return 0
            if cycle:
                return -self.surplus(taker)
            return (
                2 * (giver in inside and giver != taker)
                if edge[1] == patient
                else -2 * (giver not in inside)
            )

        return reach, 0

    def bound(self, weights, floors, priced):
        rows = [(*self.row(entry, floors), price) for entry, price in priced]
        spread = self.view == "selection" and any(f.discount != 1 for f in self.frames)
        value = {(d, p): max(weights[d][p], 0) if spread else weights[d][p] for d, p in self.edges}
        links, loops = dict.fromkeys(self.pool.taker, 0), dict.fromkeys(self.pool.clubs, 0)
        for t, (_, discount, longest) in enumerate(self.layers):
            gain = {
                (e, cycle): value[e] * discount
                - sum(price * row(e, t, cycle) for row, _, price in rows)
                for e in self.edges
                for cycle in (False, True)
                if self.exists(e, t, cycle)
            }
            for e in (e for e, cycle in gain if not cycle):
                links[e[1]] = max(links[e[1]], gain[e, False])
            arcs = [(*self.ends(e), amount) for (e, cycle), amount in gain.items() if cycle]
            for start in loops:
                for walk in self.walks(start, arcs, longest):
                    sums = [sum(arc[2] for arc in walk[: i + 1]) for i in range(len(walk))]
                    loops[start] = max(loops[start], sums[-1] if min(sums) > 0 else 0)
        total = sum(limit * price for _, limit, price in rows) + sum(links.values())
        total += sum(loops[c] * len(club.patients) for c, club in self.pool.clubs.items())
        step = grid(value.values()) * grid(h for _, h, _ in self.layers)
        total = total // step * step
        if not spread:
            return total
        worth = 0
        for f in sorted(self.frames, key=lambda f: -f.discount):
            part = total if f.cap is None else min(total, f.cap * max(value.values(), default=0))
            worth, total = worth + part * f.discount, total - part
        return worth
