"""`simulate`: each policy in each seed's world, in a folder from which it can resume."""

import json
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
from attrs import asdict, evolve, frozen

from kxcore.errors import InputError, InputWarning, located, quote
from kxcore.experiments.folder import RunFolder, reserved
from kxcore.experiments.job_tables import JobTables, Row, Tables
from kxcore.experiments.simulation.history_audit import audit
from kxcore.experiments.simulation.patient_outcomes import COLUMNS, tables
from kxcore.experiments.simulation.policy_means import summarise
from kxcore.experiments.simulation.policy_plots import over_time
from kxcore.experiments.simulation.policy_terms import Terms, terms_of
from kxcore.experiments.simulation.programme_run import Programme, check_rules
from kxcore.experiments.simulation.random_world import drawn_world
from kxcore.experiments.simulation.rates import Rates
from kxcore.experiments.simulation.replayed_world import (
    replayed_world,
    stated_periods,
    states_its_future,
)
from kxcore.experiments.simulation.world import World, failure_chances
from kxcore.formats.arguments import PoolSource
from kxcore.formats.decoding import PathLike
from kxcore.formats.whole_files import json_text, write_file
from kxcore.generators.generating import kind_or_pool
from kxcore.model.attributes import plain
from kxcore.model.numbers import Numeric
from kxcore.model.pool import Pool, replaced
from kxcore.model.problem import Problem, clubs_as_ruled
from kxcore.model.rule_checks import checked_elsewhere
from kxcore.solving.settings import check_limit
from kxcore.solving.verification import checked_pool
from kxverify.reading import mapping


@frozen
class Setting:
    source: str | Pool
    replay: bool
    rates: Rates
    policies: Mapping[str, Terms]
    time_limit: float | None

    def world(self, seed: int) -> World:
        if self.replay and isinstance(self.source, Pool):
            return replayed_world(self.source, self.rates, seed)
        return drawn_world(self.source, self.rates, seed)

    def run(self, job: tuple[str, int]) -> Tables:
        name, seed = job
        world, terms = as_ruled(self.world(seed), self.policies[name], self.rates)
        with warnings.catch_warnings(), checked_elsewhere():  # By `check_rules`, for everyone.
            warnings.simplefilter("ignore", InputWarning)
            history = Programme(world, terms, self.time_limit).run()
        audit(world, terms, history)
        return {
            table: [{"policy": name, "seed": seed, **row} for row in rows]
            for table, rows in tables(world, history).items()
        }


def as_ruled(world: World, terms: Terms, rates: Rates) -> tuple[World, Terms]:
    """The world as a policy sees it.

    `max_donors` and an opening balance are applied once. A policy that plans on each edge's chance
    is told the true chances, if the pool has none.
    """
    rules = dict(terms.rules)
    everyone = clubs_as_ruled(Problem(world.everyone, max_donors=rules.pop("max_donors", None)))
    if opening := rules.pop("opening_balance", None):
        notes = everyone.attributes.get("pool", {})
        notes = {**notes, "balances": notes.get("balances", {}) | plain(opening)}
        everyone = replaced(everyone, attributes={**everyone.attributes, "pool": notes})
    if rules.get("success") == "edges" and everyone.arrays.success is None:
        chances, code = np.unique(failure_chances(everyone, rates.failure), return_inverse=True)
        exact = np.array([1 - Fraction(f"{chance:.4f}") for chance in chances], dtype=object)
        everyone = replaced(everyone, arrays=evolve(everyone.arrays, success=exact[code]))
    return evolve(world, everyone=everyone), evolve(terms, rules=rules)


def _rates(source: str | Pool, replay: bool, given: dict[str, Numeric | None]) -> Rates:
    """Some defaults depend on the source."""
    stated = {key: value for key, value in given.items() if value is not None}
    if not isinstance(source, Pool):
        return Rates.of(**stated)
    unused = stated.keys() - {"periods", "failure", "withdrawal"} if replay else {"multi_donor"}
    if names := [key.replace("_", "-") for key in stated if key in unused]:
        why = "states its own future" if replay else "keeps its own clubs"
        warnings.warn(f"The pool {why}, so these are ignored: {', '.join(names)}.", InputWarning, 3)
    stated = {key: value for key, value in stated.items() if key not in unused}
    if replay:
        return Rates.of(**{"periods": stated_periods(source), "withdrawal": 0} | stated)
    rates = Rates.of(**stated)
    if "initial" not in stated and (not rates.arrivals or len(source.clubs) < rates.initial):
        rates = evolve(rates, initial=len(source.clubs))
    if "arrivals" not in stated and "initial" not in stated:
        rates = evolve(rates, arrivals=rates.arrivals * rates.initial / Rates().initial)
    return rates


def _policies(stated: Any, overrides: Mapping[str, Any], pool: Pool | None) -> dict[str, Terms]:
    if isinstance(stated, str | Path):
        stated = [stated]
    named = stated.items() if isinstance(stated, Mapping) else [(None, each) for each in stated]
    found: dict[str, Terms] = {}
    for name, policy in named:
        terms = terms_of(policy, name, overrides, pool)
        if terms.name != " ".join(terms.name.split()) or terms.name in found:
            cause = "is used twice" if terms.name in found else "has stray white space"
            raise InputError(f"the policy name {quote(terms.name)} {cause}. Rename the policy.")
        found[terms.name] = terms
    if not found:
        raise InputError("a simulation needs at least one policy.")
    return found


def _warn_of_unlike_terms(policies: Sequence[Terms]) -> None:
    for what in policies[0].conditions():
        values = {terms.name: terms.conditions()[what] for terms in policies}
        if len(set(values.values())) > 1:
            each = "; ".join(f"{quote(name)}: {value}" for name, value in values.items())
            text = f"The policies differ in {what} ({each}), and not only in their rules."
            warnings.warn(text, InputWarning, stacklevel=3)


def _digest(content: object) -> str:
    text = json.dumps(content, sort_keys=True, default=str)
    return "sha256:" + sha256(text.encode()).hexdigest()


def _claim(folder: RunFolder, setting: Setting) -> None:
    """A folder holds one world. More policies may join it, but none may change."""
    source, further = setting.source, {}
    if isinstance(source, Pool):
        content = [checked_pool(source).digest(), source.attributes, source.arrays.success is None]
        content += [] if source.arrays.success is None else map(str, source.arrays.success)
        columns = {name: cells.tolist() for name, cells in source.arrays.attributes.items()}
        # Under a key of their own, so that a folder which does not state them still resumes.
        source, further = _digest(content), {"edge_attributes": _digest(columns)}
    stated = {
        "world": {"pools": source, **further, **asdict(setting.rates)},
        "policies": {name: asdict(terms) for name, terms in setting.policies.items()},
    }
    wanted = json.loads(json.dumps(stated, default=str))
    found = folder.stated("world policies") or wanted
    with located(folder.description):
        for part in "world", "policies":
            earlier = mapping(found[part], quote(part))
            if changed := [k for k, v in wanted[part].items() if earlier.get(k, v) != v]:
                raise InputError(
                    f"this folder holds runs with another {', '.join(map(quote, changed))}. "
                    "Choose another folder."
                )
            wanted[part] = earlier | wanted[part]
    write_file(folder.description, json_text(folder.described(wanted)))


def simulate(
    source: PoolSource,
    folder: PathLike,
    *,
    policies: Iterable[Any] | Mapping[str, Any],
    periods: int | None = None,
    seeds: int | None = None,
    initial: int | None = None,
    arrivals: Numeric | None = None,
    altruists: Numeric | None = None,
    multi_donor: Numeric | None = None,
    removed: Numeric | None = None,
    departure: Numeric | None = None,
    away: Numeric | None = None,
    withdrawal: Numeric | None = None,
    failure: Numeric | None = None,
    recourse: str | None = None,
    rounds: int | None = None,
    capacity: int | None = None,
    time_limit: float | None = 60,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Row]:
    """Run a programme over time under each policy, and return the rows of the summary.

    `source` is a generator's kind, a master pool, or a pool that states its own arrivals.
    `policies` is a list of what `solve` takes as a policy, or a mapping from names to those. The
    first is the baseline. `recourse`, `rounds` and `capacity` replace every policy's own. Runs
    already in the folder are kept. `time_limit` is for each solve. The manual's page on simulation
    gives the rates.
    """
    source = kind_or_pool(source)
    check_limit(time_limit, "time limit")
    replay = isinstance(source, Pool) and states_its_future(source)
    given = {"periods": periods, "initial": initial, "arrivals": arrivals, "altruists": altruists}
    given |= {"multi_donor": multi_donor, "removed": removed, "departure": departure}
    given |= {"away": away, "withdrawal": withdrawal, "failure": failure}
    rates = _rates(source, replay, given)
    overrides = {"recourse": recourse, "rounds": rounds, "capacity": capacity}
    chosen = _policies(policies, overrides, source if isinstance(source, Pool) else None)
    if seeds is None:
        seeds = 1 if replay and not (rates.failure or rates.withdrawal) else 10
    if not isinstance(seeds, int) or seeds < 1:
        raise InputError("a simulation needs at least one seed.")
    setting = Setting(source, replay, rates, chosen, time_limit)
    first = setting.world(0)  # Whatever is wrong with the input shows before a file is written.
    for terms in chosen.values():
        with located(f"policy {quote(terms.name)}"):
            world, ruled = as_ruled(first, terms, rates)
            check_rules(world, ruled)
    _warn_of_unlike_terms([*chosen.values()])

    wanted = [(name, seed) for seed in range(seeds) for name in chosen]
    with reserved(folder, "simulation") as home:
        _claim(home, setting)
        saved = JobTables(
            home, COLUMNS, key=("policy", "seed"), text=("policy", "group"), added=("crossmatches",)
        )
        found = saved.run(setting.run, wanted, jobs, scheduler, progress)
        summary = summarise([*chosen], found["runs"], found["groups"])
        saved.conclude(summary, "over-time", over_time([*chosen], found["periods"]))
    for count, what in (
        ("timed_out", "hit the time limit"),
        ("infeasible", "found that no plan keeps the limits"),
    ):
        if total := sum(run[count] for run in found["runs"]):
            solves = sum(run["solves"] for run in found["runs"])
            text = f"{total:,} of {solves:,} solves {what}. runs.csv counts them as {count}."
            warnings.warn(text, RuntimeWarning, stacklevel=2)
    return summary
