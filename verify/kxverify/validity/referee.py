"""A pool and its rules, prepared once, to judge any number of schedules."""

import hashlib
import json
from fractions import Fraction

from kxverify.reading import Number, grid, quote, sayable
from kxverify.validity.evaluation import Evaluator
from kxverify.validity.exchanges import Valuer, exchanges_of
from kxverify.validity.limits import Limits
from kxverify.validity.objective import edge_value
from kxverify.validity.plan import Transplants
from kxverify.validity.pool import Pool
from kxverify.validity.restrictions import Restrictions
from kxverify.validity.rules import Rules
from kxverify.validity.schedule import Violation, check_schedule, named


class Referee:
    """`pool` is as the rules leave it, so proofs and values speak only of usable edges."""

    def __init__(self, pool: Pool, rules: Rules) -> None:
        self._whole = pool if rules.max_donors is None else pool.with_max_donors(rules.max_donors)
        self.rules, self._evaluator = rules, Evaluator(pool)
        self.restrictions = Restrictions(pool, rules, self._evaluator)
        self.pool = pool = self._whole.with_edges(self.restrictions.edges)
        self.limits = Limits(self.pool, rules, self.restrictions)
        self.valuer = Valuer(self.pool, rules) if rules.by_exchange else None
        self._worth = [] if self.valuer else [edge_value(pool, rules, c) for c in rules.maximize]

    def judge(self, done: Transplants) -> tuple[list[Violation], tuple[Fraction, ...] | None]:
        """Every broken rule, and the value under each criterion.

        There are no values if the criteria need exchanges, and the schedule has no valid ones.
        """
        found = check_schedule(self._whole, self.rules, done)
        edges = self.pool.edges
        real = {f: [(d, p) for d, p in ts if p in edges.get(d, {})] for f, ts in done.items()}
        usable = sum(map(len, real.values())) == sum(map(len, done.values()))
        values: list[Number] | None = None
        if self.valuer is None:
            values = self._sums(real)
        elif usable and all(violation.kind == "required" for violation in found):
            values = self._exchanges(self.valuer, real, found)
        found += self.restrictions.violations(done)
        found += self.limits.violations(real)
        return found, None if values is None else tuple(map(sayable, values))

    def _sums(self, done: Transplants) -> list[Number]:
        frames, values = self.rules.frames_named(list(done)), []
        for worth in self._worth:
            by_frame = [[worth(*pair) for pair in done.get(frame.id, [])] for frame in frames]
            grid(weight for weights in by_frame for weight in weights)
            values.append(sum(f.discount * sum(w) for f, w in zip(frames, by_frame, strict=True)))
        return values

    def _exchanges(
        self, valuer: Valuer, done: Transplants, found: list[Violation]
    ) -> list[Number] | None:
        values, whole = [], True
        for steps, closed in exchanges_of(self.pool, [t for ts in done.values() for t in ts]):
            if (value := valuer.value(steps, closed)) is not None:
                values.append(value)
                continue
            whole, clubs = False, tuple(self.pool.giver[donor] for donor, _ in steps)
            text = f"The {'cycle' if closed else 'chain'} of {named('club', clubs)}"
            if varied := valuer.too_varied(steps):
                name, count, most = varied
                text += f" has {count} values of {quote(name)} but may have {most}."
                found.append(Violation("exchange", text, clubs, tuple(done), count, most))
            else:
                text += " is forbidden by a criterion."
                found.append(Violation("exchange", text, clubs, tuple(done)))
        return valuer.totals(values) if whole else None

    def attributes_digest(self) -> str | None:
        """SHA-256 of the ages, places, dates, groups and others that the rules rely on, if any."""
        facts = self.limits.facts()
        if self.valuer and (self.valuer.ages or self.valuer.distinct):
            ages = {donor: str(age) for donor, age in self.valuer.ages.items()}
            facts += [ages, {name: found for name, found, _ in self.valuer.distinct}]
        read = (node for formula in self.rules.formulas for node in formula.attributes())
        in_digest = ("edge", "weight"), ("edge", "success")
        if columns := {
            f"{node.kind}.{node.value}": self._evaluator.column(node)
            for node in read
            if (node.kind, node.value) not in in_digest
        }:
            facts.append(columns)
        text = json.dumps(facts, sort_keys=True, default=str)
        return "sha256:" + hashlib.sha256(text.encode()).hexdigest() if facts else None
