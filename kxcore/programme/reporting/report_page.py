"""The report: one self-contained page about a plan."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from attrs import evolve

from kxcore.formats.arguments import PlanSource, PoolSource, as_plan, as_pool
from kxcore.formats.decoding import PathLike
from kxcore.formats.whole_files import write_file
from kxcore.model.bookings import centres_of
from kxcore.model.club import Club
from kxcore.model.plan import Plan, standing
from kxcore.model.pool import Pool, with_edges
from kxcore.model.problem import Problem, clubs_as_ruled, excluded_edges
from kxcore.model.repairs import recorded_repair
from kxcore.model.restrictions import not_excluded
from kxcore.programme.expectation import expected_transplants
from kxcore.programme.reporting import committee, diagrams, tallies
from kxcore.programme.reporting.batch_section import batch_exchanges
from kxcore.programme.reporting.html_rendering import render
from kxcore.programme.unmatched_donors import reasons
from kxcore.solving.verification import checked_pool, require_valid, stated_problem
from kxcore.version import __version__


class Ledger(NamedTuple):
    club: Club
    steps: list[tuple[int, int, int, Fraction]]
    """A frame's position, the kidneys received and given in it, and the credit after it."""
    left: Fraction
    free_donors: list[str]


def _ledgers(pool: Pool, plan: Plan) -> list[Ledger]:
    moves: dict[str, dict[int, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
    for i, frame in enumerate(plan.frames):
        for donor, patient in frame.transplants:
            giver, taker = pool.club_of_donor(donor), pool.club_of_patient(patient)
            if giver is not taker:
                moves[giver.id][i]["given"] += 1
                moves[taker.id][i]["received"] += 1
    used, found = {donor for donor, _ in plan.transplants}, []
    for club in pool.clubs:
        credit, steps = club.gamma, []
        for i, count in moves[club.id].items():
            credit += club.alpha * count["received"] - count["given"]
            steps.append((i, count["received"], count["given"], credit))
        found.append(Ledger(club, steps, credit, [d for d in club.donors if d not in used]))
    return found


def _expectation(problem: Problem, plan: Plan) -> str | None:
    """Under the rules' chances, or else the edges' own if each planned transplant has one."""
    pool, success = problem.pool, problem.parsed.success
    if success is None:
        own = [pool.edges[pool.edge_index(*pair)].success for pair in plan.transplants]
        if not own or None in own:
            return None
    return expected_transplants(pool, plan, "edges" if success is None else success).summary()


def report(
    pool: PoolSource,
    plan: PlanSource,
    path: PathLike | None = None,
    *,
    alternatives: Sequence[Plan] | None = None,
) -> str:
    """The page for a plan, which is verified again first. It is written to `path`, if given.

    The page says which of the `alternatives` tie with the plan on every criterion.
    """
    pool = as_pool(pool)
    plan = as_plan(plan, pool)
    verdict, problem = require_valid(pool, plan), stated_problem(pool, plan)
    ruled, matched = clubs_as_ruled(problem), {patient for _, patient in plan.transplants}
    unmatched = defaultdict(list)
    for patient, reason in reasons(problem, plan).items():
        unmatched[reason.text].append(patient)
    rules, cycle_cap = problem.parsed, problem.parsed.cycle_cap
    checked = evolve(
        plan,
        objective=verdict.value,
        certified=verdict.certified,
        certified_levels=verdict.certified_levels,
    )
    allowed = with_edges(ruled, not_excluded(ruled, excluded_edges(problem)))
    lines = diagrams.exchange(ruled, plan)
    page = render(
        "report.html",
        pool=pool,
        plan=checked,
        standing=standing(checked),
        verdict=verdict,
        rules=rules._replace(keep=()).describe(),
        kept={kept[:2]: kept for kept in rules.keep},
        levels=list(zip(rules.maximize, verdict.values, verdict.proven, strict=True)),
        listing=committee.listing(problem, plan),
        ties=committee.ties(problem, plan, verdict.values, alternatives or ()),
        alternatives=None if alternatives is None else len(alternatives),
        repair=recorded_repair(plan),
        expected=rules.success is not None,
        expectation=_expectation(problem, plan),
        batch=cycle_cap is not None,
        framed=cycle_cap is None or rules.has_frames,
        position={step: i for i, frame in enumerate(plan.frames) for step in frame.transplants},
        exchanges=[] if cycle_cap is None else batch_exchanges(allowed, plan, cycle_cap),
        counts_back_arcs=any(criterion.built_in == "back_arcs" for criterion in rules.maximize),
        matched_by_kind=tallies.matched_by_kind(pool, matched),
        calendar=tallies.calendar(problem, plan),
        centres=centres_of(pool),
        accounts=tallies.accounts(problem, plan),
        exclusions=[(x, int(excluded_edges(problem)[x.name].sum())) for x in rules.exclude],
        digest=checked_pool(pool).digest(),
        version=__version__,
        lines=lines,
        repeats=any(tile.again for line in lines for tile in line.tiles),
        dag=diagrams.dag(plan),
        d=diagrams,
        donors={donor for donor, _ in plan.transplants},
        patients=matched,
        ledgers=_ledgers(ruled, plan),
        unmatched=sorted(unmatched.items()),
    )
    if path is not None:
        write_file(path, page)
    return page
