"""Running several backends on one problem, and saying where they disagree."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Literal, Unpack

from attrs import field, frozen

from kxcore.backend import registry
from kxcore.backend.api import Backend
from kxcore.backend.isolation import Isolator
from kxcore.backend.machine import cores
from kxcore.backend.parallel import with_isolators
from kxcore.backend.replies import WrongAnswerError
from kxcore.errors import BackendError, InputError, TimeLimitError, printable
from kxcore.model.plan import Plan
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, Rules, as_problem
from kxcore.solving.attempt import Runner, proves
from kxcore.solving.clearing import clear
from kxcore.solving.goals import goals
from kxcore.solving.settings import Settings
from kxcore.solving.solve import check_limit
from kxcore.solving.verification import verify
from kxverify.validity.rules import parse_rules

Values = tuple[Fraction, ...]


@frozen
class Result:
    """One backend's, or one plan file's, verified answer. `values` has one for each criterion."""

    name: str
    status: Literal["optimal", "feasible", "infeasible", "timeout", "invalid", "failed", "skipped"]
    values: Values = ()
    bound: Fraction | None = None
    seconds: float | None = None
    note: str = ""
    plan: Plan | None = field(default=None, repr=False)


@frozen
class Comparison:
    """`disagreements` holds every finding. Agreement proves nothing unless it is `conclusive`."""

    problem: Problem
    results: tuple[Result, ...]
    disagreements: tuple[str, ...]

    @property
    def agree(self) -> bool:
        return not self.disagreements

    @property
    def best(self) -> Values:
        """The values of the best verified plan. Empty if nobody has a plan."""
        return max((result.values for result in self.results), default=())

    @property
    def confirmed(self) -> tuple[str, ...]:
        """Who proved that no plan is better than the best, or that none exists."""
        proofs = (r for r in self.results if r.status in ("optimal", "infeasible"))
        return tuple(result.name for result in proofs if result.values == self.best)

    @property
    def unfinished(self) -> tuple[str, ...]:
        """The backends that took the problem and ended with no proof."""
        ran = (result for result in self.results if result.seconds is not None)
        return tuple(r.name for r in ran if r.status in ("feasible", "timeout", "failed"))

    @property
    def conclusive(self) -> bool:
        """Whether two different solvers confirmed the optimum."""
        confirmed = self.confirmed
        return len({_author(r) for r in self.results if r.name in confirmed}) >= 2


def _author(result: Result) -> str:
    """A backend, its variants and the plan files that it wrote are one witness."""
    return ((result.plan and result.plan.backend) or result.name).partition(":")[0]


def _text(values: Values) -> str:
    return " then ".join(map(str, values))


def disagreements(results: Sequence[Result]) -> Iterator[str]:
    """Each claim is set against the best verified plan, which refutes it if any does."""
    yield from (f"{printable(r.name)}: {r.note}" for r in results if r.status == "invalid")
    best = max(results, key=lambda result: result.values, default=None)
    for result in results if best and best.values else ():
        assert best
        if result.status == "infeasible":
            claim = "says that no plan exists"
        elif result.status == "optimal" and result.values < best.values:
            claim = f"says that the optimum is {_text(result.values)}"
        elif result.bound is not None and result.bound < best.values[0]:
            claim = f"gives the bound {result.bound}"
        else:
            continue
        refuted = f"{best.name} has a plan worth {_text(best.values)}"
        yield printable(f"{result.name} {claim}, but {refuted}.")


def plan_values(plan: Plan) -> Values:
    return tuple(level.value for level in plan.levels)


def run_backend(
    problem: Problem,
    backend: Backend,
    runner: Runner,
    time_limit: float | None,
    besides: Sequence[Plan] = (),
) -> Result:
    """No pruning, no start and no proof are supplied, so that agreement means something."""
    certify = None if proves(backend) and not besides else False
    began = time.monotonic()
    deadline = None if time_limit is None else began + time_limit
    try:
        settings = Settings(backend, runner, deadline, certify, presolve=False)
        plan = clear(problem, settings, [other.transplants for other in besides])
    except (BackendError, InputError) as error:
        kinds = {WrongAnswerError: "invalid", TimeLimitError: "timeout", InputError: "skipped"}
        status = kinds.get(type(error), "failed")
        return Result(backend.name, status, seconds=time.monotonic() - began, note=str(error))  # type: ignore[arg-type]
    seconds = time.monotonic() - began
    if plan is None:
        return Result(backend.name, "infeasible", seconds=seconds)
    note = "certified" if plan.certified else ""
    if plan.status != "optimal" and not plan.transplants:
        note = "found nothing"
    return Result(backend.name, plan.status, plan_values(plan), plan.bound, seconds, note, plan)


def _outside(problem: Problem, name: str, plan: Plan) -> Result:
    verdict = verify(problem, plan)
    if not verdict.valid:
        return Result(name, "invalid", note=" ".join(v.message for v in verdict.violations[:5]))
    if plan.rules is not None and parse_rules(plan.rules) != parse_rules(problem.rules):
        return Result(name, "feasible", verdict.values, note="made under other rules", plan=plan)
    return Result(name, plan.status, verdict.values, plan.bound, plan=plan)


def chosen_backends(backends: Iterable[str | Backend] | None) -> list[Backend]:
    if backends is None:
        backends = [info.name for info in registry.backends() if info.problem is None]
    return [
        registry.find_backend(backend)
        for backend in ([backends] if isinstance(backends, str) else backends)
    ]


def crosscheck(
    pool: Pool | Problem,
    *,
    backends: Iterable[str | Backend] | None = None,
    plans: Mapping[str, Plan] | None = None,
    time_limit: float | None = 60,
    memory_limit: float | None = None,
    jobs: int | None = None,
    **rules: Unpack[Rules],
) -> Comparison:
    """Give one problem to each backend, by default all, in parallel and in isolation.

    `plans` are other solvers' answers, by name. `time_limit` is for each backend.
    """
    problem, chosen = as_problem(pool, rules), chosen_backends(backends)
    check_limit(time_limit, "time limit")
    goals(problem)  # A bad criterion is the user's error, not a reason to skip every backend.
    if "horizon" in problem.rules:
        raise InputError("a limited horizon has no single optimum to compare. Use frames.")

    def run(isolator: Isolator, i: int) -> tuple[int, Result]:
        return i, run_backend(problem, chosen[i], isolator.run, time_limit)

    ran = dict(with_isolators(run, range(len(chosen)), max(1, jobs or cores()), memory_limit))
    results = [ran[i] for i in sorted(ran)]
    results += [_outside(problem, name, plan) for name, plan in (plans or {}).items()]
    return Comparison(problem, tuple(results), tuple(disagreements(results)))
