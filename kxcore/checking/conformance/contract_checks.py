"""The checks, in groups. Each takes a trial, and raises if the backend breaks its contract."""

import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial

from kxcore import set_packing
from kxcore.backend.api import CAPABILITIES, PROVING, Backend
from kxcore.backend.declarations import (
    Configured,
    capabilities_of,
    is_heuristic,
    options_of,
    scope_of,
)
from kxcore.backend.isolation import Isolator
from kxcore.backend.options import STANDARD, Option
from kxcore.checking.conformance import suite_problems
from kxcore.checking.conformance.boundary_problems import BOUNDARIES
from kxcore.checking.conformance.suite_problems import CHAIN, GIFT, fitted, pool_of, shape_for
from kxcore.checking.conformance.trial import Trial, check_claims, require, values_of
from kxcore.checking.oracle.brute_force import best_values
from kxcore.checking.oracle.problem_kinds import (
    WIDTHS,
    batch_on_frames,
    drawn_problem,
    problem_with,
)
from kxcore.checking.oracle.random_rules import RULES
from kxcore.checking.oracle.tiny_problems import random_problem
from kxcore.errors import Declined, InfeasibleError, TimeLimitError
from kxcore.model.numbers import exact
from kxcore.model.plan import Scalar
from kxcore.model.problem import Problem
from kxcore.solving.solve import alternatives, solve

Check = Callable[[Trial], object]


def _known(name: str, trial: Trial) -> None:
    pool, rules, optimum = (suite_problems.KNOWN | suite_problems.KNOWN_WITH_CAPABILITIES)[name]
    problem = Problem(pool, **rules)
    if len(problem.parsed.maximize) > 1:
        trial.against_brute_force(problem)
    else:
        trial.against(problem, (exact(optimum, name),), proof=not trial.gap_is_set)


def _boundary(name: str, trial: Trial) -> None:
    _, pool, rules, optimum = BOUNDARIES[name]
    trial.against(Problem(pool, **rules), (exact(optimum, name),), proof=not trial.gap_is_set)


def _random(seed: int, trial: Trial) -> None:
    trial.against_brute_force(random_problem(seed), second=True)


def _in_scope(seed: int, trial: Trial) -> None:
    trial.against_brute_force(fitted(trial.backend, seed))


def _declared(trial: Trial, capability: str) -> None:
    if capability not in capabilities_of(trial.backend):
        raise Declined(f'it does not declare the capability "{capability}".')


def _capability(capability: str, seed: int, trial: Trial) -> None:
    _declared(trial, capability)
    if capability == "success":  # The core would rather list the exchanges, where it may.
        trial.backend = Configured(trial.backend, {})
        trial.backend.capabilities = capabilities_of(trial.backend) - {"exchanges"}
    trial.against_brute_force(fitted(trial.backend, seed, capability))


def _width(kind: str, width: str, trial: Trial) -> None:
    for seed in range(3):
        problem = drawn_problem(3 * list(WIDTHS).index(width) + seed, kind, width)
        if scope_of(trial.backend).limits() and kind != "any clubs":
            problem = Problem(problem.pool, **shape_for(trial.backend, batch=True))
        trial.against_brute_force(problem, proof=False)


def _near_ties(digits: int, trial: Trial) -> None:
    weights = [10**digits + offset for offset in (3, 1, 4, 1, 5, 9, 2, 6, 5)]
    pool = pool_of("na nb ab ba bc ca ac cb nc", GIFT, weights=weights)
    problem = Problem(pool, **shape_for(trial.backend, batch=False, cycle=2))
    trial.against_brute_force(problem, proof=False)


def _billionths(trial: Trial) -> None:
    pool = pool_of("ab ba bc cb", weights=["1e-9", "1e-9", "1e-9", "2e-9"])
    problem = Problem(pool, **shape_for(trial.backend, batch=False, cycle=2))
    trial.against_brute_force(problem, proof=False)


def _planted(pairs: int, offers: int, batch: bool, trial: Trial) -> None:
    """Beyond brute force, where a limit on what is listed or a solver's own gap starts to tell."""
    if batch:
        _declared(trial, "batch")
    shape = shape_for(trial.backend, batch)
    length = shape.get("cycle_cap", shape.get("cap", 0))
    if length < 2:
        raise Declined("it takes no cycles.")
    pool, optimum = suite_problems.planted(pairs, length, offers)
    rules = shape if "cycle_cap" in shape else shape | {"frames": pairs // length + 1}
    with suppress(TimeLimitError):
        plan = trial.plan(Problem(pool, **rules), 2)
        require(plan is not None, "it says that no plan exists, but one does.")
        assert plan is not None
        check_claims(plan, (exact(optimum),))


def _programme(rule: str, seed: int, trial: Trial) -> None:
    trial.against_brute_force(problem_with(rule, seed), proof=False, second=True)


def _batch_on_frames(seed: int, trial: Trial) -> None:
    _declared(trial, "batch_on_frames")
    trial.against_brute_force(batch_on_frames(seed), proof=False, second=True)


def _unrefuted(trial: Trial, problem: Problem, seconds: float) -> None:
    """Too large for brute force, so its claims are held against the default backend's plan."""
    with suppress(TimeLimitError):
        plan = trial.plan(problem, seconds)
        with suppress(InfeasibleError):
            known = solve(problem, time_limit=2, certify=False)
            require(plan is not None, "it says that no plan exists, but one does.")
            assert plan is not None
            check_claims(plan, values_of(known))


def _generated(width: str, trial: Trial) -> None:
    _unrefuted(trial, drawn_problem(list(WIDTHS).index(width), "generated", width), 2)


def _generated_in_scope(size: int, trial: Trial) -> None:
    _unrefuted(trial, suite_problems.fitted_at_size(trial.backend, size), 2)


def _time_limit(seconds: float, trial: Trial) -> None:
    """The backend is killed, and the check fails, only long after the limit."""
    with nullcontext(trial.isolator) if trial.isolator else Isolator() as isolator:
        trial.isolator = isolator
        if scope_of(trial.backend).limits():
            return _unrefuted(trial, suite_problems.fitted_at_size(trial.backend, 300), seconds)
        made = set_packing.planted(100, 400, 5)
        with suppress(TimeLimitError):
            plan = trial.plan(Problem(made.pool, uncapped=True), seconds)
            require(plan is not None, "it says that no plan exists, but one does.")
            assert plan is not None
            check_claims(plan, (exact(made.optimum(20), "the optimum"),))


def _start(seed: int, trial: Trial) -> None:
    trial.against_brute_force(fitted(trial.backend, seed), start=True)


def _exact_with_rows(trial: Trial, problem: Problem) -> Backend:
    """The backend, for a check that goes through `solve`, once it is known to take the problem."""
    _declared(trial, "side_rows")
    if is_heuristic(trial.backend) or trial.gap_is_set:
        raise Declined("a heuristic need not find the best plan.")
    trial.against_brute_force(problem)
    return trial.backend


def _conflict(trial: Trial) -> None:
    shape = shape_for(trial.backend, batch=False)
    problem = Problem(pool_of("na nd xy yx", GIFT), require=["a", "x", "d"], **shape)
    try:
        solve(problem, backend=_exact_with_rows(trial, problem))
    except InfeasibleError as error:
        try:
            solve(problem)
        except InfeasibleError as truth:
            require(error.patients == truth.patients, f"it leads to the wrong conflict: {error}")


def _alternatives(trial: Trial) -> None:
    problem = Problem(CHAIN, **shape_for(trial.backend, batch=False))
    plans = alternatives(problem, 9, backend=_exact_with_rows(trial, problem))
    found = [values_of(plan) for plan in plans]
    require(found == best_values(problem), "its alternatives are not the next best, in order.")


def _settings_of(option: Option) -> list[Scalar]:
    """The values that are worth trying. The log is left off, as it would drown the report."""
    standard: dict[str, list[Scalar]] = {"seed": [7], "threads": [2], "gap": [0.5], "log": []}
    if option.name in standard and option.type is STANDARD[option.name].type:
        return standard[option.name]
    return [*option.choices] or [True, False] * (option.type is bool)


def _options(trial: Trial) -> None:
    plain = trial.backend
    settings = [{o.name: value} for o in options_of(plain).values() for value in _settings_of(o)]
    if not settings:
        raise Declined("it declares no option whose values can be tried.")
    for chosen in settings:
        trial.backend = Configured(plain, chosen)
        for seed in range(2):
            trial.against_brute_force(fitted(plain, seed), proof=False)


def _seed(trial: Trial) -> None:
    """One that searches until the clock stops it cannot be expected to repeat itself."""
    if "seed" not in options_of(trial.backend):
        raise Declined('it does not declare the option "seed".')
    trial.backend = Configured(trial.backend, {"seed": 7})
    problem, seconds, found = suite_problems.fitted_at_size(trial.backend, 40), 3, set()
    for _ in range(3):
        began = time.monotonic()
        plan = trial.plan(problem, seconds)
        if plan is None or time.monotonic() > began + seconds / 2:
            return
        found.add(frozenset(plan.transplants))
    require(len(found) == 1, "the same seed gave different plans.")


def _version(trial: Trial) -> None:
    require(str(trial.backend.version()).strip(), "its version() is empty.")


_NEEDED = [capability for capability in CAPABILITIES if capability not in PROVING]
_KINDS = "any clubs", "pairs and altruists", "no altruist"

GROUPS: dict[str, dict[str, Check]] = {
    "known optima": {
        name: partial(_known, name)
        for name in suite_problems.KNOWN | suite_problems.KNOWN_WITH_CAPABILITIES
    },
    "the edge of each rule": {name: partial(_boundary, name) for name in BOUNDARIES},
    "problems in its scope": {str(seed): partial(_in_scope, seed) for seed in range(24)},
    "capabilities": {
        f"{name} {seed}": partial(_capability, name, seed) for name in _NEEDED for seed in range(4)
    },
    "random clubs and frames": {str(seed): partial(_random, seed) for seed in range(40)},
    "weights of every width": {
        f"{kind}, {width}": partial(_width, kind, width) for kind in _KINDS for width in WIDTHS
    },
    "near ties": {
        **{f"{digits} digits": partial(_near_ties, digits) for digits in (7, 10, 17, 40)},
        "billionths": _billionths,
    },
    "planted optima": {
        "6 pairs who all match": partial(_planted, 6, 5, False),
        "12 pairs who all match": partial(_planted, 12, 11, True),
        "150 pairs with few matches": partial(_planted, 150, 2, True),
    },
    "programmes' rules": {
        f"{rule} {seed}": partial(_programme, rule, seed) for rule in RULES for seed in range(8)
    },
    "batches on frames": {str(seed): partial(_batch_on_frames, seed) for seed in range(16)},
    "generated pools": {
        **{w: partial(_generated, w) for w in ("ones", "scores", "five decimals", "floats")},
        **{f"{size} clubs": partial(_generated_in_scope, size) for size in (25, 50)},
    },
    "a start to improve on": {str(seed): partial(_start, seed) for seed in range(4)},
    "conflicts and alternatives": {"conflict": _conflict, "alternatives": _alternatives},
    "options": {"values": _options, "seed": _seed},
    "time limits": {f"{seconds} s": partial(_time_limit, seconds) for seconds in (0.1, 1)},
    "version": {"stated": _version},
}
"""Each group's checks by name, the cheapest and most telling first."""
