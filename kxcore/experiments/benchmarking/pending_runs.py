"""Which of a benchmark's runs are still to do, and in what order."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from attrs import define, field, frozen

from kxcore.backend.api import Backend
from kxcore.checking.crosscheck.outside_answers import case_of, known_answer
from kxcore.checking.crosscheck.pool_files import PoolFile, Reading, about
from kxcore.checking.crosscheck.timed_runner import Run, run_all
from kxcore.checking.review.evidence import Result
from kxcore.errors import InputError, InputWarning, quote
from kxcore.experiments.benchmarking.benchmark_folder import Folder
from kxcore.experiments.benchmarking.climbing import failed_sizes, rungs
from kxcore.experiments.benchmarking.pool_entries import entry_for
from kxcore.experiments.benchmarking.run_records import Key, Record
from kxcore.formats.decoding import warn
from kxcore.model.problem import Problem

POOLS_AT_ONCE = 8
"""How many pools are held in memory for each job."""
CLUSTER_JOBS = 32
"""As many jobs as a cluster is taken to have, for that purpose."""


@define
class Pools:
    """Pools are read once to be entered, and again for their runs, so that few are in memory."""

    rules: Mapping[str, Any]
    reading: Reading
    sources: dict[str, tuple[PoolFile, Mapping[str, Any]]] = field(factory=dict)
    unread: list[str] = field(factory=list)

    def _read(self, file: PoolFile, time_limit: float) -> tuple[Problem, Result | None]:
        if not file.can_be_read_twice:
            raise InputError("a benchmark reads each pool twice, so it must be a file.")
        pool, rules = file.read(self.rules, self.reading)
        answer = known_answer(file, pool)
        case = case_of(pool, rules, [answer] if answer else [], time_limit)
        file.warn_of_unheeded(case.problem)
        known = next(iter(case.results), None)
        if known is not None and known.status == "invalid":
            warn(Path(known.name), f"it is not valid, so it is not used. {known.note}")
        return case.problem, known if known and known.values else None

    def enter(self, file: PoolFile, folder: Folder) -> None:
        try:
            problem, known = self._read(file, folder.time_limit)
        except InputError as error:
            self.unread.append(about(file.path, error))
            return
        name = folder.add_pool(file.labels.name, entry_for(file, problem, known))
        self.sources[name] = file, problem.rules

    def problem(self, name: str, folder: Folder) -> Problem:
        file, rules = self.sources[name]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # The first reading gave them.
            problem = Problem(file.read(self.rules, self.reading)[0], **rules)
        if entry_for(file, problem, None).digest != folder.pools[name].digest:
            raise InputError(f"{quote(str(file.path))} has changed since the benchmark began.")
        return problem


@frozen
class Session:
    """One call's runs: each of its backends on each of its pools."""

    folder: Folder
    pools: Pools
    backends: Mapping[str, Backend]
    repeats: int
    give_up_after: int | None
    memory_limit: float | None
    jobs: int
    scheduler: str | None

    def keys(self, pools: Iterable[str]) -> list[Key]:
        """The backends take turns, so that a slow spell of the machine falls on all of them."""
        repeats = range(1, self.repeats + 1)
        return [Key(pool, name, i) for pool in pools for i in repeats for name in self.backends]

    def batches(self) -> Iterator[Sequence[str]]:
        """Small pools go first. To give up on a rung, those below it must have ended."""
        steps = rungs({name: self.folder.pools[name] for name in self.pools.sources})
        if self.give_up_after is None:
            steps = [[name for step in steps for name in step]]
        most = POOLS_AT_ONCE * (self.jobs if self.scheduler is None else CLUSTER_JOBS)
        return (step[at : at + most] for step in steps for at in range(0, len(step), most))

    def _reason_to_pass_over(self, key: Key) -> str | None:
        if self.give_up_after is None:
            return None
        sizes = failed_sizes(self.folder, key.pool, key.backend)[: self.give_up_after]
        if len(sizes) < self.give_up_after:
            return None
        return f"not run, after failing at {' and '.join(map(str, sizes))} clubs"

    def run(self, pools: Sequence[str]) -> Iterator[Record]:
        todo = []
        for key in self.keys(pools):
            if self.folder.is_done(key):
                continue
            if reason := self._reason_to_pass_over(key):
                yield self.folder.pass_over(key, reason)
            else:
                todo.append(key)
        needed = {key.pool for key in todo}
        problems = {name: self.pools.problem(name, self.folder) for name in needed}
        limits = self.folder.time_limit, self.memory_limit
        runs = [Run(problems[pool], self.backends[name], *limits) for pool, name, _ in todo]
        jobs = self.jobs if self.scheduler is None else None
        for finished in run_all(runs, self.jobs, self.scheduler):
            yield self.folder.add_run(todo[finished.position], finished, jobs)
