"""Reading a backend file. Reading one runs nothing."""

import re
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from attrs import evolve, fields_dict

from kxcore.backend.api import Backend
from kxcore.backend.declarations import Configured, checked_options
from kxcore.backend.options import STANDARD, Option
from kxcore.backend.scope import Scope
from kxcore.errors import InputError, located, quote, suggestion
from kxcore.external.command_backend import PLACEHOLDER, RULES, Command, placeholders
from kxcore.formats.decoding import read_text
from kxcore.hooks import NAME
from kxcore.model.plan import OWN_START
from kxverify.reading import chance, document, fields, listed, mapping, parse_json

_OF_A_COMMAND = "command", "model", "scope", "heuristic", "tolerance", "batch_on_frames"
_ALWAYS = "model", "solution", "seconds"
_TYPES = {kind.__name__: kind for kind in (bool, int, float, str)}


def _plain(value: Any) -> Any:
    return float(value) if isinstance(value, Decimal) else value


def _name(top: Mapping[str, Any], path: Path) -> str:
    name = top.get("name", path.name.partition(".")[0])
    if not isinstance(name, str) or not re.fullmatch(NAME, name):
        raise InputError(f'"name" is letters, digits and any of _ . + -, not {quote(name)}.')
    if name in ("auto", OWN_START):
        raise InputError(f"the name {quote(name)} is kxcore's own. Choose another.")
    return name


def _words(command: object) -> list[str]:
    if isinstance(command, str):
        raise InputError(
            '"command" is a list of words, such as ["cbc", "{model}"]. No shell splits a line.'
        )
    words = listed(command, '"command"')
    for word in words:
        if isinstance(word, bool) or not isinstance(word, str | int | Decimal) or "\0" in str(word):
            raise InputError(f'each word of "command" is text, not {quote(word)}.')
    if not words or not words[0] or PLACEHOLDER.search(str(words[0])):
        raise InputError('"command" starts with the name or the path of a program.')
    return list(map(str, words))


def _option(name: str, stated: object) -> Option:
    """From a default alone, or from an object that also has the type and the help."""
    if name in (*_ALWAYS, *RULES):
        raise InputError(f"the option {quote(name)} has the name of a placeholder of kxcore's.")
    if name in STANDARD:
        default = stated.get("default") if isinstance(stated, dict) else stated
        return evolve(STANDARD[name], default=_plain(default))
    if not isinstance(stated, dict):
        return Option(name, type(_plain(stated)), "", _plain(stated))
    found = fields(stated, f"the option {quote(name)}", "", "type help default choices")
    default = _plain(found.get("default"))
    kind = _TYPES.get(str(found["type"]), object) if "type" in found else type(default)
    choices = [*map(_plain, listed(found.get("choices", []), '"choices"'))]
    return Option(name, kind, str(found.get("help", "")), default, choices=choices)


def _options(stated: Mapping[str, Any], needs: set[str]) -> Iterator[Option]:
    """The file's own, and each standard one that its command passes on."""
    for name, value in stated.items():
        if name not in needs and name != "log":
            raise InputError(f"the command has no {{{name}}}, so that option would do nothing.")
        yield _option(name, value)
    for name, option in STANDARD.items():
        if name not in stated and (name in needs or name == "log"):
            yield option


def _solver_class(model: str) -> type[Command]:
    from kxcore.external.model_files import KINDS
    from kxcore.formats.registry import format_named

    if model in KINDS:
        from kxcore.external.model_solvers import ModelSolver

        return ModelSolver
    try:
        format_named(model, "write_pool")
    except InputError as error:
        kinds = ", ".join(KINDS)
        raise InputError(f'"model" is one of {kinds}, or a format of pools: {error}') from None
    from kxcore.external.pool_solvers import PoolSolver

    return PoolSolver


def _takes_batch_on_frames(top: Mapping[str, Any], command: Command) -> bool:
    """An exported model holds every rule. A program that reads pools has to be told the frames."""
    declared = top.get("batch_on_frames", False)
    if not isinstance(declared, bool):
        raise InputError(f'"batch_on_frames" is true or false, not {quote(declared)}.')
    reads_pools = "rules" in command.rule_placeholders
    if declared and reads_pools and "rules" not in command.needs:
        raise InputError('with "batch_on_frames", the command needs {rules} to learn the frames.')
    return declared


def _command(top: Mapping[str, Any], name: str, home: Path) -> Command:
    words, stated = _words(top["command"]), mapping(top.get("options", {}), '"options"')
    if not isinstance(top.get("model"), str):
        raise InputError('a "command" needs a "model", such as "lp" or a format of pools.')
    model, needs = top["model"].lstrip("."), placeholders(words)
    solver = _solver_class(model)
    known = [*_ALWAYS, *solver.rule_placeholders, *STANDARD, *stated]
    for unknown in sorted(needs - set(known)):
        raise InputError(
            f'"command" has the unknown placeholder {{{unknown}}}.{suggestion(unknown, known)} '
            f"Known: {', '.join(known)}. For that very text, write {{{{{unknown}}}}}."
        )
    scope = Scope(**fields(top.get("scope", {}), '"scope"', "", " ".join(fields_dict(Scope))))
    if needs & {"cycle_cap", "chain_cap"}:
        scope = evolve(scope, batches_only=True)
    if not isinstance(heuristic := top.get("heuristic", False), bool):
        raise InputError(f'"heuristic" is true or false, not {quote(heuristic)}.')
    tolerance = Fraction(chance(top.get("tolerance", 0), '"tolerance"'))
    options = list(_options(stated, needs))
    command = solver(name, model, words, home, options, scope, heuristic, tolerance)
    if _takes_batch_on_frames(top, command):
        command.capabilities = frozenset({*command.capabilities, "batch_on_frames"})
    return command


def read_backend(path: Path, named: Callable[[str], Backend]) -> Backend:
    """`named` finds a backend by name, and never by a path: no file runs another of the user's."""
    with located(path):
        keys = " ".join(["name", "backend", "options", *_OF_A_COMMAND])
        top = document(parse_json(read_text(path)), "kx-backend", "", keys)
        name = _name(top, path)
        if ("command" in top) == ("backend" in top):
            raise InputError('a backend file has either a "command" or a "backend".')
        if "command" in top:
            command = _command(top, name, path.absolute().parent)
            return Configured(command, {}, name, str(path), command.solver())
        for key in top.keys() & _OF_A_COMMAND:
            raise InputError(f'{quote(key)} goes with a "command", not with a "backend".')
        backend = named(str(top["backend"]))
        stated = {k: _plain(x) for k, x in mapping(top.get("options", {}), '"options"').items()}
        return Configured(backend, checked_options(backend, stated), name, str(path))
