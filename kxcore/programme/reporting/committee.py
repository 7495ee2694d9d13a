"""What a committee asks of a plan: who each transplant joins, and whether another plan ties."""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from kxcore.errors import InputError
from kxcore.model.attributes import BLOOD_GROUP, blood_group
from kxcore.model.exchanges import numbered_exchanges
from kxcore.model.numbers import exact, show
from kxcore.model.people import ROLES, Role, column, cpra_of, people
from kxcore.model.plan import Plan, PlanFrame, Transplant
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, levels
from kxcore.model.repairs import FEWEST_CHANGES, Change, changes
from kxcore.solving.verification import judge
from kxverify.missing import missing
from kxverify.reading import label


class Row(NamedTuple):
    """`exchange` names the cycle or chain of a batch, on its first row only."""

    exchange: str
    frame: PlanFrame
    transplant: Transplant
    scores: list[Fraction]


class Listing(NamedTuple):
    """`facts` has, for donors and for patients, each heading with its cells by person."""

    facts: dict[Role, dict[str, dict[str, str]]]
    scores: list[str]
    rows: list[Row]


def _stated(pool: Pool, role: Role, *names: str) -> dict[str, str]:
    """Each person's value under the first of these names that they have."""
    return {
        person: label(value)
        for name in reversed(names)
        for person, value in zip(people(pool, role), column(pool, role, name), strict=True)
        if not missing(value)
    }


def _age(text: str) -> str:
    with suppress(InputError):
        return show(round(exact(text, "an age"), 1))
    return text


def _facts(pool: Pool, role: Role) -> dict[str, dict[str, str]]:
    groups = _stated(pool, role, *BLOOD_GROUP)
    found = {
        "Centre": _stated(pool, role, "centre"),
        "Blood": {who: blood_group({"blood": text}) or text for who, text in groups.items()},
        "Age": {who: _age(text) for who, text in _stated(pool, role, "age").items()},
    }
    if role == "patient":
        shares = cpra_of(pool)
        found["cPRA"] = {who: f"{show(round(100 * share, 2))}%" for who, share in shares.items()}
    return {heading: cells for heading, cells in found.items() if cells}


def _scores(problem: Problem) -> dict[str, Pool]:
    """The weight, and each ranked criterion that gives single transplants a number of its own."""
    found = {"weight": problem.pool}
    for criterion, (name, valued) in zip(problem.parsed.maximize, levels(problem), strict=True):
        if not criterion.on_exchanges and criterion.name not in ("transplants", FEWEST_CHANGES):
            found[name] = valued
    if problem.pool.arrays.unit == 1 and (problem.pool.arrays.weight == 1).all():
        del found["weight"]
    return found


def listing(problem: Problem, plan: Plan) -> Listing:
    """A batch is listed exchange by exchange, and any other plan frame by frame."""
    pool, scores = problem.pool, _scores(problem)
    frames = {pair: frame for frame in plan.frames for pair in frame.transplants}
    named = [("", pair) for pair in plan.transplants]
    if problem.parsed.cycle_cap is not None:
        named = [
            ("" if step else f"{'Cycle' if closed else 'Chain'} {number}", Transplant(*pair))
            for number, pairs, closed in numbered_exchanges(pool, plan.transplants)
            for step, pair in enumerate(pairs)
        ]
    rows = []
    for name, pair in named:
        values = [valued.edges[valued.edge_index(*pair)].weight for valued in scores.values()]
        rows.append(Row(name, frames[pair], pair, values))
    return Listing({role: _facts(pool, role) for role in ROLES}, list(scores), rows)


def ties(
    problem: Problem, plan: Plan, values: tuple[Fraction, ...], alternatives: Iterable[Plan]
) -> list[tuple[int, tuple[Change, ...]]]:
    """The number of each alternative that is valid and worth these `values`, and how it differs."""
    found = []
    for number, other in enumerate(alternatives, 1):
        verdict = judge(problem.pool, Plan(other.frames, rules=problem.rules))
        if not verdict.valid:
            cause = verdict.violations[0].message
            raise InputError(f"alternative {number} breaks the plan's rules. {cause}")
        if verdict.values == values and (differences := changes(plan, other, timed=False)):
            found.append((number, differences))
    return found
