"""How much a proof may cost to check. A file from anywhere must not be able to hang the checker."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from kxverify.reading import InputError

MAX_WORK = 2_000_000_000


class Deadline:
    """A `time.monotonic()`, or None for no limit, and whether it has cut a check short."""

    def __init__(self, at: float | None) -> None:
        self.at, self.was_hit = at, False


_deadline: ContextVar[Deadline | None] = ContextVar("deadline", default=None)


@contextmanager
def until(at: float | None) -> Iterator[Deadline]:
    """Inside, a proof is refused if it is still being checked at this `time.monotonic()`."""
    deadline = Deadline(at)
    token = _deadline.set(deadline)
    try:
        yield deadline
    finally:
        _deadline.reset(token)


class Budget:
    def __init__(self) -> None:
        self.work, self.deadline = 0, _deadline.get() or Deadline(None)

    def spend(self, work: int) -> None:
        self.work += work
        if self.work > MAX_WORK:
            raise InputError(f"checking it takes more than the limit of {MAX_WORK:,} steps.")
        if self.deadline.at is not None and time.monotonic() > self.deadline.at:
            self.deadline.was_hit = True
            raise InputError("time ran out while it was being checked.")
