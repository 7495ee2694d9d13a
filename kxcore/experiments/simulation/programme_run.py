"""One programme, run in one world under one policy."""

import time
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from attrs import define, evolve, field

from kxcore.errors import InfeasibleError, TimeLimitError
from kxcore.experiments.simulation.policy_terms import Terms
from kxcore.experiments.simulation.world import World
from kxcore.model.club import Club
from kxcore.model.plan import Plan, PlanFrame, Transplant
from kxcore.model.pool import Pool, with_edges
from kxcore.model.problem import Problem
from kxcore.model.rule_checks import check_against, checked_elsewhere
from kxcore.programme.advance import advance
from kxcore.programme.dependence import Dependence
from kxcore.programme.repairing.repair import repair
from kxcore.solving.goals import goals
from kxcore.solving.solve import solve

COUNTS = (
    "failed",
    "cancelled",
    "to_waiting_list",
    "withdrawn",
    "solves",
    "timed_out",
    "infeasible",
    "crossmatches",
)
_CAPACITY = "simulation.capacity"
"""Not "capacity", which a policy may well call a limit of its own."""


class Step(NamedTuple):
    """Transplants that took place at once."""

    period: int
    transplants: tuple[Transplant, ...]


class History(NamedTuple):
    steps: list[Step]
    counts: Counter[str]
    """How often each of `COUNTS` happened."""


@define
class _Booking:
    """A plan that is being carried out."""

    pool: Pool
    plan: Plan
    links: Dependence
    pending: deque[PlanFrame]
    rounds_left: int
    fallen: set[Transplant] = field(factory=set)
    events: list[tuple[str, str, str]] = field(factory=list)
    """What was done, and what failed, since the plan was made."""


class Programme:
    """It learns of a failure only when a transplant is attempted, and of a departure in time."""

    def __init__(self, world: World, terms: Terms, time_limit: float | None) -> None:
        self.world, self.terms, self.time_limit = world, terms, time_limit
        self.history = History([], Counter())
        self.clubs: dict[str, Club] = {}
        """Those who have arrived and not left, with their debts as of the last finished plan."""
        self.notes: Any = world.everyone.attributes.get("pool", {})
        self.open_edges = np.ones(len(world.fails), dtype=bool)
        self.crossmatched: set[Transplant] = set()
        self.wanting = {club.id: len(club.patients) for club in world.everyone.clubs}
        self.withdraws: dict[str, int] = {}
        """The period in which a club's bridge donors give up."""
        self.leaves: dict[str, int] = {}
        self.booking: _Booking | None = None
        self.period = self.frames_used = self.since_run = 0

    def run(self) -> History:
        arriving = defaultdict(list)
        for club in self.world.everyone.clubs:
            first, self.leaves[club.id] = self.world.span(club)
            arriving[first].append(club)
        for period in range(self.world.periods):
            self.period, self.frames_used = period, 0
            self.clubs |= {club.id: club for club in arriving[self.period]}
            if self.period % self.terms.every == 0:
                self._match_run()
            self._operate()
        return self.history

    def _match_run(self) -> None:
        self.since_run = 0
        self._book(self._pool(), 0 if self.terms.recourse == "none" else self.terms.rounds)

    def _withdrew(self, club: str) -> bool:
        return self.withdraws.get(club, self.period + 1) <= self.period

    def _remaining(self) -> list[Club]:
        """Clubs that have left, or have nothing more to give or get, are dropped on the way."""
        for name, club in list(self.clubs.items()):
            spent = not club.patients and not club.allowance(0)
            if spent or self.leaves[name] <= self.period:
                del self.clubs[name]
            elif self._withdrew(name):
                self.history.counts["withdrawn"] += 1
                del self.clubs[name]
        return [*self.clubs.values()]

    def _pool(self) -> Pool:
        return self.world.pool(self._remaining(), self.period, self.open_edges, self.notes)

    def _rules(self) -> dict[str, Any] | None:
        """The policy's rules, within the room that is left before the next match run."""
        terms, rules = self.terms, dict(self.terms.rules)
        if terms.frames_per_period is not None:
            next_run = min((self.period // terms.every + 1) * terms.every, self.world.periods)
            free = (next_run - self.period) * terms.frames_per_period - self.frames_used
            rules["frames"] = min(free, rules.get("frames", free))
            if not free:
                return None
        if terms.capacity is not None:
            if not (room := terms.capacity - self.since_run):
                return None
            rules["limits"] = [*rules.get("limits", []), {"name": _CAPACITY, "at_most": room}]
        return rules

    def _solve(self, pool: Pool) -> Plan | None:
        rules, counts = self._rules(), self.history.counts
        if rules is None or not len(pool.edges):
            return None
        counts["solves"] += 1
        began = time.monotonic()
        try:
            plan = solve(Problem(pool, **rules), certify=False, time_limit=self.time_limit)
        except (InfeasibleError, TimeLimitError) as error:
            counts["infeasible" if isinstance(error, InfeasibleError) else "timed_out"] += 1
            return None
        if "horizon" in rules:  # Its plans are seldom optimal, so only the clock can tell.
            spent = time.monotonic() - began
            counts["timed_out"] += self.time_limit is not None and spent >= self.time_limit
        else:
            counts["timed_out"] += plan.status != "optimal"
        return plan

    def _book(self, pool: Pool, rounds_left: int) -> None:
        if plan := self._solve(pool):
            links = Dependence(pool, plan)
            self.booking = _Booking(pool, plan, links, deque(plan.frames), rounds_left)
        else:
            self._end_run()

    def _operate(self) -> None:
        """Carry out frames until the period is full, or the plan and its recourse are over."""
        while booking := self.booking:
            if not booking.pending:
                self._settle(booking)
            elif self.frames_used == self.terms.frames_per_period:
                return
            else:
                self._attempt(booking, booking.pending.popleft())

    def _can_come(self, donor: str, patient: str) -> bool:
        world, period = self.world, self.period
        there = world.donors[donor].covers(period) and world.patients[patient].covers(period)
        return there and not self._withdrew(world.everyone.club_of_donor(donor).id)

    def _attempt(self, booking: _Booking, frame: PlanFrame) -> None:
        """A frame in which nothing goes ahead takes up no time."""
        absent = [t for t in frame.transplants if not self._can_come(*t)]
        booking.fallen = booking.links.fallen(absent, booking.fallen)
        standing = [t for t in frame.transplants if t not in booking.fallen]
        failing = [t for t in standing if self.world.will_fail(*t)]
        tested = _tested(booking, standing, failing)
        failed = [t for t in tested if t in failing]
        self.crossmatched.update(tested)
        self.history.counts["crossmatches"] = len(self.crossmatched)
        booking.fallen = booking.links.fallen(failing, booking.fallen)
        self.open_edges[[self.world.everyone.edge_index(*t) for t in failed]] = False
        done = tuple(t for t in frame.transplants if t not in booking.fallen)
        booking.events += [("done", *t) for t in done] + [("failed", *t) for t in failed]
        cancelled = len(frame.transplants) - len(done) - len(failed)
        self.history.counts.update(failed=len(failed), cancelled=cancelled)
        if done:
            self.history.steps.append(Step(self.period, done))
            self.frames_used += 1
            self.since_run += len(done)
        for club in (self.world.everyone.club_of_patient(t.patient).id for t in done):
            self.wanting[club] -= 1
            if not self.wanting[club]:
                self.withdraws[club] = self.period + self.world.patience[club]

    def _repair(self, booking: _Booking) -> bool:
        """Mend the plan as `kx repair` does, and book what is new in it. False if that fails."""
        counts = self.history.counts
        counts["solves"] += 1
        try:
            plan = repair(
                booking.pool,
                booking.plan,
                booking.events,
                certify=False,
                time_limit=self.time_limit,
            )
        except (InfeasibleError, TimeLimitError) as error:
            counts["infeasible" if isinstance(error, InfeasibleError) else "timed_out"] += 1
            return False
        counts["timed_out"] += plan.status != "optimal"
        done = set(booking.plan.transplants) - booking.fallen
        ahead = deque(
            evolve(frame, transplants=[t for t in frame.transplants if t not in done])
            for frame in plan.frames
        )
        links = Dependence(booking.pool, plan)
        self.booking = _Booking(booking.pool, plan, links, ahead, booking.rounds_left - 1)
        return True

    def _settle(self, booking: _Booking) -> None:
        """Carry the debts over, and plan again if something fell and the policy allows it."""
        again, repairs = booking.fallen and booking.rounds_left, self.terms.recourse == "repair"
        if again and repairs and self._repair(booking):
            return None
        self.booking, left = None, advance(booking.pool, booking.plan, failed=booking.fallen)
        remaining = {club.id: club for club in left.clubs}
        for club in booking.pool.clubs:
            if club.id not in remaining:
                del self.clubs[club.id]
        self.clubs |= remaining
        self.notes = left.attributes.get("pool", {})
        if repairs or not again:
            return self._end_run()
        pool = self._pool()
        if self.terms.recourse == "exchange":
            pool = _within(pool, _broken_exchanges(booking))
        self._book(pool, booking.rounds_left - 1)

    def _end_run(self) -> None:
        """With no bridge donors, whoever owes a kidney and is there gives to the waiting list."""
        for club in [] if self.terms.bridge_donors else self._remaining():
            there = [d for d in club.donors if self.world.donors[d].covers(self.period)]
            if there and not club.patients:
                self.history.counts["to_waiting_list"] += evolve(club, donors=there).allowance(0)
                del self.clubs[club.id]


def check_rules(world: World, terms: Terms) -> None:
    """Whatever the rules need of people, such as ages, is asked of everyone before the start."""
    with checked_elsewhere():
        problem = Problem(with_edges(world.everyone, np.zeros_like(world.fails)), **terms.rules)
    check_against(world.everyone, problem.parsed, problem.rules.get("formulas", {}))
    goals(problem)


def _tested(
    booking: _Booking, standing: Sequence[Transplant], failing: Sequence[Transplant]
) -> list[Transplant]:
    """The crossmatches that are made. A cycle's all are, but a chain stops at its first failure."""

    @cache
    def brings_down(transplant: Transplant) -> set[Transplant]:
        return booking.links.fallen([transplant], booking.fallen)

    def comes_after(transplant: Transplant, failure: Transplant) -> bool:
        return transplant in brings_down(failure) and failure not in brings_down(transplant)

    return [t for t in standing if not any(comes_after(t, failure) for failure in failing)]


def _broken_exchanges(booking: _Booking) -> dict[str, int]:
    """A number for each club in a cycle, chain or tree that lost a transplant: its exchange's."""
    pool, partners = booking.pool, defaultdict(set)
    for donor, patient in booking.plan.transplants:
        giver, taker = pool.club_of_donor(donor).id, pool.club_of_patient(patient).id
        partners[giver].add(taker)
        partners[taker].add(giver)
    exchange: dict[str, int] = {}
    for number, lost in enumerate(booking.fallen):
        todo = [pool.club_of_donor(lost.donor).id]
        while todo:
            if (club := todo.pop()) not in exchange:
                exchange[club] = number
                todo += partners[club]
    return exchange


def _within(pool: Pool, exchange: dict[str, int]) -> Pool:
    """With no edges between them, one solve plans each exchange again on its own."""
    number = np.array([exchange.get(club.id, -1) for club in pool.clubs], np.int64)
    giver, taker = number[pool.arrays.giver], number[pool.arrays.taker]
    return with_edges(pool, (giver == taker) & (giver >= 0))
