"""One task given to one backend, with everything that comes back checked."""

import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from attrs import define, evolve

from kxcore.backend.api import CAPABILITIES, Backend, Schedule, Task, ends
from kxcore.backend.bounds import plain_bound
from kxcore.backend.replies import Listener, Reply, fault
from kxcore.errors import InputError, TimeLimitError, quote
from kxcore.model.frames import Frames
from kxcore.model.numbers import show
from kxcore.model.plan import PlanFrame
from kxcore.solving.goals import Goal


class Judged(NamedTuple):
    """A schedule as a plan shows it, the rules that it breaks, and its value at each level."""

    frames: list[PlanFrame]
    faults: list[str]
    values: tuple[Fraction, ...]


Judge = Callable[[Frames, Schedule], Judged]
Runner = Callable[[Backend, Task, Listener], Reply]


def proves(backend: Backend) -> bool:
    return "certificates" in backend.capabilities


def _lacking(backend: Backend, task: Task, side_rows: bool = False) -> list[str]:
    needs = {
        "batch": task.cycle_cap is not None,
        "side_rows": side_rows or bool(task.side_rows),
        "exchanges": task.exchanges is not None,
        "success": task.success is not None,
    }
    return [name for name, needed in needs.items() if needed and name not in backend.capabilities]


def check_capabilities(backend: Backend, task: Task, side_rows: bool) -> None:
    """`side_rows` says that the task will get some, if it has none yet."""
    for capability in _lacking(backend, task, side_rows):
        raise InputError(
            f"backend {quote(backend.name)} does not declare the capability "
            f'"{capability}", so it cannot solve {CAPABILITIES[capability]}. '
            "`kx backends` shows which can."
        )


@define
class Attempt:
    """The best verified schedule and bound so far, for one goal.

    `value` and `bound` are in the task's terms. `values` are the plan's, one for each level.
    """

    goal: Goal
    level: int
    judge: Judge
    plain: Fraction
    bound: Fraction
    frames: list[PlanFrame] | None = None
    value: Fraction | None = None
    values: tuple[Fraction, ...] = ()
    method: str | None = None
    version: str | None = None
    proof: object = None
    infeasible: bool = False
    bound_by: str | None = None
    """The outside solver on whose word the bound rests."""

    @classmethod
    def of(cls, goal: Goal, level: int, judge: Judge) -> "Attempt":
        bound = plain_bound(goal.task)
        return cls(goal, level, judge, bound, bound)

    def afresh(self) -> "Attempt":
        return Attempt(self.goal, self.level, self.judge, self.plain, self.plain)

    @property
    def task(self) -> Task:
        return self.goal.task

    @property
    def plan_bound(self) -> Fraction:
        """The bound in the plan's terms."""
        if self.goal.length is None:
            return self.bound + self.goal.offset
        return Fraction(-self.goal.length if self.bound < 0 else 0)

    def lacking(self, backend: Backend) -> list[str]:
        return _lacking(backend, self.task)

    def _verified(self, backend: Backend, reply: Reply) -> tuple[Judged, Fraction]:
        """A reply's schedule and its value, under the rules as they were asked."""
        schedule, task = reply.schedule or {}, self.task
        for name in sorted(schedule.keys() - {frame.id for frame in task.frames}):
            raise fault(backend, f"used the frame {quote(name)}, which it was not offered.")
        judged = self.judge(task.frames, schedule)
        if judged.faults:
            raise fault(
                backend, "\n  ".join(["returned an invalid schedule:", *judged.faults[:10]])
            )
        if task.side_rows and not task.allows(task.placed(schedule)):
            raise fault(backend, "returned a schedule that breaks a side row.")
        if self.goal.length is None:
            value = judged.values[self.level] - self.goal.offset
        else:
            value = task.value(task.placed(schedule))
        if reply.value not in (None, value):
            raise fault(backend, f"stated the value {reply.value} for a schedule worth {value}.")
        return judged, value

    def offer(self, backend: Backend, schedule: Schedule, method: str | None) -> None:
        """Take a schedule that this backend did not find, though it may refute the backend."""
        pairs = {frame: [*map(ends, transplants)] for frame, transplants in schedule.items()}
        status = "infeasible" if self.infeasible else "feasible"
        self.take(backend, Reply(pairs, status, None, None, method))

    def adopt(self, backend: Backend, other: "Attempt") -> None:
        if (schedule := other.start()) is not None:
            self.offer(backend, schedule, other.method)

    def take(self, backend: Backend, reply: Reply) -> None:
        self.version, self.proof = reply.version or self.version, reply.certificate or self.proof
        self.infeasible = reply.status == "infeasible"
        vouches = reply.bound_by or (None if proves(backend) else backend.name)
        if reply.bound is not None:
            self.limit(reply.bound, vouches)
        if reply.schedule is not None:
            judged, value = self._verified(backend, reply)
            if self.value is None or value >= self.value:
                self.frames, self.values = judged.frames, judged.values
                self.value, self.method = value, reply.method
            if reply.status == "optimal":
                self.limit(value, vouches)
        if self.infeasible and (self.frames is not None or self.task.allows([])):
            raise fault(backend, "called the problem infeasible, but a valid schedule exists.")
        self.check_bound(backend, max(self.value or 0, 0) if self.task.allows([]) else self.value)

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
