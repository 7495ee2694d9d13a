"""From a solver's solution and the legend of its model to the plan that it stands for."""

from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from kxcore.errors import InputError, quote
from kxcore.formats.answers import logic_solutions, mip_solutions
from kxcore.formats.answers.legend import Legend
from kxcore.formats.answers.raw_solution import Point, from_bits
from kxcore.formats.answers.submission import CUT_SHORT, Figure, NoPlanError, Submission
from kxcore.formats.source import Source
from kxcore.model.numbers import show
from kxcore.model.plan import PlanFrame
from kxcore.model.pool import Pool
from kxverify.validity.rules import parse_rules

_LAYOUTS = (
    mip_solutions.cbc,
    mip_solutions.cbc_csv,
    mip_solutions.cplex,
    mip_solutions.gurobi_json,
    mip_solutions.highs,
    mip_solutions.highs_old,
    mip_solutions.highs_table,
    mip_solutions.scip,
    mip_solutions.glpk_plain,
    mip_solutions.glpk_report,
    mip_solutions.gurobi,
    logic_solutions.minisat,
    logic_solutions.z3_clauses,
    logic_solutions.smt,
    logic_solutions.competition,
)
_NEARLY_WHOLE = Fraction(1, 10**5)
"""The widest tolerance that the solvers give an integer variable by default."""
_OTHER_MODEL = "Is it the solution of another model?"


class Solved(NamedTuple):
    """A solution's transplants by frame, and the worth that its stated objective stands for."""

    schedule: dict[str, list[tuple[str, str]]]
    worth: Figure | None


def read_point(text: str) -> Point | None:
    """None if the text is in no solver's layout."""
    return next(filter(None, (layout(text) for layout in _LAYOUTS)), None)


def point_in(source: Source) -> Point:
    point = read_point(source.text)
    if point is None:
        raise InputError(
            "it is in no known layout of a solver's solution. Give the file that the solver "
            f"writes its solution to, and not its log. {CUT_SHORT}"
        )
    return point


def _last_assignment(point: Point, legend: Legend) -> Point:
    """Lines of bits are whole assignments one after another, each perhaps on several lines."""
    ends = set(accumulate(map(len, point.bits), initial=0))
    total, size = max(ends), legend.variables
    if not size or total % size or not ends.issuperset(range(0, total, size)):
        raise InputError(
            f'its "v" lines hold {total:,} bits, which are no whole assignments of the model\'s '
            f"{size:,} variables. {CUT_SHORT} {_OTHER_MODEL}"
        )
    return point._replace(values=from_bits("".join(point.bits)[-size:]), listed=size)


def _check_fit(point: Point, legend: Legend) -> None:
    if point.columns not in (None, legend.variables):
        text = f"it has {point.columns:,} variables, but the model has {legend.variables:,}."
        raise InputError(f"{text} {_OTHER_MODEL}")
    last = max((j for j, value in point.values.items() if value), default=0)
    if last > legend.variables:
        text = f"it sets x{last}, but the model has {legend.variables:,} variables."
        raise InputError(f"{text} {_OTHER_MODEL}")
    if point.listed is not None and point.listed < len(legend.uses):
        text = f"its values stop at x{point.listed}, but the choices go on to x{len(legend.uses)}."
        raise InputError(f"{text} {CUT_SHORT}")


def _refuse_fractions(choices: dict[int, Fraction], legend: Legend) -> None:
    odd = [j for j, x in choices.items() if min(abs(x), abs(x - 1)) > _NEARLY_WHOLE]
    if not odd:
        return
    first, value = odd[0], choices[odd[0]]
    _, donor, patient = legend.uses[first - 1][0]
    kind = "fractional" if 0 < value < 1 else "outside the model's bounds"
    others = f" So are {len(odd) - 1:,} more." * (len(odd) > 1)
    raise InputError(
        f"x{first} is {show(value)}, which is {kind}, but donor {quote(donor)} gives to patient "
        f"{quote(patient)} wholly or not at all.{others} Did the solver stop at the relaxation?"
    )


def solved(point: Point, legend: Legend) -> Solved:
    point = _last_assignment(point, legend) if point.bits else point
    _check_fit(point, legend)
    choices = {j: x for j, x in sorted(point.values.items()) if x and j <= len(legend.uses)}
    _refuse_fractions(choices, legend)
    schedule: dict[str, list[tuple[str, str]]] = {}
    for j in (j for j, x in choices.items() if round(x)):
        for frame, donor, patient in legend.uses[j - 1]:
            schedule.setdefault(frame, []).append((donor, patient))
    if point.objective is None:
        return Solved(schedule, None)
    printed = Figure.printed("its objective", point.objective)
    if printed.value and not schedule and point.listed is None:
        raise InputError(f"it has the objective {show(printed.value)}, but no choice. {CUT_SHORT}")
    # A solver adds up its variables as they are, such as 0.9999999, and we round them first.
    drift = legend.heaviest * sum(abs(x - round(x)) for x in choices.values())
    slack = printed.slack * abs(legend.scale) + drift + legend.error
    worth = legend.constant + legend.scale * printed.value
    mirror = 2 * legend.constant - worth if point.unsigned and legend.scale > 0 else None
    hint = "Is the file cut short, or the solution of another model?"
    return Solved(schedule, Figure("the plan's value", worth, slack, hint, other=mirror))


def _no_plan(point: Point, legend: Legend | None) -> NoPlanError:
    start, said = f"it holds no plan: {point.solver}", f" ({quote(point.said)})" * bool(point.said)
    if point.status == "none":
        return NoPlanError(f"{start} ended with no solution{said}.")
    unchecked = "That claim is not checked."
    if legend is not None and legend.at_least is not None:
        claim = f"no plan is worth at least {show(legend.at_least)}"
        return NoPlanError(f"{start} claims that {claim}{said}. {unchecked}", rules=legend.rules)
    text = f"{start} claims that the model is infeasible{said}."
    if legend is None or legend.rules is None:
        return NoPlanError(f"{text} {unchecked}")
    rules = parse_rules(legend.rules)
    if not rules.require and not rules.limits:
        unchecked = "That claim is false: rules with no requirement always have a best plan."
    return NoPlanError(f"{text} {unchecked}", infeasible=True, rules=legend.rules)


def read_solution(source: Source, legend: Legend) -> Submission:
    point = point_in(source)
    if point.status in ("infeasible", "none"):
        raise _no_plan(point, legend)
    schedule, worth = solved(point, legend)
    if point.solver == logic_solutions.SAT and not point.said:
        source.warn(f'it has no "s" line. Was the solver stopped? {CUT_SHORT}')
    # Frames in a row are numbered, and any others are put in order by the rules.
    names = sorted(schedule, key=lambda name: (len(name), name))
    claims = point.status == "optimal" and legend.at_least is None
    exact = not legend.error and not legend.loosened
    return Submission(
        [PlanFrame(name, schedule[name]) for name in names],
        status="optimal" if claims and exact else "feasible",
        objective=worth.value if worth and legend.level == 1 else None,
        rules=legend.rules,
        pool_digest=legend.pool,
        attributes_digest=legend.attributes,
        backend=point.solver,
        optimal_levels=legend.level if claims and exact else 0,
        figures={} if worth is None else {legend.level - 1: worth},
        at_least=None if legend.at_least is None else (legend.level - 1, legend.at_least),
        unchecked=("that it is optimal for the rounded model",) * (claims and not exact),
    )


def recognise(source: Source) -> bool:
    try:
        return read_point(source.text) is not None
    except InputError:
        return not source.data.startswith(b"PK")


def without_model(source: Source, pool: Pool | None) -> Submission:
    point = point_in(source)
    if point.status in ("infeasible", "none"):
        raise _no_plan(point, None)
    raise InputError(
        f"it is a solution by {point.solver}, whose variables only its model explains. "
        "Give the file that `kx export` wrote, with --model."
    )
