"""The inequalities that a proof may price. A proof names them; the checker derives them."""

from collections.abc import Collection, Container
from functools import cached_property
from typing import Any

from kxverify.certificates.centres import Centres
from kxverify.certificates.deadlock import MAX_PAIRS, can_be_ordered
from kxverify.certificates.limit_rows import limit_row
from kxverify.certificates.ranked import Ranked, in_steps
from kxverify.certificates.sums import Branch, Row, Term, round_row
from kxverify.certificates.view import View
from kxverify.reading import InputError, ident, listed, quote, whole


def _one(value: object, known: Container[str], what: str) -> str:
    name = ident(value, f"an entry of {what}")
    if name not in known:
        raise InputError(f"{quote(name)} is not among the {what}.")
    return name


def _within(names: object, known: Container[str], what: str) -> set[str]:
    return {_one(name, known, what) for name in listed(names, what)}


def _layer(view: View, value: object) -> int:
    layer = whole(value, "a layer")
    if layer >= len(view.caps):
        raise InputError(f"there is no layer {layer}.")
    return layer


def _slots_of(view: View, layer: int) -> tuple[int, ...]:
    return (2 * layer, 2 * layer + 1) if view.cycles else (2 * layer,)


def _down_set(view: View, layers: object) -> tuple[int, ...]:
    """The slots of the least down-set that holds these layers. Null means all."""
    if layers is None:
        return view.slots
    bits = 0
    for layer in listed(layers, "the layers"):
        bits |= view.past[_layer(view, layer)]
    return tuple(slot for slot in view.slots if bits >> (slot // 2) & 1)


def parse_branch(view: View, donor: object, patient: object, layers: object) -> Branch:
    name = _one(patient, view.pool.taker, "patients")
    source = None if donor is None else _one(donor, view.pool.giver, "donors")
    return source, name, _down_set(view, layers)


class Rows:
    """Each `_name` method derives the row that a proof calls ["name", arguments...]."""

    def __init__(self, view: View, ranked: Ranked, level: int) -> None:
        """The criteria before `level` may be held at the plan's values."""
        self.view, self.ranked, self.level = view, ranked, level
        self.derived: list[Row] = []
        self._kinds: dict[str, tuple[Any, Collection[int] | None]] = {
            "donor": (self._donor, [1]),
            "patient": (self._patient, [1]),
            "cap": (self._cap, [1]),
            "debt": (self._debt, [6]),
            "reach": (self._reach, [3]),
            "flow": (self._flow, [2]),
            "require": (self._require, [1]),
            "level": (self._level, [1]),
            "cycle": (self._cycle, [1, 2]),
            "round": (self._round, [3]),
            "odd": (self._odd, [1]),
            "deadlock": (self._deadlock, [2]),
            "limit": (self._limit, None),
            "theatres": (self._theatres, [2]),
            "visits": (self._visits, [2]),
            "take": (self._take, [3]),
            "skip": (self._skip, [3]),
        }
        """Each kind's method, and how many arguments it takes if that is fixed."""

    def derive(self, entry: object) -> Row:
        name, *arguments = listed(entry, "a row") or [""]
        method, counts = self._kinds.get(ident(name, "a row's kind"), (None, ()))
        if counts is not None and len(arguments) not in counts:
            raise InputError(f"{quote(entry)} is no known row.")
        self.derived.append(method(*arguments))
        return self.derived[-1]

    def _given(
        self, slots: tuple[int, ...], times: int, club: str, donors: Collection[str]
    ) -> list[Term]:
        """The across edges from some of a club's donors."""
        inner = [e for e in self.view.inner[club] if self.view.donor[e] in donors]
        return [Term(slots, times, donors=donors)] + [Term(slots, -times, inner)] * bool(inner)

    def _received(
        self, slots: tuple[int, ...], times: int, club: str, patients: Collection[str]
    ) -> list[Term]:
        """The across edges to some of a club's patients."""
        inner = [e for e in self.view.inner[club] if self.view.patient[e] in patients]
        return [Term(slots, times, patients=patients)] + [Term(slots, -times, inner)] * bool(inner)

    def _donor(self, donor: object) -> Row:
        name = _one(donor, self.view.pool.giver, "donors")
        return Row([Term(self.view.slots, 1, donors=[name])], 1)

    def _patient(self, patient: object) -> Row:
        name = _one(patient, self.view.pool.taker, "patients")
        return Row([Term(self.view.slots, 1, patients=[name])], 1)

    def _require(self, patient: object) -> Row:
        name = _one(patient, self.view.rules.require, "required patients")
        return Row([Term(self.view.slots, -1, patients=[name])], -1)

    def _cap(self, value: object) -> Row:
        layer = _layer(self.view, value)
        everyone = Term(_slots_of(self.view, layer), 1, donors=self.view.pool.edges.keys())
        return Row([everyone], self.view.caps[layer])

    def _debt(
        self, club: object, a: object, b: object, donors: object, patients: object, layers: object
    ) -> Row:
        """b·(given by some donors) − a·(received by some patients), at its largest."""
        view = self.view
        name = _one(club, view.pool.clubs, "clubs")
        own = view.pool.clubs[name]
        gives = (
            set(own.donors) if donors is None else _within(donors, set(own.donors), "club's donors")
        )
        gets = set(own.patients)
        if patients is not None:
            gets = _within(patients, gets, "club's patients")
        up, down = whole(b, "a coefficient"), whole(a, "a coefficient")
        others = len(own.patients) - len(gets)
        limit = max(
            up * min(len(gives), view.allowance(name, others + received)) - down * received
            for received in range(len(gets) + 1)
        )
        slots = _down_set(view, layers)
        terms = self._given(slots, up, name, gives) + self._received(slots, -down, name, gets)
        return Row(terms, limit)

    def _reach(self, patient: object, clubs: object, layers: object) -> Row:
        """A link inside a debt-free set of clubs needs a link into it, or a cycle's surplus."""
        view = self.view
        inside = _within(clubs, view.pool.clubs, "clubs")
        people = {p: name for name in inside for p in view.pool.clubs[name].patients}
        target = _one(patient, people, "set's patients")
        if view.kind in ("batch", "exchanges") or not view.cycles or inside & view.starters:
            raise InputError("a reach row needs cycles, frames and clubs that owe no kidney.")
        slots = _down_set(view, layers)
        links, cycles = slots[0::2], slots[1::2]
        others = inside - {people[target]}
        fed = [e for e in view.into[target] if view.giver[e] in others]
        entering = [
            e for p in people if p != target for e in view.into[p] if view.giver[e] not in inside
        ]
        terms = [Term(links, 2, fed), Term(links, -2, entering)]
        for p, name in people.items():
            if name in view.spare:
                terms.append(Term(cycles, -2 if view.spare[name] == 1 else -1, patients=[p]))
        return Row(terms, 0)

    def _flow(self, club: object, value: object) -> Row:
        """A pair gives at a position of a chain only if it received at the one before."""
        view = self.view
        name = _one(club, view.pool.clubs, "clubs")
        layer, own = _layer(view, value), view.pool.clubs[name]
        if view.kind != "batch" or layer < 2:
            raise InputError("a flow row needs the batch view and a position from 2.")
        given = self._given((2 * layer,), 1, name, set(own.donors))
        return Row(given + self._received((2 * layer - 2,), -1, name, set(own.patients)), 0)

    def _level(self, value: object) -> Row:
        """A higher-ranked criterion is at least what the plan reaches, in steps of its grid."""
        view, level = self.view, whole(value, "a level")
        if level >= self.level or view.pours:
            raise InputError(f"level {level} cannot be held in this proof.")
        if view.kind == "exchanges":
            counts, at_least = self.ranked.floor(level)
            return Row([], -at_least, floor=counts)
        values, factors = self.ranked.by_edge(level), in_steps(view.discounts)
        alike: dict[int, list[int]] = {}
        for slot in view.slots:
            alike.setdefault(factors.counts[slot // 2], []).append(slot)
        terms = [Term(tuple(slots), -x, counts=values.counts) for x, slots in alike.items()]
        return Row(terms, -(self.ranked.totals[level] // (values.step * factors.step)))

    def _limit(self, *name: object) -> Row:
        view = self.view
        by_edge, frame, at_least = limit_row(view.pool, self.ranked.referee.limits, name)
        slots = view.slots
        if frame is not None and len(view.frames) > 1:
            if view.timed:
                slots = _slots_of(view, frame)
            elif name[0] == "postponed" and view.groups and [frame] in view.groups.positions:
                slots = _slots_of(view, view.groups.positions.index([frame]))
            else:
                raise InputError("a limit on one frame needs a view whose layers are the frames.")
        counts = [by_edge[d].get(p, 0) for d, row in view.pool.edges.items() for p in row]
        return Row([Term(slots, -1, counts=counts)], -at_least)

    @cached_property
    def _centres(self) -> Centres:
        return Centres(self.view.pool, self.ranked.referee.limits)

    def _at_centre(self, value: object, centre: object) -> tuple[int, str, list[int]]:
        """A layer, a centre, and the theatres that each frame of the layer has there."""
        if self.view.groups is None:
            raise InputError("a row on a layer's theatres needs groups.")
        layer, name = _layer(self.view, value), ident(centre, "a centre")
        return layer, name, self.view.groups.theatres(layer, name)

    def _theatres(self, value: object, centre: object) -> Row:
        layer, name, theatres = self._at_centre(value, centre)
        donors, patients = self._centres.donors[name], self._centres.patients[name]
        taken = Term(_slots_of(self.view, layer), 1, donors=donors, patients=patients)
        return Row([taken], sum(theatres))

    def _visits(self, value: object, centre: object) -> Row:
        """A cycle takes two of one frame's theatres as it passes a club that is all at a centre."""
        layer, name, theatres = self._at_centre(value, centre)
        if not self.view.cycles:
            raise InputError("a visits row needs a view that tells cycles from links.")
        slots, terms = (2 * layer + 1,), []
        for club in self._centres.clubs[name]:
            terms += self._received(slots, 1, club.id, set(club.patients))
        return Row(terms, sum(count // 2 for count in theatres))

    def _cycle(self, club: object, *layer: object) -> Row:
        """On cycles, a club gives as often as it receives, in all layers and in each."""
        view = self.view
        name = _one(club, view.pool.clubs, "clubs")
        if view.kind == "exchanges" or not view.cycles:
            raise InputError("a cycle row needs a view that tells cycles from links.")
        own, slots = view.pool.clubs[name], view.slots[1::2]
        if layer:
            if view.groups is None:
                raise InputError("a cycle row for one layer needs groups.")
            slots = (2 * _layer(view, *layer) + 1,)
        # An edge within the club is in both terms, which cancel.
        return Row([Term(slots, 1, donors=own.donors), Term(slots, -1, patients=own.patients)], 0)

    def _check_rounding(self) -> None:
        """Over several groups, a chain has too many columns to round each."""
        if self.view.kind == "exchanges" and len(self.view.caps) != 1:
            raise InputError("a rounded row on exchanges needs exactly one group.")

    def _round(self, divisor: object, numbers: object, multipliers: object) -> Row:
        """A sum of multiples of earlier rows, divided and rounded down."""
        if not self.view.lists_cycles and self.view.kind != "exchanges":
            raise InputError("a round row needs listed cycles or exchanges.")
        self._check_rounding()
        positions = [whole(i, "a row's position") for i in listed(numbers, "a round row's parts")]
        times = [whole(m, "a multiplier") for m in listed(multipliers, "its multipliers")]
        if len(positions) != len(times) or any(i >= len(self.derived) for i in positions):
            raise InputError("a round row has earlier rows, and a multiplier for each.")
        parts = [(self.derived[i], m) for i, m in zip(positions, times, strict=True)]
        return round_row(self.view, parts, whole(divisor, "a divisor"))

    def _odd(self, clubs: object) -> Row:
        """No club is in two exchanges, so they hold only so many twos of a set's clubs."""
        view = self.view
        inside = _within(clubs, view.pool.clubs, "clubs")
        if view.kind != "exchanges":
            raise InputError('an odd row needs the view "exchanges".')
        self._check_rounding()
        members = [view.pool.clubs[name] for name in inside]
        patients = [p for club in members for p in club.patients]
        altruists = [d for club in members if not club.patients for d in club.donors]
        visited = Term(view.slots, 1, donors=altruists, patients=patients)
        return round_row(view, [(Row([visited], len(inside)), 1)], 2)

    def _deadlock(self, stated: object, idle: object) -> Row:
        """Unless an idle patient receives, these clubs cannot all give to these patients."""
        view, pairs = self.view, []
        for pair in listed(stated, "a deadlock's pairs"):
            if len(listed(pair, "a deadlock's pair")) != 2:
                raise InputError("a deadlock's pair is [club, patient].")
            club = _one(pair[0], view.pool.clubs, "clubs")
            pairs.append((club, _one(pair[1], view.pool.taker, "patients")))
        waiting = _within(idle, view.pool.taker, "patients")
        if (
            (view.rules.cycle_cap is not None and not view.rules.has_frames)
            or len(pairs) > MAX_PAIRS
            or len(waiting.union(patient for _, patient in pairs)) < len(waiting) + len(pairs)
            or any(view.pool.taker[patient] == club for club, patient in pairs)
        ):
            raise InputError(
                f"a deadlock needs frames, distinct patients, and up to {MAX_PAIRS} across pairs."
            )
        if can_be_ordered(view, pairs, waiting):
            raise InputError("the transplants of a deadlock can be ordered.")
        made = [e for club, patient in pairs for e in view.into[patient] if view.giver[e] == club]
        terms = [Term(view.slots, 1, made)]
        for patient in waiting:
            terms += self._received(view.slots, -1, view.pool.taker[patient], {patient})
        return Row(terms, len(pairs) - 1)

    def _event(self, branch: Branch, happens: bool) -> Row:
        donor, patient, slots = branch
        edges = [
            e for e in self.view.into[patient] if donor is None or e in self.view.out_of[donor]
        ]
        return Row([Term(slots, -1 if happens else 1, edges)], -int(happens), (branch, happens))

    def _take(self, donor: object, patient: object, layers: object) -> Row:
        return self._event(parse_branch(self.view, donor, patient, layers), True)

    def _skip(self, donor: object, patient: object, layers: object) -> Row:
        return self._event(parse_branch(self.view, donor, patient, layers), False)
