"""The contract between the core and a backend."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping
from fractions import Fraction
from typing import Any, Literal

from attrs import field, frozen

from kxcore.backend.meanings import Absences, HeldLevel, Meaning, Theatres
from kxcore.backend.options import Option
from kxcore.backend.scope import Scope
from kxcore.model.club import Edge
from kxcore.model.exchanges import Exchanges, walks
from kxcore.model.frames import Frames
from kxcore.model.numbers import Ints
from kxcore.model.plan import Scalar, relative_gap
from kxcore.model.pool import Pool

Schedule = Mapping[str, Iterable[Edge | tuple[str, str]]]
"""A frame's id to its transplants, each an edge or (donor, patient)."""

Placed = list[tuple[int, int]]
"""A schedule as (edge, frame) positions in `task.pool.edges` and `task.frames`."""

CAPABILITIES = {
    "batch": "the standard batch",
    "batch_on_frames": "a batch whose transplants must also be put in frames",
    "side_rows": "ranked objectives, required patients, calendars, limits or alternatives",
    "exchanges": "criteria on whole exchanges, or an expected value",
    "success": "an expected value over exchanges that are not listed",
    "certificates": "a task whose answer comes with a proof",
    "bound_certificates": "a task whose answer comes with a proof that may leave a gap",
}
PROVING = frozenset({"certificates", "bound_certificates"})
"""These say what a backend returns. The others say what it takes."""

Effort = Literal["start", "optimum", "brief", "proof", "full"]
"""What a backend with the capability "certificates" or "bound_certificates" is asked for.

- "start": any good schedule, at once.
- "optimum": a best schedule, and no proof.
- "brief": a proof of a bound, from a short search that begins at `task.start`.
- "proof": a best schedule, and as much of its proof as is cheap.
- "full": a best schedule and its whole proof, whatever that takes.
"""


@frozen(eq=False)
class SideRow:
    """Σ by_edge[e] · by_frame[t] · [edge e is in frame t] ≥ at_least, all in integers.

    `proof_name` is what a certificate calls the row, or None if the verifier cannot derive it.
    In a task with `exchanges`, `by_exchange` may add a term for each exchange that is chosen.
    """

    by_edge: Ints
    by_frame: tuple[int, ...]
    at_least: int
    proof_name: tuple[object, ...] | None = field(default=None, repr=False)
    by_exchange: Ints | None = field(default=None, kw_only=True)
    _meaning: Meaning | None = field(default=None, kw_only=True, repr=False)

    @property
    def holds_level(self) -> bool:
        """Whether it keeps an earlier criterion at the value that was reached."""
        return isinstance(self._meaning, HeldLevel)

    def holds(self, placed: Iterable[tuple[int, int]], chosen: Iterable[int] = ()) -> bool:
        """`chosen` is the schedule's exchanges, for a row with `by_exchange`."""
        total = sum(int(self.by_edge[e]) * self.by_frame[t] for e, t in placed if self.by_frame[t])
        if self.by_exchange is not None:
            total += sum(int(self.by_exchange[exchange]) for exchange in chosen)
        return total >= self.at_least


@frozen
class Answer:
    """What a backend found.

    "optimal" promises that no schedule is worth more, exactly. "infeasible" promises that none
    keeps the side rows. With "feasible" and no schedule, the backend found nothing in time.
    `value`, if stated, must be the schedule's exact value, and `bound` at least every schedule's.

    `certificate` is one proof, as docs/certificates.md specifies. `bound_by` names the outside
    solver on whose word the bound rests, where that is not the backend itself. `statistics` are
    for the plan to record, such as {"nodes": 12}. Numbers add up over the tasks of one solve.
    """

    schedule: Schedule | None
    status: Literal["optimal", "feasible", "infeasible"] = "feasible"
    bound: Fraction | int | None = field(default=None, kw_only=True)
    value: Fraction | int | None = field(default=None, kw_only=True)
    method: str | None = field(default=None, kw_only=True)
    certificate: Mapping[str, Any] | None = field(default=None, kw_only=True, repr=False)
    bound_by: str | None = field(default=None, kw_only=True)
    statistics: Mapping[str, Scalar] = field(factory=dict, kw_only=True, hash=False)


def _unheard(answer: Answer) -> None:
    """Nobody listens to a task that is run by hand."""


@frozen(eq=False)
class Task:
    """Maximise Σ discount(frame) · weight(edge) over the valid schedules of `pool` in `frames`.

    The core has lowered every rule to this form: the weights are the objective, and the frames
    are explicit. `open_ended` says that they are alike, in a row, and enough for any schedule.
    What their dates and theatres ask is in the side rows, so a backend need not read those.
    `start` is a valid schedule to improve on, if one is known. `report` takes each better answer
    along the way, which the caller keeps if the backend is stopped. `options` has a value for each
    option that the backend declares, and for each of its solver's parameters that was set.

    `cycle_cap` and `chain_cap` are set only for a backend with the "batch" capability, and
    `side_rows` only for one with "side_rows". One that proves heeds `effort`, and gets the
    whole pool, since a proof must cover every edge. A batch has one frame with no cap, unless the
    backend has "batch_on_frames" too. A schedule must then keep both the caps and the frames.

    Two capabilities of the same names change a batch's objective. With `exchanges`, only those
    listed may be used, and their values count in place of the weights. With `success`, a chance q,
    a cycle of n is worth q^n times its weight, and a chain's i-th transplant q^i times its own.
    """

    pool: Pool
    frames: Frames
    open_ended: bool = field(default=False, kw_only=True)
    cycle_cap: int | None = field(default=None, kw_only=True)
    chain_cap: int | None = field(default=None, kw_only=True)
    side_rows: tuple[SideRow, ...] = field(default=(), kw_only=True)
    exchanges: Exchanges | None = field(default=None, kw_only=True)
    success: Fraction | None = field(default=None, kw_only=True)
    _start: Schedule | None = field(default=None, kw_only=True)
    effort: Effort = field(default="proof", kw_only=True)
    report: Callable[[Answer], None] = field(default=_unheard, kw_only=True, repr=False)
    options: Mapping[str, Any] = field(factory=dict, kw_only=True)
    _deadline: float | None = field(default=None, kw_only=True, repr=False)
    _on_start: Callable[[], None] | None = field(default=None, kw_only=True, repr=False)

    @property
    def start(self) -> Schedule | None:
        """The core notes who reads it: one who never did has found an equal schedule unaided."""
        if self._on_start:
            self._on_start()
        return self._start

    @property
    def batch_on_frames(self) -> bool:
        """Whether this is a batch with any other frames than one that holds everything."""
        if self.cycle_cap is None:
            return False
        plain = [
            f.cap is None and f.discount == 1 and f.date is None and f.theatres is None
            for f in self.frames
        ]
        return plain != [True]

    def close_enough(self, value: Fraction, bound: Fraction) -> bool:
        """Whether the option "gap" is set, and lets the search end at this value and bound."""
        gap = self.options.get("gap")
        return bool(gap) and relative_gap(value, bound) <= Fraction(str(gap))

    def time_left(self) -> float | None:
        """Seconds until the time limit, or None if there is none."""
        return None if self._deadline is None else max(0.0, self._deadline - time.monotonic())

    def supervise(
        self, run: Callable[[], None], answer: Callable[[], Answer], stop: Callable[[], None]
    ) -> Answer:
        """Call `run` in a thread, for a solver that keeps neither the clock nor Ctrl-C itself.

        `answer` gives the best so far. It is reported twice a second, and returned at the end.
        At the time limit or on Ctrl-C, `stop` is called until `run` ends: a solver can miss one.
        """
        failures: list[BaseException] = []
        ended = threading.Event()

        def guarded() -> None:
            try:
                run()
            except BaseException as error:
                failures.append(error)
            finally:
                ended.set()

        # An executor would refuse the work if the main thread has already ended.
        solver, reported = threading.Thread(target=guarded), 0.0
        solver.start()
        try:
            while not ended.is_set() and self.time_left() != 0:
                if time.monotonic() > reported + 0.5:
                    reported = time.monotonic()
                    self.report(answer())
                ended.wait(0.05)
            self.report(answer())
        finally:
            while not ended.is_set():
                stop()
                ended.wait(0.02)
            solver.join()
        if failures:
            raise failures[0]
        return answer()

    def schedule(self, placed: Iterable[tuple[int, int]]) -> Schedule:
        """The schedule that puts each (edge, frame), given by position."""
        pool, arrays = self.pool, self.pool.arrays
        found: dict[str, list[tuple[str, str]]] = {}
        for e, t in placed:
            pair = pool.donors[arrays.donor[e]], pool.patients[arrays.patient[e]]
            found.setdefault(self.frames[t].id, []).append(pair)
        return found

    def placed(self, schedule: Schedule) -> Placed:
        """The inverse of `schedule`."""
        position = {frame.id: t for t, frame in enumerate(self.frames)}
        return [
            (self.pool.edge_index(*ends(transplant)), position[name])
            for name, transplants in schedule.items()
            for transplant in transplants
        ]

    def chosen(self, placed: Iterable[tuple[int, int]]) -> list[int]:
        """A batch's positions in `exchanges`, if set. Raises KeyError if one is not listed."""
        if self.exchanges is None:
            return []
        found = walks(self.pool.arrays, (e for e, _ in placed))
        return [self.exchanges.find(walk) for walk, _ in found]

    def allows(self, placed: Iterable[tuple[int, int]]) -> bool:
        """Whether a schedule that is valid otherwise uses listed exchanges and keeps the rows."""
        placed = list(placed)
        try:
            chosen = self.chosen(placed)
        except KeyError:
            return False
        in_frame: dict[int, Placed] = {}
        for edge, frame in placed:
            in_frame.setdefault(frame, []).append((edge, frame))

        def counted(row: SideRow) -> Placed:
            """A calendar has thousands of rows, each of which looks at one frame."""
            if isinstance(row._meaning, Theatres | Absences):
                return in_frame.get(row._meaning.frame, [])
            return placed

        return all(row.holds(counted(row), chosen) for row in self.side_rows)

    def value(self, placed: Iterable[tuple[int, int]]) -> Fraction:
        """The exact value of a schedule given by position."""
        arrays = self.pool.arrays
        if self.exchanges is not None:
            return sum(map(int, self.exchanges.values[self.chosen(placed)])) * self.exchanges.unit
        if self.success is not None:
            return arrays.unit * sum(
                int(arrays.weight[edge]) * self.success ** (len(walk) if closed else position)
                for walk, closed in walks(arrays, (e for e, _ in placed))
                for position, edge in enumerate(walk, 1)
            )
        totals: dict[int, int] = {}
        for e, t in placed:
            totals[t] = totals.get(t, 0) + int(self.pool.arrays.weight[e])
        return sum(self.frames[t].discount * w for t, w in totals.items()) * self.pool.arrays.unit


def ends(transplant: Edge | tuple[str, str]) -> tuple[str, str]:
    donor, patient = (
        (transplant.donor, transplant.patient) if isinstance(transplant, Edge) else transplant
    )
    return donor, patient


class Backend(ABC):
    """A solver. Subclass it, set `name`, and write `solve`."""

    name: str
    capabilities: Collection[str] = frozenset()
    """Any keys of `CAPABILITIES`. A backend gets no task that needs one that it lacks."""
    # The next three have no value here, which would become the default of a subclass's own field.
    scope: Scope
    """Limits on the tasks that it takes. For any other reason, `solve` may raise `Declined`."""
    heuristic: bool
    """Whether it may end without having found a best schedule."""
    options: Collection[Option]
    """The settings that it reads from `task.options`."""

    def version(self) -> str:
        """The solver's version. If this raises, the backend is listed as unavailable."""
        return "unknown"

    def variants(self) -> Iterable["Backend"]:
        """Itself with shortcuts off, named "name:variant". Cross-checks run these too."""
        return ()

    def solver_parameters(self) -> Iterable[Option]:
        """Further options, which it passes to its solver. This is called only when one is named."""
        return ()

    @abstractmethod
    def solve(self, task: Task) -> Answer:
        """Return by `task.time_left()`, with the best schedule found."""
