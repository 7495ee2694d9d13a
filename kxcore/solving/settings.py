"""How a solve is run, and what it tells its caller on the way."""

import math
import time
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, Self

from attrs import evolve, field, frozen

from kxcore.backend.api import Backend, Effort, Schedule
from kxcore.errors import InputError, quote
from kxcore.model.plan import Plan
from kxcore.solving.attempt import Runner

CHECKING_SECONDS, CHECKING_SHARE = 0.5, 0.05
"""A limit holds to a twentieth plus one second. The rest of that is for start-up and writing."""
SECONDS_FOR_EACH_EDGE = 6e-6
"""About how long it takes to check the proof of one level."""
LEVEL_SHARE = 0.75
"""Of the time that is left, the most that a criterion gets if others come after it."""


def check_limit(value: float | None, name: str) -> None:
    if value is not None and not (isinstance(value, int | float) and 0 <= value < math.inf):
        raise InputError(f"the {name} is {quote(value)}; it must be a number from 0.")


def deadline_after(time_limit: float | None) -> float | None:
    check_limit(time_limit, "time limit")
    return None if time_limit is None else time.monotonic() + time_limit


def seconds_until(deadline: float | None) -> float | None:
    return None if deadline is None else max(0.0, deadline - time.monotonic())


class Progress(NamedTuple):
    """The best verified value so far, and the bound, for the criterion being solved."""

    criterion: str
    value: Fraction | None
    bound: Fraction


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a solve. `plan` is the best verified one so far, or None."""

    def __init__(self, plan: Plan | None) -> None:
        super().__init__()
        self.plan = plan


@frozen
class Settings:
    backend: Backend
    runner: Runner
    deadline: float | None = None
    certify: bool | None = None
    presolve: bool = True
    progress: Callable[[Progress], None] | None = None
    began: float = field(factory=time.monotonic, kw_only=True)
    start: Schedule | None = field(default=None, kw_only=True)
    """A schedule that the plan is to be no worse than. It is passed over if it is not valid."""

    @property
    def effort(self) -> Effort:
        return "proof" if self.certify is None else "full" if self.certify else "optimum"

    @property
    def checking_deadline(self) -> float | None:
        """Checking a proof may run past the limit, but only so far that the limit still holds."""
        if self.deadline is None:
            return None
        return self.deadline + CHECKING_SECONDS + CHECKING_SHARE * (self.deadline - self.began)

    def before_checking(self, edges: int) -> Self:
        """For a search whose proofs, which cover so many edges in all, must still be checked."""
        if self.deadline is None or self.certify is False:
            return self
        kept_back = min(edges * SECONDS_FOR_EACH_EDGE, (self.deadline - self.began) / 4)
        return evolve(self, deadline=self.deadline - kept_back)

    def at_once(self) -> Self:
        """For what must still be checked after Ctrl-C."""
        now = time.monotonic()
        return evolve(self, deadline=now, began=now)

    def with_share(self, share: float) -> Self:
        """For work that may take only so much of the time that is left."""
        if self.deadline is None:
            return self
        now = time.monotonic()
        return evolve(self, deadline=now + share * (self.deadline - now))

    @property
    def out_of_time(self) -> bool:
        return self.deadline is not None and time.monotonic() >= self.deadline
