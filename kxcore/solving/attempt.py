"""One task given to one backend, with everything that comes back checked."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from attrs import define, evolve, field

from kxcore.backend.api import PROVING, Backend, Schedule, Task, ends
from kxcore.backend.bounds import plain_bound
from kxcore.backend.declarations import check_task, lacking
from kxcore.backend.replies import Listener, Reply, fault
from kxcore.errors import MemoryLimitError, TimeLimitError, quote
from kxcore.model.frames import Frames
from kxcore.model.numbers import show
from kxcore.model.plan import PlanFrame, Scalar
from kxcore.solving.goals import Goal


class Judged(NamedTuple):
    """A schedule as a plan shows it, the rules that it breaks, and its value at each level."""

    frames: list[PlanFrame]
    faults: list[str]
    values: tuple[Fraction, ...]


Judge = Callable[[Frames, Schedule], Judged]
Runner = Callable[[Backend, Task, Listener], Reply]


def proves(backend: Backend) -> bool:
    return not PROVING.isdisjoint(backend.capabilities)


def summed(records: Iterable[Mapping[str, Scalar]]) -> dict[str, Scalar]:
    """Several tasks' statistics as one record. Numbers add up, and of others the last stays."""
    total: dict[str, Scalar] = {}
    for record in records:
        for name, value in record.items():
            before = total.get(name)
            if isinstance(value, bool | str) or isinstance(before, bool | str | None):
                total[name] = value
            else:
                total[name] = before + value
    return total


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
    proof_by: str | None = None
    own_proof: object = None
    """The proof of the backend that was asked, where another's has been put in its place."""
    infeasible: bool = False
    bound_by: str | None = None
    """The outside solver on whose word the bound rests."""
    borrowed: bool = False
    """Whether the schedule is kxcore's own start, and no work of the backend that was asked."""
    statistics: Mapping[str, Scalar] = field(factory=dict)
    stand_in: "Attempt | None" = None
    """The start that the backend was given, where that is not this attempt's own schedule."""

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
        return lacking(backend, self.task)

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
        """Take a schedule that this backend did not just return. It may refute the backend."""
        pairs = {frame: [*map(ends, transplants)] for frame, transplants in schedule.items()}
        status = "infeasible" if self.infeasible else "feasible"
        borrowed = self.borrowed
        self.take(backend, Reply(pairs, status, None, None, method))
        self.borrowed = borrowed

    def offer_if_valid(self, backend: Backend, schedule: Schedule, method: str) -> None:
        task, used = self.task, {frame: pairs for frame, pairs in schedule.items() if pairs}
        offered = used.keys() <= {frame.id for frame in task.frames}
        if offered and not self.judge(task.frames, used).faults and task.allows(task.placed(used)):
            self.offer(backend, used, method)

    def adopt(self, backend: Backend, other: "Attempt") -> None:
        """Take the other's schedule if it is better, with the credit for it."""
        before = self.frames, self.values, self.method
        value = self.value
        if (schedule := other.start()) is not None:
            self.offer(backend, schedule, other.method)
        if self.value == value:
            self.frames, self.values, self.method = before
        else:
            self.borrowed = other.borrowed

    def inherit(self, backend: Backend, earlier: "Attempt") -> None:
        """Start from the level before, whose schedule is verified and keeps every row here."""
        if self.goal.length is not None or earlier.frames is None:
            return self.adopt(backend, earlier)
        self.frames, self.values = earlier.frames, earlier.values
        self.method, self.borrowed = earlier.method, earlier.borrowed
        self.value = earlier.values[self.level] - self.goal.offset

    def fall_back(self, backend: Backend) -> None:
        """For a backend that was stopped, or found nothing: its start is not lost."""
        if self.stand_in is not None:
            self.adopt(backend, self.stand_in)

    def _keep(self, judged: Judged, value: Fraction, reply: Reply) -> None:
        """Keep a schedule unless it is worse. One that was handed back stays its finder's."""
        if self.value is not None and value < self.value:
            return
        if not reply.unchanged:
            self.method, self.borrowed = reply.method, False
        elif value == self.value:
            return
        else:
            finder = self.stand_in or self
            self.method, self.borrowed = finder.method, finder.borrowed
        self.frames, self.values, self.value = judged.frames, judged.values, value

    def take(self, backend: Backend, reply: Reply) -> None:
        self.version = reply.version or self.version
        if reply.certificate:
            self.proof, self.proof_by = reply.certificate, backend.name
        self.statistics = reply.statistics or self.statistics
        self.infeasible = reply.status == "infeasible"
        vouches = reply.bound_by or (
            None if "certificates" in backend.capabilities else backend.name
        )
        if reply.bound is not None:
            self.limit(reply.bound, vouches)
        if reply.schedule is not None:
            judged, value = self._verified(backend, reply)
            self._keep(judged, value, reply)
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
                f"claimed that no schedule is worth more than {show(self.bound, Fraction(value))}, "
                f"but a valid one is worth {show(Fraction(value), self.bound)}.",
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

        check_task(backend, task)
        start = self.start()
        if start is None or not start.keys() <= {frame.id for frame in task.frames}:
            start = task.start
        try:
            self.take(backend, runner(backend, evolve(task, start=start), listen))
        except (TimeLimitError, MemoryLimitError) as error:
            # Running out of memory with nothing to show is a failure. Running out of time is not.
            if self.frames is not None or isinstance(error, TimeLimitError):
                self.fall_back(backend)
            if self.frames is None:
                raise type(error)(f"{error} It had reported no schedule.") from None
            kept = "The start that it was given" if self.borrowed else "Its best schedule so far"
            warnings.warn(f"{error} {kept} is kept.", RuntimeWarning, stacklevel=2)
