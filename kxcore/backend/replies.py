"""Calling a backend, and reducing whatever it returns or raises to plain data."""

import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from kxcore.backend.api import Answer, Backend, Schedule, Task, ends
from kxcore.backend.declarations import option_values
from kxcore.errors import BackendError, Declined, InputError, described, printable, quote
from kxcore.model.plan import Scalar


class Reply(NamedTuple):
    """An answer that is well formed, though not yet checked against the rules.

    `unchanged` says that its schedule is the task's start, handed back.
    """

    schedule: dict[str, list[tuple[str, str]]] | None
    status: str
    bound: Fraction | None
    value: Fraction | None
    method: str | None
    certificate: dict[str, Any] | None = None
    version: str | None = None
    bound_by: str | None = None
    statistics: Mapping[str, Scalar] | None = None
    unchanged: bool = False


Listener = Callable[[Reply], None]


class WrongAnswerError(BackendError):
    """The backend did answer, and the answer is false."""


def fault(backend: Backend, what: str) -> WrongAnswerError:
    return WrongAnswerError(f"Backend {quote(backend.name)} {what}")


def why_unavailable(error: BaseException) -> str:
    return printable(str(error)) if isinstance(error, BackendError) else described(error)


def unavailable(name: str, problem: str) -> BackendError:
    return BackendError(f"Backend {quote(name)} is unavailable: {problem}")


def _scalar(value: object) -> Scalar:
    """A statistic as JSON holds it, whichever library's number it was."""
    if isinstance(value, bool | str):
        return value
    if isinstance(value, Integral):
        return int(value)
    return float(value) if isinstance(value, Real) and math.isfinite(value) else str(value)


def _as_json(value: object) -> Any:
    """Part of a certificate as JSON holds it. A whole number of any type becomes an `int`."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, Mapping):
        return {str(key): _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        is_plain = set(map(type, value)) <= {int, str}  # Most lists are, and they are long.
        return list(value if is_plain else map(_as_json, value))
    if isinstance(value, float | Fraction | Decimal) and math.isfinite(value) and not value % 1:
        return int(value)
    return str(value)


def _plain(backend: Backend, answer: object, version: str) -> Reply:
    if not isinstance(answer, Answer):
        raise fault(backend, f"returned {quote(answer)}, which is not a kxcore.Answer.")
    if answer.status not in ("optimal", "feasible", "infeasible"):
        raise fault(backend, f"returned the unknown status {quote(answer.status)}.")
    if answer.status != "feasible" and (answer.schedule is None) != (answer.status == "infeasible"):
        has = "no" if answer.schedule is None else "a"
        raise fault(backend, f"said {quote(answer.status)} with {has} schedule.")
    if isinstance(answer.certificate, list | tuple | str):
        raise fault(
            backend,
            f"returned a {type(answer.certificate).__name__} as its certificate. "
            "An answer takes one proof, as a dictionary, though a plan has a list of them.",
        )
    try:
        schedule = None
        if answer.schedule is not None:
            schedule = {
                str(frame): [(str(d), str(p)) for d, p in map(ends, transplants)]
                for frame, transplants in answer.schedule.items()
            }
        bound, value = (
            None if x is None else Fraction(str(x)) for x in (answer.bound, answer.value)
        )
        certificate = None if answer.certificate is None else _as_json(dict(answer.certificate))
        statistics = {str(k): _scalar(v) for k, v in (answer.statistics or {}).items()}
    except (TypeError, ValueError, AttributeError, ArithmeticError, RecursionError) as error:
        raise fault(backend, f"returned a malformed answer ({described(error)}).") from None
    method, bound_by = (None if x is None else str(x) for x in (answer.method, answer.bound_by))
    return Reply(
        schedule, answer.status, bound, value, method, certificate, version, bound_by, statistics
    )


def _contents(schedule: Schedule) -> set[tuple[str, str, str]]:
    return {(frame, *ends(each)) for frame, listed in schedule.items() for each in listed}


class _Call:
    """One call of a backend, which knows whether the backend has looked at its start."""

    def __init__(self, backend: Backend, task: Task) -> None:
        self.backend, self.start, self.start_read = backend, task.start, False
        try:
            self.version = str(backend.version())
        except Exception as error:
            raise unavailable(backend.name, why_unavailable(error)) from error

    def note_start(self) -> None:
        self.start_read = True

    def reply(self, answer: Answer) -> Reply:
        reply = _plain(self.backend, answer, self.version)
        if self.start is None or reply.schedule is None or not self.start_read:
            return reply
        # A solver that names its method and proves the optimum may have come to the same schedule.
        own = reply.status == "optimal" and reply.method not in (None, "start")
        same = _contents(reply.schedule) == _contents(self.start)
        return reply._replace(unchanged=answer.schedule is self.start or (same and not own))


def call(backend: Backend, task: Task, listener: Listener) -> Reply:
    """Run a backend in this process."""
    try:
        made = _Call(backend, task)
        heard = evolve(
            task,
            options=option_values(backend),
            report=lambda answer: listener(made.reply(answer)),
            on_start=made.note_start,
        )
        return made.reply(backend.solve(heard))
    except Declined as refusal:
        raise Declined(refusal.reason, backend.name) from None
    except (BackendError, InputError):
        raise
    except (Exception, SystemExit) as error:
        raise BackendError(f"Backend {quote(backend.name)} failed: {described(error)}") from error
