"""A benchmark's folder. benchmark.json says what was run, and runs.csv what came of it."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any

from attrs import evolve

from kxcore.checking.crosscheck.timed_runner import Finished
from kxcore.checking.review.evidence import Result, Values, faults, has_plan
from kxcore.errors import InputError, located, printable, quote
from kxcore.experiments.benchmarking.pool_entries import Entry, entry_document, parse_entry
from kxcore.experiments.benchmarking.run_records import (
    NOT_RUN,
    WRONG,
    Key,
    Record,
    judged,
    read_records,
    records_text,
    with_result,
)
from kxcore.experiments.folder import RunFolder
from kxcore.formats.read_and_write import plan_text
from kxcore.formats.whole_files import Files, make_folder, write_files
from kxverify.reading import mapping

DEFAULT_TIME_LIMIT = 60.0
EXPERIMENT = "experiment.json"
"""The copy of the experiment file, in a folder that has run one."""
_WAY_OUT = "Choose another folder, or delete its rows from runs.csv to run it again."


def file_name(text: str) -> str:
    return re.sub(r"[^\w.+-]", "_", text)


class Folder:
    """All of a folder's runs share one time limit, and each name in it means one thing."""

    def __init__(self, home: RunFolder, time_limit: float | None) -> None:
        """With no `time_limit`, a folder keeps the one that it has."""
        self.home, self.path = home, home.path
        self.time_limit = DEFAULT_TIME_LIMIT if time_limit is None else time_limit
        self.pools: dict[str, Entry] = {}
        self.backends: dict[str, Mapping[str, Any]] = {}
        self.machines: list[str] = []
        self._records: dict[str, dict[Key, Record]] = defaultdict(dict)
        stated = home.stated("time_limit pools backends machines")
        self.is_resumed = stated is not None
        if stated is not None:
            self._resume(stated, time_limit)

    def _resume(self, stated: Mapping[str, Any], time_limit: float | None) -> None:
        runs = self.home.runs
        records = read_records(runs) if runs.exists() else []
        with located(self.home.description):
            try:
                earlier, machines = float(stated["time_limit"]), [*map(str, stated["machines"])]
                pools = {k: parse_entry(x) for k, x in mapping(stated["pools"], '"pools"').items()}
                backends = {k: dict(x) for k, x in stated["backends"].items()}
            except (TypeError, ValueError, AttributeError) as error:
                raise InputError(f"it is damaged: {printable(str(error))}") from None
            if records and time_limit not in (None, earlier):
                raise InputError(
                    f"the runs here had a time limit of {earlier:g} s, and times under "
                    "different limits cannot be compared. Choose another folder."
                )
            for record in records:
                if record.pool not in pools or record.backend not in backends:
                    run = f"{quote(record.backend)} on {quote(record.pool)}"
                    raise InputError(f"it does not know the run of {run} that runs.csv has.")
                self._records[record.pool][record.key] = _about(record, pools[record.pool])
        self.time_limit = earlier if time_limit is None else time_limit
        self.machines = machines
        # What has no row has left nothing to be compared with, so its name is free again.
        used = {record.backend for record in records}
        self.pools = {name: entry for name, entry in pools.items() if self._records[name]}
        self.backends = {name: facts for name, facts in backends.items() if name in used}

    @property
    def records(self) -> list[Record]:
        """By family and size, and then with the backends in the order that they were added."""
        place = {name: position for position, name in enumerate(self.backends)}
        found = (record for records in self._records.values() for record in records.values())
        return sorted(found, key=lambda r: (r.family, r.size, r.pool, place[r.backend], r.repeat))

    @property
    def is_experiment(self) -> bool:
        return (self.path / EXPERIMENT).exists()

    def records_of(self, pool: str) -> list[Record]:
        return list(self._records[pool].values())

    def best(self, pool: str) -> Values:
        """The values of the best verified plan, be it a backend's or the known one."""
        known = self.pools[pool].known
        found = [record.values for record in self.records_of(pool)]
        return max([*found, known.values if known else ()])

    def is_done(self, key: Key) -> bool:
        record = self._records[key.pool].get(key)
        return record is not None and record.status != NOT_RUN

    def add_backend(self, name: str, facts: Mapping[str, Any]) -> None:
        facts = json.loads(json.dumps(facts, default=str))
        earlier = self.backends.setdefault(name, facts)
        for key in (key for key in facts if facts[key] != earlier.get(key)):
            with located(self.path):
                raise InputError(
                    f"backend {quote(name)} has changed since its runs here: its {quote(key)} was "
                    f"{quote(earlier.get(key))}, and is now {quote(facts[key])}. {_WAY_OUT}"
                )

    def add_pool(self, stem: str, entry: Entry) -> str:
        """Returns its name: the stem, or a longer one if another pool has that."""
        parent = os.path.basename(os.path.dirname(os.path.abspath(entry.path)))
        for name in _names(stem.strip() or "pool", parent):
            earlier = self.pools.get(name)
            if earlier is None and not self._shares_a_file(name):
                break
            if earlier is not None and earlier.digest == entry.digest:
                entry = evolve(earlier, known=entry.known or earlier.known)
                break
            if earlier and os.path.realpath(earlier.path) == os.path.realpath(entry.path):
                with located(self.path):
                    raise InputError(
                        f"the runs of {quote(name)} here are for other content or other rules "
                        f"({earlier.rules}) than {quote(entry.path)} has now. {_WAY_OUT}"
                    )
        self.pools[name] = entry
        self._judge(name)
        return name

    def _shares_a_file(self, name: str) -> bool:
        return file_name(name).lower() in {file_name(other).lower() for other in self.pools}

    def _judge(self, pool: str) -> None:
        for record in judged(self.records_of(pool), self.pools[pool].known):
            self._records[pool][record.key] = record

    def blank(self, key: Key) -> Record:
        entry = self.pools[key.pool]
        return _about(Record(*key, entry.family, entry.size), entry)

    def pass_over(self, key: Key, reason: str) -> Record:
        self._records[key.pool][key] = record = evolve(self.blank(key), note=reason)
        return record

    def add_run(self, key: Key, finished: Finished, jobs: int | None) -> Record:
        """Judge the run against the others on its pool, and save it with its plan."""
        (pool, backend, repeat), result = key, finished.result
        if finished.machine not in self.machines:
            self.machines.append(finished.machine)
        machine = self.machines.index(finished.machine) + 1
        record = evolve(with_result(self.blank(key), result), jobs=jobs, machine=machine)
        files: Files = {}
        if result.plan is not None and has_plan(result):
            name = file_name(pool) + f".repeat-{repeat}" * (repeat > 1) + ".plan.json"
            record = evolve(record, plan=f"plans/{file_name(backend)}/{name}")
            path = make_folder(self.path / "plans" / file_name(backend)) / name
            files[path] = plan_text(result.plan)
        self._records[pool][key] = record
        self._judge(pool)
        self.save(files)
        return self._records[pool][key]

    def save(self, plans: Files | None = None) -> None:
        """A run is done once runs.csv has its row, so that file is replaced last."""
        stated = {
            "time_limit": self.time_limit,
            "machines": self.machines,
            "backends": self.backends,
            "pools": {name: entry_document(entry) for name, entry in self.pools.items()},
        }
        runs, text = self.home.runs, json.dumps(self.home.described(stated), indent=1)
        described = {self.home.description: text + "\n"}
        write_files({**(plans or {}), **described, runs: records_text(runs, self.records)})

    def disagreements(self) -> Iterator[str]:
        """Each wrong answer, and each known plan that calls itself the best and is not."""
        for record in self.records:
            if record.status in WRONG:
                yield printable(f"{record.pool}: {record.note}")
        for name, entry in self.pools.items():
            if entry.known is not None:
                others = [Result(r.backend, "feasible", r.values) for r in self.records_of(name)]
                for finding in faults([entry.known, *others]):
                    yield f"{printable(name)}: {finding.text}"


def _about(record: Record, entry: Entry) -> Record:
    return evolve(record, rules=entry.rule_set or entry.rules, seed=entry.seed)


def _names(stem: str, parent: str) -> Iterator[str]:
    yield stem
    yield f"{parent}/{stem}".strip()
    yield from (f"{stem}-{number}" for number in count(2))
