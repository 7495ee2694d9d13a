"""One task given to one backend, with everything that comes back checked."""

import warnings
from collections.abc import Callable
from fractions import Fraction

from attrs import define, evolve

from kxcore.backend.api import CAPABILITIES, Backend, Schedule, Task
from kxcore.backend.bounds import plain_bound
from kxcore.backend.calling import Listener, Reply, fault
from kxcore.errors import InputError, TimeLimitError, quote
from kxcore.model.numbers import show
from kxcore.model.plan import Plan, PlanFrame
from kxcore.model.problem import Problem
from kxcore.solving.lowering import plan_frames
from kxcore.solving.verification import judge

Runner = Callable[[Backend, Task, Listener], Reply]


def proves(backend: Backend) -> bool:
    return "certificates" in backend.capabilities


def check_capabilities(backend: Backend, task: Task, side_rows: bool) -> None:
    for capability, needed in ("batch", task.cycle_cap is not None), ("side_rows", side_rows):
        if needed and capability not in backend.capabilities:
            raise InputError(
                f"backend {quote(backend.name)} does not declare the capability "
                f'"{capability}", so it cannot solve {CAPABILITIES[capability]}. '
                "`kx backends` shows which can."
            )


@define
class Attempt:
    """The best verified schedule and bound so far, for one criterion of a problem."""

    problem: Problem
    level: int
    task: Task
    bound: Fraction
    frames: list[PlanFrame] | None = None
    value: Fraction | None = None
    method: str | None = None
    version: str | None = None
    proof: object = None
    infeasible: bool = False
    bound_by: str | None = None
    """The outside solver on whose word the bound rests."""

    @classmethod
    def of(cls, problem: Problem, level: int, task: Task) -> "Attempt":
        return cls(problem, level, task, plain_bound(task))

    @property
    def optimal(self) -> bool:
        return self.value == self.bound

    def verified(self, backend: Backend, reply: Reply) -> tuple[list[PlanFrame], Fraction]:
        """A reply's schedule and its value, under the rules as they were asked."""
        schedule, task = reply.schedule or {}, self.task
        for name in sorted(schedule.keys() - {frame.id for frame in task.frames}):
            raise fault(backend, f"used the frame {quote(name)}, which it was not offered.")
        frames = plan_frames(self.problem, task.frames, schedule)
        verdict = judge(self.problem.pool, Plan(frames, rules=self.problem.rules))
        if not verdict.valid:
            lines = [violation.message for violation in verdict.violations[:10]]
            raise fault(backend, "\n  ".join(["returned an invalid schedule:", *lines]))
        if task.side_rows and not all(row.holds(task.placed(schedule)) for row in task.side_rows):
            raise fault(backend, "returned a schedule that breaks a side row.")
        value = verdict.values[self.level]
        if reply.value not in (None, value):
            raise fault(backend, f"stated the value {reply.value} for a schedule worth {value}.")
        return frames, value

    def take(self, backend: Backend, reply: Reply) -> None:
        self.version, self.proof = reply.version or self.version, reply.certificate or self.proof
        self.infeasible = reply.status == "infeasible"
        vouches = reply.bound_by or (None if proves(backend) else backend.name)
        if reply.bound is not None:
            self.limit(reply.bound, vouches)
        if reply.schedule is not None:
            frames, value = self.verified(backend, reply)
            if self.value is None or value >= self.value:
                self.frames, self.value, self.method = frames, value, reply.method
            if reply.status == "optimal":
                self.limit(value, vouches)
        if self.infeasible and (self.frames is not None or not self.task.side_rows):
            raise fault(backend, "called the problem infeasible, but a valid schedule exists.")
        self.check_bound(backend, self.value if self.task.side_rows else max(self.value or 0, 0))

    def limit(self, bound: Fraction, by: str | None) -> None:
        """Take a bound if it is tighter, or as tight and on no outside solver's word."""
        if bound < self.bound or (bound == self.bound and by is None):
            self.bound, self.bound_by = bound, by

    def check_bound(self, backend: Backend, value: Fraction | int | None) -> None:
        if value is not None and self.bound < value:
            raise fault(
                backend,
                f"claimed that no schedule is worth more than {show(self.bound)}, "
                f"but a valid one is worth {show(Fraction(value))}.",
            )

    def start(self) -> Schedule | None:
        return None if self.frames is None else {f.id: [*f.transplants] for f in self.frames}

    def run(
        self, runner: Runner, backend: Backend, task: Task, heard: Callable[[], None] = lambda: None
    ) -> None:
        """`task` is this attempt's, perhaps pruned, with its deadline."""

        def listen(reply: Reply) -> None:
            self.take(backend, reply)
            heard()

        start = self.start()
        if start is None or not start.keys() <= {frame.id for frame in task.frames}:
            start = task.start
        try:
            self.take(backend, runner(backend, evolve(task, start=start), listen))
        except TimeLimitError as error:
            if self.frames is None:
                raise TimeLimitError(f"{error} It had reported no schedule.") from None
            warnings.warn(
                f"{error} Its best schedule so far is kept.", RuntimeWarning, stacklevel=2
            )
