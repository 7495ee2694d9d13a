"""Checking a whole history, as it was carried out, against the world that it took place in."""

from collections import Counter

import numpy as np

from kxcore.errors import BackendError, quote
from kxcore.experiments.simulation.policy_terms import Terms
from kxcore.experiments.simulation.programme_run import History
from kxcore.experiments.simulation.world import World
from kxcore.model.plan import Plan, PlanFrame
from kxcore.model.pool import with_edges
from kxcore.solving.verification import judge


def _impossible(world: World, history: History) -> list[str]:
    found = []
    for period, transplants in history.steps:
        for donor, patient in transplants:
            place = f"Period {period}: {quote(donor)} → {quote(patient)}"
            if not (world.donors[donor].covers(period) and world.patients[patient].covers(period)):
                found.append(f"{place} took place, though one of them was not there.")
            if world.will_fail(donor, patient):
                found.append(f"{place} took place, though its crossmatch fails.")
    return found


def _overbooked(terms: Terms, history: History) -> list[str]:
    frames, transplants = Counter[int](), Counter[int]()
    for step in history.steps:
        frames[step.period] += 1
        transplants[step.period - step.period % terms.every] += len(step.transplants)
    used = ("frames", frames, terms.frames_per_period), ("transplants", transplants, terms.capacity)
    return [
        f"Period {period}: {count} {what} took place, and there is room for {most}."
        for what, counts, most in used
        for period, count in counts.items()
        if most is not None and count > most
    ]


def _broken_rules(world: World, terms: Terms, history: History) -> list[str]:
    """All the years are one row of frames, which the verifier holds to the clubs' first debts."""
    cap = terms.rules.get("cap")
    frames = [
        PlanFrame(str(t), step.transplants, cap and int(cap), [str(t - 1)] if t else [])
        for t, step in enumerate(history.steps)
    ]
    plan, used = Plan(frames), np.zeros(len(world.fails), dtype=bool)
    used[[world.everyone.edge_index(*transplant) for transplant in plan.transplants]] = True
    return [found.message for found in judge(with_edges(world.everyone, used), plan).violations]


def audit(world: World, terms: Terms, history: History) -> None:
    """A history that fails here is a fault in kxcore, and is never reported as a result."""
    faults = _impossible(world, history) + _overbooked(terms, history)
    if faults := faults + _broken_rules(world, terms, history):
        opening = f"The simulated history of policy {quote(terms.name)} is not valid:"
        raise BackendError("\n  ".join([opening, *faults[:10]]))
