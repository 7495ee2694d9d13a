"""An integer program that belongs to no solver."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from attrs import field, frozen

from kxcore.backend.api import Placed, Task
from kxcore.errors import Declined
from kxcore.formulations.ordering import arrange

MAX_VARIABLES = 2_000_000
FLOAT_SAFE = 10**9
"""Floating-point solvers tell neighbouring objective values apart up to about here."""

Watch = Callable[[], None]
"""Called often while a program is written. It may raise, to end the work."""


def unwatched() -> None:
    """The work goes on to its end."""


class Row(NamedTuple):
    """Σ coefficients[i] · x[variables[i]] ≤ limit."""

    variables: list[int]
    coefficients: list[int]
    limit: int

    @classmethod
    def of(cls, terms: Iterable[tuple[int, int]], limit: int) -> "Row":
        """From (variable, coefficient), leaving out the zeros."""
        kept = [term for term in terms if term[1]]
        return cls([j for j, _ in kept], [c for _, c in kept], limit)


@frozen(eq=False)
class Program:
    """Maximise unit · Σ values[j] · x[j] over integers 0 ≤ x[j] ≤ upper[j] that keep the rows.

    The first `len(uses)` variables are binary: x[j] = 1 does the (edge, frame) pairs in `uses[j]`.
    The next `auxiliary` are binary too, and follow from those. The rest carry credit, and may be
    left continuous. The last rows are the task's side rows, one for each. If `separate` is set, the
    rows are not all there: it takes any point and returns rows that the point breaks.
    """

    task: Task
    values: list[int]
    unit: Fraction
    upper: list[int]
    uses: list[Placed]
    rows: list[Row]
    separate: Callable[[Sequence[float]], list[Row]] | None = None
    _untimed: bool = field(default=False, repr=False)
    auxiliary: int = field(default=0, kw_only=True)

    @property
    def binaries(self) -> int:
        """How many variables, from the first, are binary."""
        return len(self.uses) + self.auxiliary

    def placed(self, x: Sequence[float]) -> Placed:
        """The schedule of an integer point. A selection that cannot be ordered loses edges."""
        chosen = [use for j, uses in enumerate(self.uses) if x[j] > 0.5 for use in uses]
        return arrange(self.task, [edge for edge, _ in chosen]) if self._untimed else chosen

    @property
    def float_safe(self) -> bool:
        """Whether a floating-point solver's "optimal" or "infeasible" can be taken as exact."""
        widest = max((abs(c) for row in self.rows for c in row.coefficients), default=0)
        heaviest = max(map(abs, self.values), default=0)
        most = min(len(self.task.pool.patients), capacity(self.task))
        return widest < 10**6 and heaviest * most < FLOAT_SAFE


def capacity(task: Task) -> int:
    """The most transplants that the frames can hold."""
    return sum(frame_caps(task))


def frame_caps(task: Task) -> list[int]:
    everyone = len(task.pool.patients)
    return [everyone if frame.cap is None else frame.cap for frame in task.frames]


def longest_cycle(task: Task) -> int:
    """A cycle lies in one frame, and within a batch's cycle cap."""
    room = max(frame_caps(task), default=0)
    if task.cycle_cap is None:
        return room
    return min(room, task.cycle_cap) if task.batch_on_frames else task.cycle_cap


def check_size(count: int, what: str, most: int = MAX_VARIABLES) -> None:
    if count > most:
        raise Declined(
            f"this needs more than {most:,} {what}, too many to write out. "
            'Use the "auto" backend, which prices them instead, or a smaller cap or pool.'
        )
