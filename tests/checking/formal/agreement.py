"""Random plans, valid and invalid, before the proved checker, kxverify and brute force.

A specification that is too loose or too strict still has its theorems, so it is compared with two
other readings of the rules, in both directions.
`python -m tests.checking.formal.agreement 10000` runs that many plans, and counts how they fared.
"""

import random
import sys
from collections import Counter
from fractions import Fraction
from itertools import combinations

from attrs import evolve

import kxcore as kx
from kxcore.checking.formal.checker_program import ask
from kxcore.checking.oracle.brute_force import matchings, solvent, valid_selections
from kxcore.checking.oracle.random_rules import on_frames, with_programme_rules
from kxcore.checking.oracle.rule_definitions import Definitions
from kxcore.checking.oracle.tiny_problems import random_problem
from tests.checking.formal.support import referee_of

PLANS_PER_PROBLEM = 8


def drawn_problem(seed):
    rng, problem = random.Random(seed), random_problem(seed)
    if seed % 3 and problem.pool.patients:
        problem = with_programme_rules(rng, problem)
    rules = dict(problem.rules)
    if rng.random() < 0.15:
        table = [[e.donor, e.patient, rng.randint(-2, 5)] for e in list(problem.pool.edges)[1:]]
        own = {"name": "by_edge", "values": table}
        rules["maximize"] = [*rules.get("maximize", ["weight"]), {"minimize": own}]
    if rng.random() < 0.1:
        limit = {
            "name": "light",
            "sum": {"minimize": "weight"},
            "at_least": rng.choice([-3, "-1/2"]),
        }
        rules["limits"] = [*rules.get("limits", []), limit]
    return kx.Problem(problem.pool, **rules)


class BruteForce(Definitions):
    """Judges a schedule: it looks it up among all selections, and goes through every down-set."""

    def __init__(self, problem):
        super().__init__(problem)
        self.best = {frozenset(chosen): values for values, chosen in valid_selections(problem)}
        self.by_exchange = problem.parsed.by_exchange
        most = self.rules.get("max_donors")
        several = [c for c in self.pool.clubs if most and len(c.patients) == 1 < len(c.donors)]
        self.owing = kx.Pool(
            [evolve(c, alpha=most) if c in several else c for c in self.pool.clubs]
        )

    def frames(self):
        """Four frames stand for a row without end."""
        stated, cap = self.rules.get("frames"), self.rules.get("cap")
        if isinstance(stated, list):
            return {frame["id"]: frame for frame in stated}
        rate = Fraction(self.rules.get("discount", 1))
        return {
            f"t{t}": {"cap": cap, "after": [f"t{t - 1}"] * bool(t), "discount": rate**t}
            for t in range(stated or (4 if cap else 1))
        }

    def _down_sets(self, frames):
        subsets = (s for size in range(len(frames) + 1) for s in combinations(frames, size))
        return [s for s in subsets if all(set(frames[t]["after"]) <= set(s) for t in s)]

    def values(self, schedule):
        """None if the schedule is invalid."""
        frames, chosen = self.frames(), [e for edges in schedule.values() for e in edges]
        if frozenset(chosen) not in self.best or len(set(chosen)) < len(chosen):
            return None
        if any(edges and t not in frames for t, edges in schedule.items()):
            return None
        if not all(self.fit(schedule[t], frames[t]) for t in frames):
            return None
        for past in self._down_sets(frames):
            if not solvent(self.owing, [edge for t in past for edge in schedule[t]]):
                return None
        discount = {e: Fraction(frames[t].get("discount", 1)) for t in frames for e in schedule[t]}
        if self.by_exchange:
            return self.best[frozenset(chosen)]
        return tuple(
            sign * sum(discount[edge] * self.worth(criterion, edge) for edge in chosen)
            for sign, criterion in self.criteria
        )


def drawn_edges(rng, brute):
    """A valid selection, one with a fault put in, or any that uses nobody twice."""
    valid = [sorted(s, key=lambda e: (e.donor, e.patient)) for s in brute.best]
    if not valid or rng.random() < 0.2:
        return list(rng.choice(list(matchings(brute.edges))))
    chosen = max(rng.choices(valid, k=2), key=len)
    fault = rng.choice(["none"] * 5 + ["drop", "add", "add", "invent"])
    if fault == "drop" and chosen:
        chosen.remove(rng.choice(chosen))
    elif fault == "add" and brute.edges:
        chosen.append(rng.choice(brute.edges))
    elif fault == "invent":
        ends = rng.choice([*brute.pool.donors, "?"]), rng.choice([*brute.pool.patients, "?"])
        known = [edge for edge in brute.edges if (edge.donor, edge.patient) == ends]
        chosen.append(known[0] if known else kx.Edge(*ends))
    return chosen


def drawn_schedule(rng, brute):
    """Most random timings are invalid, so half of the time we look for a valid one."""
    chosen, names = drawn_edges(rng, brute), list(brute.frames())
    if "frames" in brute.rules or "cap" not in brute.rules:
        names += ["extra"] * (rng.random() < 0.1)
    for _ in range(rng.choice([1, 30])):
        schedule = {name: [] for name in names}
        for edge in rng.sample(chosen, len(chosen)):
            schedule[rng.choice(names)].append(edge)
        if brute.values(schedule) is not None:
            break
    return schedule


def compare(seed):
    """The clauses that each of a problem's plans breaks. Fails if any two judges differ."""
    rng, problem = random.Random(seed), drawn_problem(seed)
    if "cycle_cap" in problem.rules and seed % 2:
        problem = on_frames(rng, problem)
    brute, referee, seen = BruteForce(problem), referee_of(problem), set()
    for _ in range(PLANS_PER_PROBLEM):
        schedule = drawn_schedule(rng, brute)
        done = {t: [(e.donor, e.patient) for e in edges] for t, edges in schedule.items()}
        if (key := repr({t: sorted(pairs) for t, pairs in done.items()})) in seen:
            continue
        seen.add(key)
        answer, (faults, values) = ask(referee, done), referee.judge(done)
        proved = None if answer.broken else answer.values
        assert proved == (None if faults else values), (seed, done, answer, faults, values)
        assert proved == brute.values(schedule), (seed, done, answer, brute.values(schedule))
        yield answer.broken


def campaign(plans):
    """How many plans were valid and invalid, and how many broke each clause."""
    tally, seed = Counter(), 0
    while tally["valid"] + tally["invalid"] < plans:
        for broken in compare(seed):
            tally.update(["invalid", *broken] if broken else ["valid"])
        seed += 1
    return tally + Counter(problems=seed)


if __name__ == "__main__":
    for name, count in sorted(campaign(int(sys.argv[1])).items()):
        print(f"{count:7,}  {name}")
