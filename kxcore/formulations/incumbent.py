"""Keeping a backend's best schedule and bound, and ending its search."""

from collections.abc import Callable
from fractions import Fraction
from typing import Self

from kxcore.backend.api import Answer, Placed, Task


class _Over(Exception):
    """Time is up, Ctrl-C was pressed, or nothing is left to find."""


class Incumbent:
    """The best so far. `watch()` leaves the `with` block of this object once the search is over.

    A solver's thread may offer while another thread reads the answer.
    """

    def __init__(self, task: Task) -> None:
        self.task = task
        self.bound: Fraction | None = None
        self.infeasible = False
        self._stopped = False
        self._best: tuple[Fraction, Placed, str] | None = None
        if task.start is not None:
            self.offer(task.placed(task.start), "start")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> bool:
        return kind is _Over

    def offer(self, placed: Placed, method: str) -> None:
        """Keep a valid schedule, unless it is worse or breaks a side row."""
        if self.task.allows(placed):
            value = self.task.value(placed)
            if self._best is None or value >= self._best[0]:
                self._best = value, placed, method

    def limit(self, bound: Fraction) -> None:
        self.bound = bound if self.bound is None else min(self.bound, bound)

    @property
    def over(self) -> bool:
        """A start that is optimal ends nothing: the answer is to be the solver's own."""
        best = self._best
        proved = best is not None and best[0] == self.bound and best[2] != "start"
        return proved or self.infeasible or self._stopped or self.task.time_left() == 0

    def watch(self) -> None:
        if self.over:
            raise _Over

    def answer(self) -> Answer:
        best, bound = self._best, self.bound
        if best is None:
            return Answer(None, "infeasible") if self.infeasible else Answer(None, bound=bound)
        value, placed, method = best
        schedule = self.task.schedule(placed)
        return Answer(
            schedule, "optimal" if value == bound else "feasible", bound=bound, method=method
        )

    def supervise(self, run: Callable[[], object], interrupt: Callable[[], object]) -> None:
        """Call a solver in a thread, and `interrupt` it at the time limit or on Ctrl-C."""

        def guarded() -> None:
            with self:
                run()

        def stop() -> None:
            self._stopped = True
            interrupt()

        self.watch()
        self.task.supervise(guarded, self.answer, stop)
