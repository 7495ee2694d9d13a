"""Calling a generator, and making a verified instance of what it returns."""

import os
import warnings
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from attrs import evolve

from kxcore.errors import InputError, InputWarning, described, kind_of_value, quote, suggestion
from kxcore.formats.arguments import PoolSource, as_pool
from kxcore.generators.api import Draft, Generator, Parameter
from kxcore.generators.dice import checked_seed
from kxcore.generators.instance import Instance
from kxcore.generators.origin_record import recorded
from kxcore.generators.random_pools import draw_pool
from kxcore.generators.registry import GENERATORS
from kxcore.model.frames import Frames
from kxcore.model.plan import Plan, PlanFrame
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem
from kxcore.version import __version__
from kxverify.validity.frames import MAX_FRAMES

MAX_CLUBS = 1_000_000
_TYPES: dict[type, tuple[Any, str]] = {
    int: (Integral, "a whole number"),
    float: (Real, "a number"),
    str: (str | os.PathLike, "text"),
    bool: (object, "true or false"),
}


def _value(parameter: Parameter, given: Any) -> Any:
    if given is None:
        return False if parameter.type is bool else parameter.default
    accepted, wanted = _TYPES[parameter.type]
    if not isinstance(given, accepted):
        raise InputError(f"{parameter.name} is {quote(given)}; it must be {wanted}.")
    return parameter.type(given)


def _settings(generator: Generator, given: Mapping[str, Any]) -> dict[str, Any]:
    """The size and every parameter, as given or by default."""
    declared = {parameter.name: parameter for parameter in generator.parameters}
    if generator.size is not None:
        declared = {"size": Parameter("size", int, default=generator.size)} | declared
    for name, value in given.items():
        if name not in declared and value is not None:
            hint = suggestion(name, declared) or f" It takes: {', '.join(['seed', *declared])}."
            raise InputError(f"{generator.name} has no parameter {quote(name)}.{hint}")
    settings = {name: _value(parameter, given.get(name)) for name, parameter in declared.items()}
    if not 0 <= settings.get("size", 0) <= MAX_CLUBS:
        raise InputError(f"the size is {settings['size']}; it must be from 0 to {MAX_CLUBS:,}.")
    return settings


def _best_plan(problem: Problem, schedule: list[list[tuple[str, str]]], name: str) -> Plan:
    """The verifier finds that it is valid and what it is worth. That it is best is a claim."""
    from kxcore.solving.lowering import offered_frames
    from kxcore.solving.verification import checked_pool, judge

    rules = problem.parsed
    open_ended = rules.cap is not None and rules.length is None
    frames = Frames.row(len(schedule), rules.cap) if open_ended else offered_frames(problem)
    if len(schedule) > len(frames):
        raise InputError(f"its best schedule has {len(schedule)} frames, of {len(frames)}.")
    schedule += [[]] * (len(frames) - len(schedule))
    plan = Plan(
        [
            PlanFrame(f.id, done, f.cap, f.after, f.discount, f.date, f.theatres)
            for f, done in zip(frames, schedule, strict=True)
        ],
        rules=problem.rules,
    )
    verdict = judge(problem.pool, plan)
    if not verdict.valid:
        raise InputError(f"its best schedule is not valid. {verdict.violations[0].message}")
    return evolve(
        plan,
        status="optimal",
        objective=verdict.value,
        bound=verdict.value,
        bound_by=f"the construction of {name}",
        method="planted",
        pool_digest=checked_pool(problem.pool).digest(),
        versions={"kxcore": __version__},
    )


def _finished(draft: Draft, name: str) -> Instance:
    if draft.rules is None and draft.best is None:
        return Instance(draft.pool)
    problem = Problem(draft.pool, **draft.rules or {})
    if draft.best is None:
        return Instance(draft.pool, problem.rules)
    schedule = [list(frame) for frame in draft.best]
    if len(schedule) > MAX_FRAMES:
        text = f"the best plan is left out: it has more than the {MAX_FRAMES:,} frames of a plan."
        warnings.warn(text, InputWarning, stacklevel=3)
        return Instance(draft.pool, problem.rules)
    return Instance(draft.pool, problem.rules, _best_plan(problem, schedule, name))


def _failure(generator: Generator, cause: str) -> InputError:
    source = GENERATORS.source(generator.name)
    return InputError(f"the generator {quote(generator.name)}, from {source}, failed: {cause}")


def _drawn(generator: Generator, seed: int, given: Mapping[str, Any]) -> Draft:
    settings, seed = _settings(generator, given), checked_seed(seed)
    try:
        made = generator.draw(seed=seed, **settings)
    except (InputError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise _failure(generator, described(error)) from error
    if isinstance(made, Pool):
        made = Draft(made)
    if not isinstance(made, Draft) or not isinstance(made.pool, Pool):
        raise _failure(generator, f"it returned {quote(made)}, and no Pool or Draft of one.")
    if not made.record:
        return made
    stated = {name: value for name, value in settings.items() if value is not None}
    return evolve(made, pool=recorded(made.pool, generator.name, stated, seed, generator.version))


def generate_instance(
    kind: str, size: int | None = None, *, seed: int = 0, **parameters: Any
) -> Instance:
    """A pool of about `size` clubs, with its rules and a best plan if its kind gives them."""
    if not isinstance(kind, str):
        raise InputError(f"the kind must be a generator's name, not {kind_of_value(kind)}.")
    generator = GENERATORS.named(kind)
    made = _drawn(generator, seed, {"size": size, **parameters})
    try:
        return _finished(made, kind)
    except InputError as error:
        raise _failure(generator, str(error)) from error
    except (TypeError, ValueError) as error:
        raise _failure(generator, described(error)) from error


def kind_or_pool(source: PoolSource) -> str | Pool:
    """A word is a generator's kind, unless no generator has it and it looks like a file's name."""
    if not isinstance(source, str):
        return as_pool(source)
    looks_like_a_file = os.path.isfile(source) or any(mark in source for mark in "./\\")
    return as_pool(source) if looks_like_a_file and GENERATORS.get(source) is None else source


def generate(
    kind: PoolSource, size: int | None = None, *, seed: int = 0, **parameters: Any
) -> Pool:
    """A pool of `size` clubs, of any kind that `list_generators` names, or sampled from a pool.

    The kinds "saidman", "sparse" and "uk" have these parameters. `altruists` is a share of the
    clubs, `multi_donor` of the patients (by default the kind's own), and `removed` of the edges.
    `scores` draws weights from 1 to 100 in place of 1. `ages` gives everyone an age, and changes
    nothing else that the seed draws. A sample takes the first three.
    """
    kind = kind_or_pool(kind)
    if isinstance(kind, Pool):
        return draw_pool(kind, len(kind.clubs) if size is None else size, seed=seed, **parameters)
    return _drawn(GENERATORS.named(kind), seed, {"size": size, **parameters}).pool
