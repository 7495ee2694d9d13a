"""What a benchmark keeps of each pool: who it is, its family, and its known best plan."""

import hashlib
import json
from typing import Any

from attrs import evolve, frozen

from kxcore.checking.crosscheck.pool_files import PoolFile
from kxcore.checking.review.evidence import Result
from kxcore.generators.origin_record import record_of
from kxcore.model.numbers import exact
from kxcore.model.problem import Problem
from kxcore.solving.verification import ScheduleJudge, checked_pool
from kxverify.reading import fields, whole

KNOWN = "the known answer"


@frozen
class Entry:
    """`digest` covers the pool and its rules. `known` is the verified plan that came with it.

    `rule_set` is an experiment's name for the rules, and `seed` that of a generated pool.
    """

    path: str
    digest: str
    family: str
    size: int
    rules: str
    known: Result | None
    rule_set: str = ""
    seed: int | None = None

    @property
    def series(self) -> tuple[str, str]:
        """Pools of one series differ only in their size and seed."""
        return self.family, self.rule_set


def _family(problem: Problem, file: PoolFile) -> str:
    """The family that the pool records, or else the name of its folder."""
    family = file.labels.family or record_of(problem.pool).get("family")
    return str(family or file.folder_name).strip() or "pools"


def entry_for(file: PoolFile, problem: Problem, known: Result | None) -> Entry:
    facts = [
        checked_pool(problem.pool).digest(),
        ScheduleJudge(problem).referee.attributes_digest(),
        dict(problem.rules),
    ]
    digest = hashlib.sha256(json.dumps(facts, sort_keys=True, default=str).encode()).hexdigest()
    if known is not None:  # Only its values are kept, and not the plan.
        known = Result(KNOWN, known.status, known.values, known.bound, from_file=True)
    size, rules = len(problem.pool.clubs), problem.parsed.describe()
    entry = Entry(str(file.path), f"sha256:{digest}", _family(problem, file), size, rules, known)
    seed = record_of(problem.pool).get("seed")
    is_seed = isinstance(seed, int) and seed >= 0
    return evolve(entry, rule_set=file.labels.rules, seed=seed if is_seed else None)


def entry_document(entry: Entry) -> dict[str, Any]:
    found = {key: getattr(entry, key) for key in ("path", "digest", "family", "size", "rules")}
    if entry.rule_set:
        found["rule_set"] = entry.rule_set
    if entry.seed is not None:
        found["seed"] = entry.seed
    if entry.known is not None:
        found["known"] = [str(value) for value in entry.known.values]
        found["known_status"] = entry.known.status
    return found


def parse_entry(value: object) -> Entry:
    stated = fields(
        value, "a pool", "path digest family size rules", "known known_status rule_set seed"
    )
    known = None
    if "known" in stated:
        values = tuple(exact(each, '"known"') for each in stated["known"])
        optimal = stated.get("known_status") == "optimal"
        known = Result(KNOWN, "optimal" if optimal else "feasible", values, from_file=True)
    path, digest, family, rules = (
        str(stated[key]) for key in ("path", "digest", "family", "rules")
    )
    size, rule_set = whole(stated["size"], '"size"'), str(stated.get("rule_set", ""))
    seed = whole(stated["seed"], '"seed"') if "seed" in stated else None
    return Entry(path, digest, family, size, rules, known, rule_set, seed)
