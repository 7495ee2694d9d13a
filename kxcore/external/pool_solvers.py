"""An outside program that reads a pool, and knows what a kidney exchange is."""

import json
import warnings
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from attrs import evolve

from kxcore.backend.api import Answer, Schedule, Task, ends
from kxcore.backend.graph import Graph
from kxcore.errors import Declined, InputError, InputWarning, quote
from kxcore.external.command_backend import RULES, Command
from kxcore.external.subprocesses import private_folder
from kxcore.formats.answers.read_plan import read_plan
from kxcore.formats.answers.submission import NoPlanError, Submission, on_pool
from kxcore.formats.read_and_write import read, write
from kxcore.formats.registry import format_named
from kxcore.formulations import arrange
from kxcore.formulations.program import FLOAT_SAFE
from kxcore.model.club import Club
from kxcore.model.frames import frame_document, whole_discounts
from kxcore.model.plan import Plan
from kxcore.model.pool import Pool
from kxverify.validity.rules import parse_rules

Pairs = list[tuple[str, str]]


class _Unwritable(Declined):
    """The program's format cannot hold the pool."""


def _rules(task: Task) -> dict[str, Any]:
    """The task's caps and frames, as a policy states them."""
    caps: dict[str, Any] = {}
    if task.cycle_cap is not None:
        caps = {"cycle_cap": task.cycle_cap, "chain_cap": task.chain_cap or 0}
        if not task.batch_on_frames:
            return caps
    if task.open_ended:
        return caps | {"cap": task.frames[0].cap}
    return caps | {"frames": [frame_document(frame) for frame in task.frames]}


def _people(pool: Pool) -> tuple[list[str], list[str]]:
    """In the order in which formats number them: those with a patient, then the altruists."""
    clubs = sorted(pool.clubs, key=lambda club: not club.patients)
    return [d for club in clubs for d in club.donors], [p for c in clubs for p in c.patients]


class _Copy:
    """A pool as its file reads back. A format may have renamed its people, or rounded weights."""

    def __init__(self, original: Pool, seen: Pool) -> None:
        self.original, self.seen = original, seen
        self._donors: dict[str, str] = {}
        self._patients: dict[str, str] = {}
        self.is_faithful = self._has_the_same_edges()
        if not self.is_faithful:  # Its people may have been numbered.
            self._donors, self._patients = (
                dict(zip(theirs, ours, strict=False))
                for theirs, ours in zip(_people(seen), _people(original), strict=True)
            )
            self.is_faithful = self._has_the_same_edges()
        if not self.is_faithful and set(seen.patients) == set(original.patients):
            self._donors, self._patients = {}, {}

    def restored(self, donor: str, patient: str) -> tuple[str, str]:
        return self._donors.get(donor, donor), self._patients.get(patient, patient)

    def _has_the_same_edges(self) -> bool:
        ours = {(e.donor, e.patient): e.weight for e in self.original.edges}
        return ours == {self.restored(e.donor, e.patient): e.weight for e in self.seen.edges}


def _in_frames(task: Task, frames: Mapping[str, Pairs], ordered: bool) -> Schedule:
    """What cannot be put in order goes in the first frame, where the verifier names its fault."""
    offered = [frame.id for frame in task.frames]
    if not frames or (ordered and frames.keys() <= set(offered)):
        return frames
    if ordered and len(offered) > 1 and not task.open_ended:
        return frames
    if ordered and task.open_ended and len(frames) <= len(offered):
        return dict(zip(offered, frames.values(), strict=False))
    pairs = [pair for listed in frames.values() for pair in listed]
    together = {(offered or ["1"])[0]: pairs}
    disjoint = all(len(set(people)) == len(pairs) for people in zip(*pairs, strict=True))
    try:
        edges = [task.pool.edge_index(*pair) for pair in pairs]
    except KeyError:
        return together
    placed = arrange(task, edges) if disjoint and len(offered) > 1 else []
    return task.schedule(placed) if len(placed) == len(pairs) else together


def _claims_optimum(task: Task, plan: Plan, tolerance: Fraction) -> bool:
    """Its word counts only under the task's own rules, and on numbers that floats tell apart."""
    stated = None if isinstance(plan, Submission) and plan.assumed else plan.rules
    if plan.status != "optimal" or (stated and parse_rules(stated) != parse_rules(_rules(task))):
        return False
    heaviest = int(abs(task.pool.arrays.weight).max(initial=0))
    most = heaviest * len(task.pool.patients) * max(whole_discounts(task.frames)[0], default=0)
    return most < FLOAT_SAFE and most * tolerance < 1


class PoolSolver(Command):
    """`kind` is a format of pools. The program learns the rules from its command line."""

    capabilities = frozenset({"batch"})
    rule_placeholders = RULES

    def solve(self, task: Task) -> Answer:
        try:
            return self._solve(task)
        except _Unwritable:
            if task.cycle_cap is None or task.batch_on_frames:
                raise
        return self._solve_graph(task)

    def _solve_graph(self, task: Task) -> Answer:
        """For a format that has one donor in a club: each edge is that of the club's best donor."""
        graph = Graph(task)
        clubs = [*map(Club.pair, graph.pairs), *map(Club.altruist, graph.altruists)]
        edges = [(u, v, w) for u, offers in graph.edges.items() for v, w in offers.items()]
        answer = self._solve(evolve(task, pool=Pool(clubs, edges), start=None))

        def restored(u: str, v: str) -> tuple[str, str]:
            """What is no edge is left for the verifier to name."""
            return graph.transplant(u, v) if v in graph.edges.get(u, {}) else (u, v)

        if answer.schedule is None:
            return answer
        frames = answer.schedule.items()
        return evolve(answer, schedule={t: [restored(*ends(x)) for x in xs] for t, xs in frames})

    def _solve(self, task: Task) -> Answer:
        rules = _rules(task)
        if "cap" in self.needs and "cap" not in rules:
            raise Declined("it takes only frames in a row, as many as are useful. Give only a cap.")
        if not len(task.pool.edges):
            return Answer({}, "optimal")
        with private_folder() as folder:
            policy = folder / "rules.json"
            policy.write_text(json.dumps({"format": "kx-policy", "version": 1, "rules": rules}))
            model, copy = self._written(task.pool, folder)
            return self.ask(task, model, partial(self._read, task, copy), rules | {"rules": policy})

    def _written(self, pool: Pool, folder: Path) -> tuple[Path, _Copy]:
        kind = format_named(self.kind, "write_pool")
        path = folder / f"pool{kind.endings[0] if kind.endings else ''}"
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            try:
                write(pool, path, format=kind.name)
            except InputError as error:
                why = str(error).replace(f"{path}: ", "").splitlines()[0]
                why = why.removesuffix(" Use .json.")  # That advice is for one who writes a file.
                raise _Unwritable(
                    f"the format {quote(kind.name)} cannot hold this pool: {why}"
                ) from None
            seen = read(path, format=kind.name) if kind.does("read_pool") else pool
        return path, _Copy(pool, seen)

    def _read(self, task: Task, copy: _Copy, path: Path) -> Answer:
        try:
            plan = on_pool(read_plan(path, copy.seen), copy.seen)
        except NoPlanError as error:
            return Answer(None, "infeasible" if error.infeasible else "feasible")
        frames = {
            frame.id: [copy.restored(*pair) for pair in frame.transplants]
            for frame in plan.frames
            if frame.transplants
        }
        schedule = _in_frames(task, frames, not isinstance(plan, Submission) or plan.ordered)
        optimal = _claims_optimum(task, plan, self.tolerance) and copy.is_faithful
        return Answer(schedule, "optimal" if optimal else "feasible", method="an outside program")
