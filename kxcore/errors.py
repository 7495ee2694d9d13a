"""What the library raises, and the helpers that keep users' text safe in messages."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from kxverify.reading import InputError, counted, printable, quote, suggestion

if TYPE_CHECKING:
    from kxcore.model.proof import Proof

__all__ = [
    "BackendError",
    "Declined",
    "InfeasibleError",
    "InputError",
    "InputWarning",
    "MemoryLimitError",
    "OverrunError",
    "Problems",
    "TimeLimitError",
    "counted",
    "described",
    "kind_of_value",
    "located",
    "printable",
    "quote",
    "suggestion",
]


class InputWarning(UserWarning):
    """Input was read on an assumption that the user should know of."""


class BackendError(RuntimeError):
    """A backend failed, or returned something that the verifier rejects."""


class TimeLimitError(BackendError):
    """Time ran out before any valid plan was found. One may still exist."""


class OverrunError(TimeLimitError):
    """A backend did not keep its time limit, and had to be stopped."""


class MemoryLimitError(BackendError):
    """A backend was stopped for using too much memory."""


class Declined(InputError):
    """A backend does not take a task, for this `reason`. That is no failure."""

    def __init__(self, reason: str, backend: str | None = None) -> None:
        super().__init__(reason, backend)
        self.reason, self.backend = printable(str(reason)), backend

    def __str__(self) -> str:
        if self.backend is None:
            return self.reason
        return f"Backend {quote(self.backend)} declines this task: {self.reason}"


class InfeasibleError(ValueError):
    """No plan matches all the `patients` and keeps all the `limits`, which are in words.

    Leave out any one of either and a plan exists, if `minimal`. `proof` shows that there is none,
    if one was found. `according_to` names the backend on whose word these requirements conflict,
    and is None if the proof needs no others.
    """

    proof: "Proof | None" = None
    according_to: str | None = None

    def __init__(
        self, patients: tuple[str, ...], minimal: bool = True, limits: tuple[str, ...] = ()
    ) -> None:
        super().__init__(patients, minimal, limits)
        self.patients, self.minimal, self.limits = patients, minimal, limits

    def _with_limits(self) -> str:
        asked = [*(f"patient {quote(name)} is matched" for name in self.patients), *self.limits]
        if len(asked) == 1:
            return f"There is no plan in which {asked[0]}."
        tail = "Without any one of them, the rest can be met."
        if not self.minimal:
            tail = "Time ran out before the set could be narrowed further."
        return "\n".join(["No plan meets all of these:", *(f"  - {x}" for x in asked), tail])

    def evidence(self) -> str:
        """A sentence on how it is known that there is no plan."""
        if self.according_to is None:
            return "A checked certificate proves that there is no such plan." * bool(self.proof)
        word = f"is the word of {printable(self.according_to)}"
        if self.proof is None:
            return f"That there is no such plan {word}, with no certificate."
        return f"A checked certificate proves that no plan exists. That these are the cause {word}."

    def __str__(self) -> str:
        return f"{self._cause()}\n{self.evidence()}".strip()

    def _cause(self) -> str:
        if self.limits:
            return self._with_limits()
        names = ", ".join(map(quote, self.patients))
        if len(self.patients) == 1:
            return f"No plan can match the required patient {names}."
        tail = "Without any one of them, the rest can be matched."
        if not self.minimal:
            tail = "Time ran out before the set could be narrowed further."
        return f"No plan can match all of the required patients {names}. {tail}"


def described(error: BaseException) -> str:
    """Someone else's exception, in a line that is safe to print."""
    return printable(f"{type(error).__name__}: {error}"[:500])


def kind_of_value(value: object) -> str:
    """A wrong argument by its type alone, since its content may be long, or about patients."""
    return "None" if value is None else f"a value of type {printable(type(value).__name__)}"


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a place, usually a file, in front of each line of an input error."""
    try:
        yield
    except InputError as error:
        name = printable(str(place))
        lines = [
            f"{name}{', ' if line.startswith(('row ', 'line ', 'sheet ')) else ': '}{line}"
            for line in str(error).split("\n")
        ]
        raise InputError("\n".join(lines)) from None


class Problems:
    """Collects input errors so that they are listed together. `with problems:` catches one."""

    MOST = 20

    def __init__(self) -> None:
        self._found: list[str] = []

    def add(self, message: str) -> None:
        self._found.append(message)
        if len(self._found) > self.MOST:
            self._found[self.MOST :] = ["there are more problems; these are the first."]
            self.check()

    def check(self) -> None:
        if self._found:
            raise InputError("\n".join(self._found))

    def __enter__(self) -> None:
        return None

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        if isinstance(error, InputError) and len(self._found) <= self.MOST:
            self.add(str(error))
            return True
        return False
