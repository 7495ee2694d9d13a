"""Reading what a backend declares, and binding options to it.

A backend may have attributes of its own called `options`, `scope` or `heuristic`. They count as
declarations only if they have the declared types.
"""

import warnings
from collections.abc import Iterable, Mapping

from attrs import evolve

from kxcore.backend.api import CAPABILITIES, Answer, Backend, Task
from kxcore.backend.options import STANDARD, Option
from kxcore.backend.scope import Scope
from kxcore.errors import (
    BackendError,
    Declined,
    InputError,
    InputWarning,
    described,
    quote,
    suggestion,
)
from kxcore.model.plan import Scalar


def options_of(backend: Backend) -> dict[str, Option]:
    declared = getattr(backend, "options", ())
    listed = declared if isinstance(declared, list | tuple | set | frozenset) else [declared]
    return {each.name: each for each in listed if isinstance(each, Option)}


def scope_of(backend: Backend) -> Scope:
    declared = getattr(backend, "scope", None)
    return declared if isinstance(declared, Scope) else Scope()


def is_heuristic(backend: Backend) -> bool:
    return getattr(backend, "heuristic", False) is True


def capabilities_of(backend: Backend) -> frozenset[str]:
    implied = {"batch"} if scope_of(backend).batches_only else set()
    return frozenset(backend.capabilities) | implied


def needed(task: Task, side_rows: bool = False) -> list[str]:
    """The capabilities that the task needs. `side_rows` says that it will get some."""
    needs = {
        "batch": task.cycle_cap is not None,
        "batch_on_frames": task.batch_on_frames,
        "side_rows": side_rows or bool(task.side_rows),
        "exchanges": task.exchanges is not None,
        "success": task.success is not None,
    }
    return [name for name, wanted in needs.items() if wanted]


def lacking(backend: Backend, task: Task, side_rows: bool = False) -> list[str]:
    return [name for name in needed(task, side_rows) if name not in capabilities_of(backend)]


def check_task(backend: Backend, task: Task, side_rows: bool = False) -> None:
    """Decline a task on the backend's behalf, if it is outside what the backend declares."""
    if objection := scope_of(backend).objection(task):
        raise Declined(objection, backend.name)
    for capability in lacking(backend, task, side_rows):
        raise Declined(
            f'it does not declare the capability "{capability}", so it cannot solve '
            f"{CAPABILITIES[capability]}. `kx backends` shows which can.",
            backend.name,
        )


class Configured(Backend):
    """A backend with values for its options, perhaps under a name from a backend file."""

    def __init__(
        self,
        backend: Backend,
        chosen: Mapping[str, Scalar],
        name: str | None = None,
        file: str | None = None,
        solver: str | None = None,
    ) -> None:
        self.name, self.solver = name or backend.name, solver or solver_of(backend)
        if isinstance(backend, Configured):
            chosen, file = {**backend.chosen, **chosen}, file or backend.file
            backend = backend.inner
        self.inner: Backend = backend
        self.chosen: Mapping[str, Scalar] = chosen
        self.file: str | None = file
        self.capabilities, self.scope = capabilities_of(backend), scope_of(backend)
        self.heuristic, self.options = is_heuristic(backend), [*options_of(backend).values()]

    def version(self) -> str:
        return self.inner.version()

    def solver_parameters(self) -> Iterable[Option]:
        return self.inner.solver_parameters()

    def solve(self, task: Task) -> Answer:
        return self.inner.solve(evolve(task, options=option_values(self)))


def option_values(backend: Backend) -> dict[str, Scalar | None]:
    """What `task.options` holds for this backend: the defaults, and over them what was chosen."""
    defaults = {name: option.default for name, option in options_of(backend).items()}
    return defaults | dict(backend.chosen if isinstance(backend, Configured) else {})


def recorded_options(backend: Backend) -> dict[str, Scalar]:
    """What a plan records. Standard options that nobody set are left out."""
    chosen = backend.chosen if isinstance(backend, Configured) else {}
    declared = options_of(backend)
    return {
        name: value
        for name, value in option_values(backend).items()
        if value is not None and (name in chosen or declared[name] != STANDARD.get(name))
    }


def solver_of(backend: Backend) -> str:
    """A backend, its variants and its settings are one solver, and so one witness."""
    if isinstance(backend, Configured):
        return backend.solver
    return backend.name.partition(":")[0]


def reference(backend: Backend) -> str:
    """What to give to `--backend` to get this one again."""
    return (backend.file if isinstance(backend, Configured) else None) or backend.name


def parameters_of(backend: Backend) -> dict[str, Option]:
    """The solver's own parameters. Listing them loads the solver."""
    try:
        return {
            each.name: each for each in backend.solver_parameters() if each.name not in STANDARD
        }
    except Exception as error:
        raise BackendError(
            f"Backend {quote(backend.name)} is unavailable: {described(error)}"
        ) from error


def _unknown(backend: Backend, name: str, parameters: Iterable[str]) -> InputError:
    declared = options_of(backend)
    hint = suggestion(name, [*declared, *STANDARD, *parameters])
    known = f"Its options: {', '.join(declared)}." if declared else "It declares none."
    return InputError(f"backend {quote(backend.name)} has no option {quote(name)}.{hint} {known}")


def takes_option(backend: Backend, name: str) -> bool:
    """Whether `checked_options` accepts the name. Every backend accepts the standard ones."""
    return name in STANDARD or name in options_of(backend) or name in parameters_of(backend)


def checked_options(backend: Backend, given: Mapping[str, object]) -> dict[str, Scalar]:
    """The values in their declared types. A standard option that is not heeded is dropped."""
    if not isinstance(given, Mapping):
        raise InputError(f'options is {quote(given)}; give a mapping, such as {{"seed": 1}}.')
    known = options_of(backend)
    if not given.keys() <= known.keys() | STANDARD.keys():
        known = parameters_of(backend) | known
    chosen = {}
    for name, value in given.items():
        if name not in known and name not in STANDARD:
            raise _unknown(backend, str(name), known)
        if value is None:
            continue
        parsed = known.get(name, STANDARD.get(name)).parse(value)  # type: ignore[union-attr]
        if name in known:
            chosen[name] = parsed
        else:
            text = f"Backend {quote(backend.name)} does not heed the option {quote(name)}."
            warnings.warn(text, InputWarning, stacklevel=2)
    return chosen
