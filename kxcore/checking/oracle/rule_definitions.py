"""What each rule means, spelt out for brute force from the rules as a plan states them.

Nothing here is shared with the lowering or the verifier, so that their agreement means something.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from math import prod
from typing import Any, NamedTuple

from kxcore.checking.oracle.formula_definitions import formula_value
from kxcore.model.club import Club, Edge
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem
from kxverify.cpra import cpra_shares


class Exchange(NamedTuple):
    """A cycle, a chain, or an altruist who is not used. `last` gives to the waiting list."""

    edges: tuple[Edge, ...]
    closed: bool
    last: str | None = None

    @property
    def donors(self) -> list[str]:
        return [edge.donor for edge in self.edges] + ([] if self.last is None else [self.last])

    @property
    def size(self) -> int:
        return len(self.edges) + (not self.closed)


def _exact(value: object) -> Fraction:
    return Fraction(int(value) if isinstance(value, bool) else str(value))


def unsigned(criterion: Any) -> tuple[int, Any]:
    """To minimise is to maximise the negative."""
    if isinstance(criterion, Mapping) and "minimize" in criterion:
        return -1, criterion["minimize"]
    return 1, criterion


def is_on_exchanges(criterion: Any) -> bool:
    return isinstance(criterion, Mapping) and bool(criterion.keys() & {"exchange", "exchanges"})


class Definitions:
    def __init__(self, problem: Problem) -> None:
        self.pool: Pool = problem.pool
        self.rules: Mapping[str, Any] = problem.rules
        self.kept = {(x["donor"], x["patient"]): x for x in self.rules.get("keep", [])}
        self.edges = [edge for edge in self.pool.edges if not self.excluded(edge)]
        self.compatible = {(edge.donor, edge.patient) for edge in self.edges}
        self.criteria = [unsigned(stated) for stated in self.rules.get("maximize", ["weight"])]
        self.cpra = cpra_shares(
            {
                p: {
                    "cpra": self.attribute("patients", p, "cpra"),
                    **self.pool.attributes.get("patients", {}).get(p, {}),
                }
                for p in self.pool.patients
            }
        )

    def giver(self, edge: Edge) -> Club:
        return self.pool.club_of_donor(edge.donor)

    def taker(self, edge: Edge) -> Club:
        return self.pool.club_of_patient(edge.patient)

    def attribute(self, role: str, name: str, key: str) -> Any:
        """A person's own, or else their club's."""
        club = (
            self.pool.club_of_donor(name) if role == "donors" else self.pool.club_of_patient(name)
        )
        for holders, holder in (role, name), ("clubs", club.id):
            for known, value in self.pool.attributes.get(holders, {}).get(holder, {}).items():
                if known.lower() == key.lower() and value not in (None, ""):
                    return value
        return None

    def of_both(self, edge: Edge, key: str) -> tuple[Any, Any]:
        donor = self.attribute("donors", edge.donor, key)
        return donor, self.attribute("patients", edge.patient, key)

    def formula(self, text: str, edge: Edge) -> Any:
        def read(owner: str, key: str) -> Any:
            if owner != "edge":
                return self.attribute(f"{owner}s", getattr(edge, owner), key)
            return {"weight": edge.weight, "success": edge.success, **edge.attributes}.get(key)

        return formula_value(text, read)

    def _barred(self, entry: Mapping[str, str], edge: Edge, day: str | None) -> bool:
        if "until" in entry and not (day and day <= entry["until"]):
            return False
        if entry.keys() == {"until"}:
            kept = self.kept.get((edge.donor, edge.patient), {})
            return "frame" not in kept and "date" not in kept
        return all(entry[role] == getattr(edge, role) for role in entry.keys() - {"until"})

    def excluded(self, edge: Edge, day: str | None = None) -> bool:
        """In every frame, or else on this day."""
        stated = self.rules.get("exclude", {}).values()
        entries = [entry for each in stated if not isinstance(each, str) for entry in each]
        if any(self._barred(entry, edge, day) for entry in entries):
            return True
        return day is None and any(self.formula(x, edge) for x in stated if isinstance(x, str))

    def in_its_frame(self, edge: Edge, frame: Mapping[str, Any]) -> bool:
        kept = self.kept.get((edge.donor, edge.patient), {})
        stated = {"frame": frame.get("id"), "date": frame.get("date")}
        return all(kept.get(key, value) == value for key, value in stated.items())

    def worth(self, criterion: Any, edge: Edge) -> Fraction:
        """Under a criterion that is a sum over transplants."""
        if isinstance(criterion, Mapping):
            table = {(donor, patient): value for donor, patient, value in criterion["values"]}
            return _exact(table.get((edge.donor, edge.patient), 0))
        if criterion in self.rules.get("formulas", {}):
            return _exact(self.formula(self.rules["formulas"][criterion], edge))
        if criterion == "weight":
            return edge.weight
        if criterion == "transplants":
            return Fraction(1)
        if criterion == "sensitised":
            least = _exact(self.rules.get("sensitised_at", "0.85"))
            least = least / 100 if least > 1 else least
            return Fraction(edge.patient in self.cpra and self.cpra[edge.patient] >= least)
        return _exact(self.attribute("patients", edge.patient, criterion) or 0)

    def _expected(self, criterion: Any, exchange: Exchange) -> Fraction:
        """A cycle needs all its edges, and a chain's transplant those up to its own."""
        stated = self.rules.get("success", 1)
        chances = [_exact(e.success if stated == "edges" else stated) for e in exchange.edges]
        total = Fraction(0)
        for place, edge in enumerate(exchange.edges, 1):
            needed = chances if exchange.closed else chances[:place]
            total += prod(needed) * self.worth(criterion, edge)
        return total

    def _back_arcs(self, exchange: Exchange) -> int:
        """A back-arc lets the pair that was to receive give to the pair that was to give."""
        if exchange.size != 3:
            return 0

        def back(edge: Edge) -> bool:
            giver, taker = self.giver(edge), self.taker(edge)
            return any((d, p) in self.compatible for d in taker.donors for p in giver.patients)

        if exchange.closed:
            return sum(map(back, exchange.edges))
        first, second = exchange.edges
        return 1 + back(second) + ((first.donor, second.patient) in self.compatible)

    def _uk_score(self, exchange: Exchange) -> Fraction:
        ages = [_exact(self.attribute("donors", donor, "age")) for donor in exchange.donors]
        total = sum((edge.weight for edge in exchange.edges), Fraction(0))
        for age, following in pairwise(ages + ages[:1] * exchange.closed):
            gap = abs(age - following)
            total += 3 * (gap <= 20) + (70 - gap) ** 2 / 100_000
        return total

    def _built_in(self, name: str, exchange: Exchange) -> Fraction | int:
        if name == "uk_score":
            return self._uk_score(exchange)
        size, back_arcs = exchange.size, self._back_arcs(exchange)
        return {
            "effective_two_ways": size == 2
            or (size == 3 and (not exchange.closed or back_arcs > 0)),
            "size": size,
            "three_ways": size == 3,
            "back_arcs": back_arcs,
            "exchanges": bool(exchange.edges),
            "longest": len(exchange.edges),
        }[name]

    def exchange_worth(self, criterion: Any, exchange: Exchange) -> Fraction | None:
        """None if the criterion forbids the exchange."""
        if not is_on_exchanges(criterion):
            return self._expected(criterion, exchange)
        if "exchange" in criterion:
            return Fraction(self._built_in(criterion["exchange"], exchange))
        own = {(edge.donor, edge.patient) for edge in exchange.edges}
        for donors, patients, value in criterion["exchanges"]:
            if set(zip(donors, patients, strict=False)) == own and {*donors} == {*exchange.donors}:
                return None if value is None else _exact(value)
        return Fraction(0)

    def too_varied(self, exchange: Exchange) -> bool:
        return any(
            len({str(v) for edge in exchange.edges for v in self.of_both(edge, key)}) > int(most)
            for key, most in self.rules.get("max_distinct", {}).items()
        )

    def _limits(self) -> Iterator[Mapping[str, Any]]:
        for key, most in self.rules.get("balance", {}).items():
            yield {"name": key, "balance": key, "at_least": -_exact(most), "at_most": most}
        yield from self.rules.get("limits", [])

    def _counts(self, limit: Mapping[str, Any], edge: Edge) -> bool:
        return all(
            str(self.attribute(role, name, key)) in map(str, values)
            for role, name in (("donors", edge.donor), ("patients", edge.patient))
            for key, values in limit.get(role, {}).items()
        )

    def _totals(self, limit: Mapping[str, Any], chosen: Sequence[Edge]) -> list[Fraction]:
        """The limit's sum, or for a balance, each group's gifts less its receipts."""
        sign, criterion = unsigned(limit.get("sum", "transplants"))
        amounts = [(e, sign * self.worth(criterion, e)) for e in chosen if self._counts(limit, e)]
        if not (key := limit.get("balance")):
            return [sum((amount for _, amount in amounts), Fraction(0))]
        people = ("donors", self.pool.donors), ("patients", self.pool.patients)
        net = {
            str(self.attribute(role, n, key)): Fraction(0) for role, names in people for n in names
        }
        carried = self.pool.attributes.get("pool", {}).get("balances", {})
        for group, opening in (
            self.rules.get("opening_balance", carried).get(limit["name"], {}).items()
        ):
            net[group] = _exact(opening)
        for edge, amount in amounts:
            giving, taking = map(str, self.of_both(edge, key))
            net[giving] += amount
            net[taking] -= amount
        return list(net.values())

    def keeps_limits(self, chosen: Sequence[Edge]) -> bool:
        if not set(self.rules.get("require", [])) <= {edge.patient for edge in chosen}:
            return False
        if not self.kept.keys() <= {(edge.donor, edge.patient) for edge in chosen}:
            return False
        for limit in self._limits():
            floor, ceiling = limit.get("at_least"), limit.get("at_most")
            for total in self._totals(limit, chosen):
                if floor is not None and total < _exact(floor):
                    return False
                if ceiling is not None and total > _exact(ceiling):
                    return False
        return True

    def fit(self, edges: Sequence[Edge], frame: Mapping[str, Any]) -> bool:
        """Whether these transplants can share a frame, by its cap, its date and its theatres."""
        if frame.get("cap") is not None and len(edges) > frame["cap"]:
            return False
        if not all(self.in_its_frame(edge, frame) for edge in edges):
            return False
        for edge in edges if (day := frame.get("date")) else ():
            if self.excluded(edge, day):
                return False
            if any(first and day < first for first in self.of_both(edge, "available_from")):
                return False
            if any(last and last < day for last in self.of_both(edge, "available_until")):
                return False
        if frame.get("theatres") is None:
            return True
        taken = Counter(str(centre) for edge in edges for centre in self.of_both(edge, "centre"))
        return all(count <= frame["theatres"].get(centre, 0) for centre, count in taken.items())
