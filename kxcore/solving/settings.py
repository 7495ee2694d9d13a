"""How a solve is run, and what it tells its caller on the way."""

import time
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from attrs import frozen

from kxcore.backend.api import Backend, Effort
from kxcore.model.plan import Plan
from kxcore.solving.attempt import Runner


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

    @property
    def effort(self) -> Effort:
        return "proof" if self.certify is None else "full" if self.certify else "optimum"

    @property
    def out_of_time(self) -> bool:
        return self.deadline is not None and time.monotonic() >= self.deadline
