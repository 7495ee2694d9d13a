"""The backends that are known by name."""

import os
import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path

from attrs import field, frozen

from kxcore.backend.api import CAPABILITIES, Backend
from kxcore.backend.declarations import (
    Configured,
    capabilities_of,
    checked_options,
    is_heuristic,
    options_of,
    scope_of,
    solver_of,
)
from kxcore.backend.options import Option
from kxcore.backend.replies import unavailable, why_unavailable
from kxcore.backend.scope import Scope
from kxcore.errors import InputError, quote, suggestion
from kxcore.hooks import Catalogue

AUTO = "auto"
_SHIPPED = Path(__file__).parents[1] / "external"
BackendSource = str | os.PathLike[str] | Backend
"""A backend, its name, or the path of a backend file."""


@frozen
class BackendInfo:
    """A line of `kx backends`. `problem` says why the backend cannot be used, if it cannot."""

    name: str
    version: str | None
    capabilities: tuple[str, ...]
    source: str
    problem: str | None = None
    heuristic: bool = field(default=False, kw_only=True)
    scope: Scope = field(default=Scope(), kw_only=True)
    options: tuple[Option, ...] = field(default=(), kw_only=True)


def _check(backend: Backend) -> None:
    for capability in sorted(set(backend.capabilities) - CAPABILITIES.keys()):
        known = ", ".join(CAPABILITIES)
        raise InputError(f"the capability {quote(capability)} is unknown. Known: {known}.")


BACKENDS: Catalogue[Backend] = Catalogue("kx_backends", Backend, ["kx_auto"], _check)


def default_backend() -> Backend:
    """The backend that answers when none is named, and that starts and proves for the others."""
    return BACKENDS.built_in()[AUTO]


def info_of(backend: Backend, source: str) -> BackendInfo:
    version = problem = None
    try:
        with redirect_stdout(sys.stderr):
            version = str(backend.version())
    except (Exception, SystemExit) as error:
        problem = why_unavailable(error)
    return BackendInfo(
        backend.name,
        version,
        tuple(sorted(capabilities_of(backend))),
        source,
        problem,
        heuristic=is_heuristic(backend),
        scope=scope_of(backend),
        options=tuple(options_of(backend).values()),
    )


def source_of(backend: Backend) -> str:
    """The file or the distribution that a backend comes from."""
    if isinstance(backend, Configured) and backend.file:
        return str(shipped_files().get(backend.file, backend.file))
    return BACKENDS.source(solver_of(backend))


def backends() -> list[BackendInfo]:
    """Every registered backend, with those that cannot be used and why."""
    listed = [info_of(backend, BACKENDS.source(name)) for name, backend in BACKENDS.all().items()]
    broken = BACKENDS.broken()
    return listed + [BackendInfo(b.name, None, (), b.source, b.problem) for b in broken]


def registered(name: str) -> Backend | None:
    """The backend of this name, or its variant if the name is "backend:variant"."""
    family = BACKENDS.get(name.partition(":")[0])
    if family is None or family.name == name:
        return family
    return next((variant for variant in family.variants() if variant.name == name), None)


def shipped_files() -> dict[str, Path]:
    """The backend files that come with kxcore. Like any other, one runs only when it is named."""
    return {path.stem: path for path in sorted(_SHIPPED.glob("*.json"))}


def _from_file(path: Path) -> Backend:
    # Like a plugin, the reader lies in a higher layer, and so is found by its name.
    reader = import_module("kxcore.external.backend_files")
    found: Backend = reader.read_backend(path, _named)
    return found


def _named(name: str) -> Backend:
    """A registered backend, or else one of the shipped files."""
    if found := registered(name):
        return found
    if name in shipped_files():
        return Configured(_from_file(shipped_files()[name]), {}, file=name)
    for each in BACKENDS.broken():
        if each.name == name:
            raise unavailable(name, each.problem)
    known = [*BACKENDS.all(), *shipped_files()]
    hint = f"{suggestion(name, known)} Known: {', '.join(known)}."
    raise InputError(f"there is no backend {quote(name)}.{hint}")


def _found(backend: BackendSource) -> Backend:
    """A registered name comes first, so that no file in the working folder can take its place."""
    if isinstance(backend, Backend):
        return backend
    if isinstance(backend, os.PathLike):
        return _from_file(Path(backend))
    name = str(backend)
    is_path = os.path.dirname(name) or ".json" in name.lower()
    return _from_file(Path(name)) if is_path and not registered(name) else _named(name)


def find_backend(backend: BackendSource, options: Mapping[str, object] | None = None) -> Backend:
    """The backend that a name or a backend file stands for, with any `options` bound to it."""
    found = _found(backend)
    return found if not options else Configured(found, checked_options(found, options))
