"""The hook that plugins implement, and the backends that it yields."""

import re
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from typing import Any

import pluggy
from attrs import frozen

from kxcore.backend.api import CAPABILITIES, Backend
from kxcore.errors import BackendError, InputError, printable, quote, suggestion

GROUP = "kxcore"
AUTO = "auto"
AUTO_PLUGIN = "kx_auto"
"""The entry point of the default backend. Reading all entry points would slow every start."""
hookimpl = pluggy.HookimplMarker(GROUP)


class Hooks:
    @pluggy.HookspecMarker(GROUP)
    def kx_backends(self) -> Iterable[Backend]:
        """Return the backends that this plugin provides. Import solvers later, not here."""
        return ()


@frozen
class BackendInfo:
    """A line of `kx backends`. `problem` says why the backend cannot be used, if it cannot."""

    name: str
    version: str | None
    capabilities: tuple[str, ...]
    source: str
    problem: str | None = None


def described(error: BaseException) -> str:
    return printable(f"{type(error).__name__}: {error}"[:500])


class Registry:
    def __init__(self) -> None:
        self.found: dict[str, tuple[Backend, str]] = {}
        self.broken: list[BackendInfo] = []

    def provided(self, plugin: object, source: str) -> list[Any]:
        # A manager for each plugin keeps one plugin's fault from touching the others.
        manager = pluggy.PluginManager(GROUP)
        manager.add_hookspecs(Hooks)
        manager.register(plugin, name=source)
        manager.check_pending()
        if not manager.hook.kx_backends.get_hookimpls():
            raise InputError("it has no kx_backends function marked with kxcore.hookimpl.")
        return [backend for result in manager.hook.kx_backends() for backend in result]

    def add(self, backend: object, source: str, replace: bool = False) -> None:
        if not isinstance(backend, Backend):
            raise InputError(f"{quote(backend)} is not an instance of kxcore.Backend.")
        name = getattr(backend, "name", None)
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w.+-]*", name):
            raise InputError("a backend's name is letters, digits and any of _ . + -")
        for capability in sorted(set(backend.capabilities) - CAPABILITIES.keys()):
            known = ", ".join(CAPABILITIES)
            raise InputError(f"the capability {quote(capability)} is unknown. Known: {known}.")
        if name in self.found and (name == AUTO or not replace):
            owner = self.found[name][1]
            raise InputError(f"the name {quote(name)} is already taken by {owner}.")
        self.found[name] = backend, source

    def load_entry_points(self) -> None:
        import contextlib
        import sys
        from importlib.metadata import entry_points

        def owner(entry: Any) -> str:
            return str(entry.dist.name) if entry.dist else entry.value

        # Built-in backends go first, so that who keeps a name never depends on install order.
        for entry in sorted(entry_points(group=GROUP), key=lambda e: (owner(e) != GROUP, owner(e))):
            if entry.value == AUTO_PLUGIN:
                continue
            try:
                with contextlib.redirect_stdout(sys.stderr):
                    backends = self.provided(entry.load(), entry.name)
            except (Exception, SystemExit) as error:
                problem = f"failed to load: {described(error)}"
                self.broken.append(BackendInfo(entry.name, None, (), owner(entry), problem))
                continue
            for backend in backends:
                try:
                    self.add(backend, owner(entry))
                except (InputError, TypeError) as error:
                    name = str(getattr(backend, "name", entry.name))
                    self.broken.append(BackendInfo(name, None, (), owner(entry), str(error)))


@cache
def default_backend() -> Backend:
    """The backend that answers when none is named, and that starts and proves for the others."""
    provided: list[Backend] = Registry().provided(import_module(AUTO_PLUGIN), AUTO)
    return next(backend for backend in provided if backend.name == AUTO)


@cache
def _registry() -> Registry:
    registry = Registry()
    registry.add(default_backend(), GROUP)
    registry.load_entry_points()
    return registry


def register(plugin: object, *, replace: bool = False) -> None:
    """Add a `Backend`, or a module or object with a `kx_backends` hook, to this process.

    `replace` lets a notebook cell run again.
    """
    registry, source = _registry(), "this program"
    try:
        found = [plugin] if isinstance(plugin, Backend) else registry.provided(plugin, source)
    except (InputError, pluggy.PluginValidationError) as error:
        raise InputError(f"{quote(plugin)} is no Backend instance and no plugin: {error}") from None
    for backend in found:
        registry.add(backend, source, replace)


def unregister(name: str) -> None:
    """Remove a backend from this process."""
    if name == AUTO:
        raise InputError(f"the backend {quote(AUTO)} cannot be removed: the others rely on it.")
    if _registry().found.pop(name, None) is None:
        raise InputError(f"no backend is registered as {quote(name)}.")


def backends() -> list[BackendInfo]:
    """Every backend, with those that cannot be used and why."""
    import contextlib
    import sys

    listed = []
    for name, (backend, source) in _registry().found.items():
        version = problem = None
        try:
            with contextlib.redirect_stdout(sys.stderr):
                version = str(backend.version())
        except Exception as error:
            problem = described(error)
        listed.append(
            BackendInfo(name, version, tuple(sorted(backend.capabilities)), source, problem)
        )
    return listed + _registry().broken


def find_backend(backend: str | Backend) -> Backend:
    """The backend of this name, or its variant if the name is "backend:variant"."""
    if isinstance(backend, Backend):
        return backend
    name = str(backend).partition(":")[0]
    if name == AUTO or name in _registry().found:
        family = default_backend() if name == AUTO else _registry().found[name][0]
        if backend == name:
            return family
        for variant in family.variants():
            if variant.name == backend:
                return variant
    registry = _registry()
    for info in registry.broken:
        if info.name == backend:
            raise BackendError(f"Backend {quote(backend)} is unavailable: {info.problem}")
    known = list(registry.found)
    hint = suggestion(str(backend), known)
    raise InputError(f"there is no backend {quote(backend)}.{hint} Known: {', '.join(known)}.")


find = find_backend
