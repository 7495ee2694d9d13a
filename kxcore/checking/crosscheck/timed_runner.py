"""The runner: backends on problems, each in a process of its own, timed and verified.

Cross-checks and benchmarks both get their results from here.
"""

import contextlib
import time
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from importlib import import_module
from typing import NamedTuple

from attrs import define, evolve, frozen

from kxcore.backend import registry
from kxcore.backend.api import Backend, Task
from kxcore.backend.declarations import is_heuristic, reference, solver_of
from kxcore.backend.isolation import Isolator
from kxcore.backend.parallel import spread
from kxcore.backend.replies import Listener, Reply, WrongAnswerError
from kxcore.checking.crosscheck.hardware import this_machine
from kxcore.checking.review.evidence import PLAIN_BOUND, Result, Status, Values
from kxcore.errors import BackendError, InputError, TimeLimitError, quote
from kxcore.model.plan import NO_SCHEDULE, Plan
from kxcore.model.problem import Problem
from kxcore.solving.attempt import Runner, proves
from kxcore.solving.clearing import clear
from kxcore.solving.goals import goals
from kxcore.solving.settings import Settings
from kxcore.solving.verification import checked_pool

NEARLY_ALL = 0.9
"""A backend that used this share of its time was stopped by it. Some keep a little back."""
LOADING_SECONDS = 60.0
"""How long a backend's process may take to start and to load its solver."""


@define
class _Stopwatch:
    """A runner that adds up the time in the backend, which leaves out kxcore's own work."""

    runner: Runner
    seconds: float = 0.0
    said_optimal: bool = False

    def __call__(self, backend: Backend, task: Task, listener: Listener) -> Reply:
        began = time.monotonic()
        try:
            reply = self.runner(backend, task, listener)
            self.said_optimal = reply.status == "optimal"
            return reply
        finally:
            self.seconds += time.monotonic() - began


def plan_values(plan: Plan) -> Values:
    return tuple(level.value for level in plan.levels)


def _status_after(error: BackendError | InputError) -> Status:
    if isinstance(error, InputError):
        return "skipped"
    if isinstance(error, WrongAnswerError):
        return "invalid"
    return "timeout" if isinstance(error, TimeLimitError) else "failed"


def _whose_word(backend: Backend, plan: Plan, said_optimal: bool) -> str:
    if plan.bound_by not in (None, backend.name):
        return str(plan.bound_by)
    spoke = plan.bound_by or said_optimal or proves(backend)
    return solver_of(backend) if spoke else PLAIN_BOUND


def _result_of(backend: Backend, plan: Plan, watch: _Stopwatch) -> Result:
    note = "certified" if plan.certified else ""
    if found_nothing := plan.status != "optimal" and plan.method == NO_SCHEDULE:
        note = "found nothing"
    return Result(
        backend.name,
        plan.status,
        plan_values(plan),
        plan.bound,
        watch.seconds,
        note,
        plan,
        certified=plan.certified,
        proven_bound=plan.proven_bound,
        solver=_whose_word(backend, plan, watch.said_optimal),
        found_nothing=found_nothing,
    )


def run_backend(
    problem: Problem,
    backend: Backend,
    runner: Runner,
    time_limit: float | None,
    besides: Sequence[Plan] = (),
) -> Result:
    """No pruning, no start and no proof are supplied, so that agreement means something."""
    certify = None if proves(backend) and not besides else False
    began, watch = time.monotonic(), _Stopwatch(runner)
    deadline = None if time_limit is None else began + time_limit
    try:
        settings = Settings(backend, watch, deadline, certify, presolve=False)
        plan = clear(problem, settings, [other.transplants for other in besides])
    except (BackendError, InputError) as error:
        status, late = _status_after(error), isinstance(error, TimeLimitError)
        return Result(backend.name, status, seconds=watch.seconds, note=str(error), cut_short=late)
    if plan is None:
        return Result(backend.name, "infeasible", seconds=watch.seconds)
    used_it_all = time_limit is not None and time.monotonic() - began >= NEARLY_ALL * time_limit
    cut_short = used_it_all and plan.status != "optimal" and not is_heuristic(backend)
    return evolve(_result_of(backend, plan, watch), cut_short=cut_short)


def _load(backend: Backend, _: object) -> None:
    import_module("kxcore.backend.replies")
    import_module("kxcore.formulations")
    with contextlib.suppress(Exception, SystemExit):  # The run itself reports this.
        backend.version()


def load(backend: Backend, isolator: Isolator) -> None:
    """Start the isolator's process and load the solver in it, which is no part of a run's time."""
    who = f"Backend {quote(backend.name)}"
    isolator.do(partial(_load, backend), who, lambda _: None, LOADING_SECONDS)


@contextlib.contextmanager
def shared_runner(backends: Iterable[Backend]) -> Iterator[Runner]:
    """One process for many tiny runs, on which a start for each would take most of the time."""
    with Isolator(fork=False) as isolator:
        for backend in backends:
            with contextlib.suppress(BackendError):  # Its runs report this.
                load(backend, isolator)
        yield isolator.run


@frozen
class Run:
    """One backend on one problem. `memory_limit` is in GB."""

    problem: Problem
    backend: Backend
    time_limit: float | None
    memory_limit: float | None = None

    def perform(self, isolator: Isolator) -> Result:
        """Each run gets a new process, which is started before the clock is.

        So no run pays for a start that another is spared, or gains from what another has loaded.
        """
        backend, isolator.memory_limit = self.backend, self.memory_limit
        checked_pool(self.problem.pool).digest()
        try:
            load(backend, isolator)
        except BackendError as error:
            return Result(backend.name, "failed", seconds=0.0, note=str(error))
        with isolator:
            return run_backend(self.problem, backend, isolator.run, self.time_limit)


class Finished(NamedTuple):
    """A run's position among those asked for, its result, and the machine that it ran on."""

    position: int
    result: Result
    machine: str


def _finished(isolator: Isolator, numbered: tuple[int, Run]) -> Finished:
    position, run = numbered
    return Finished(position, run.perform(isolator), this_machine())


def _on_a_worker(numbered: tuple[int, Run]) -> Finished:
    with Isolator(fork=False) as isolator:
        return _finished(isolator, numbered)


def run_all(runs: Sequence[Run], jobs: int, scheduler: str | None = None) -> Iterator[Finished]:
    """Results as they come: from up to `jobs` runs at once, or from a Dask cluster."""
    return spread([*enumerate(runs)], jobs, scheduler, here=_finished, on_a_worker=_on_a_worker)


def check_comparable(problem: Problem) -> None:
    """A fault in the rules is the user's error, and no reason to skip every backend."""
    goals(problem)
    if "horizon" in problem.rules:
        raise InputError("a limited horizon has no single optimum to compare. Use frames.")


def chosen_backends(backends: Iterable[str | Backend] | None) -> list[Backend]:
    """By default, all that are installed and work. Results go by name, so each needs its own."""
    if backends is None:
        backends = [info.name for info in registry.backends() if info.problem is None]
    found: list[Backend] = []
    for backend in map(
        registry.find_backend, [backends] if isinstance(backends, str) else backends
    ):
        found.append(backend)
        earlier = next(other for other in found if other.name == backend.name)
        if reference(earlier) != reference(backend):
            both = f"{quote(reference(earlier))} and {quote(reference(backend))}"
            raise InputError(f"{both} are both named {quote(backend.name)}. Rename one of them.")
    return found
