"""For each unmatched patient, the compatible donors and what became of each."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from kxcore.errors import quote
from kxcore.model.events import Event
from kxcore.model.plan import Plan
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, clubs_as_ruled, excluded_edges
from kxcore.model.repairs import recorded_repair
from kxcore.programme.unmatched_reasons import Reason, quick_reasons

WITHDREW = Reason("forbidden", "They withdrew.")


class Unmatched(NamedTuple):
    """`donors` pairs each compatible donor with what became of them, in words."""

    patient: str
    reason: Reason
    donors: tuple[tuple[str, str], ...]


def _withdrawn(plan: Plan) -> list[Event]:
    record = recorded_repair(plan)
    return [event for event in record.events if event.kind == "withdrawn"] if record else []


def _fates(pool: Pool, plan: Plan) -> dict[str, str]:
    """What each donor does in the plan, or why they do nothing."""
    fates = {event.donor: "withdrew" for event in _withdrawn(plan)}
    received, givers = Counter[str](), defaultdict(list)
    for frame in plan.frames:
        for donor, patient in frame.transplants:
            fates[donor] = f"gives to {patient}" + f" on {frame.date}" * bool(frame.date)
            giver, taker = pool.club_of_donor(donor), pool.club_of_patient(patient)
            if giver is not taker:
                givers[giver.id].append(donor)
                received[taker.id] += 1
    matched = {patient for _, patient in plan.transplants}
    for club in pool.clubs:
        owes = club.allowance(received[club.id]) > len(givers[club.id])
        waiting = [patient for patient in club.patients if patient not in matched]
        if owes and received[club.id]:
            fate = "ends a chain, and gives to nobody in this plan"
        elif owes:
            fate = "could start a chain, but gives to nobody in this plan"
        elif givers[club.id]:
            fate = f"does not give, as {' and '.join(givers[club.id])} of the same club does"
        elif waiting:
            fate = f"does not give, as their own patient {waiting[0]} is unmatched"
        else:
            fate = "does not give, as their club owes no kidney"
        fates |= {donor: fate for donor in club.donors if donor not in fates}
    return fates


def reasons(problem: Problem, plan: Plan) -> dict[str, Reason]:
    """Each unmatched patient's, as far as the pool and the plan tell without solving again."""
    found = quick_reasons(problem)
    found |= {event.patient: WITHDREW for event in _withdrawn(plan) if event.patient in found}
    matched = {patient for _, patient in plan.transplants}
    return {patient: reason for patient, reason in found.items() if patient not in matched}


def unmatched(problem: Problem, plan: Plan) -> list[Unmatched]:
    pool = clubs_as_ruled(problem)
    fates, why = _fates(pool, plan), reasons(problem, plan)
    offers, excluded = defaultdict(list), excluded_edges(problem)
    waits = np.array([patient in why for patient in pool.patients], dtype=bool)
    for edge in np.flatnonzero(waits[pool.arrays.patient]).tolist():
        donor = pool.donors[pool.arrays.donor[edge]]
        causes = " and ".join(quote(name) for name, mask in excluded.items() if mask[edge])
        fate = f"{fates[donor]}; this match is ruled out by {causes}" if causes else fates[donor]
        offers[pool.patients[pool.arrays.patient[edge]]].append((donor, fate))
    return [Unmatched(patient, reason, tuple(offers[patient])) for patient, reason in why.items()]
