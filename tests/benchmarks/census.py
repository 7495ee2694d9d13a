"""Problems of real size that nobody tuned for: every choice of pool and rule is drawn at random.

No optimum is known, so an answer that is not certified is held against two neighbours. A plan for
stricter rules is valid here too, and a bound for looser rules holds here too.
"""

import random
import time
from typing import NamedTuple

import kxcore as kx
from tests.benchmarks import programmes

PROBLEMS, SECONDS, NEIGHBOUR_SECONDS = 40, 10, 4


class Case(NamedTuple):
    title: str
    problem: kx.Problem
    stricter: kx.Problem
    looser: kx.Problem


def _partial_order(rng, count, cap):
    recent = [[str(s) for s in range(max(0, t - 5), t) if rng.random() < 0.5] for t in range(count)]
    return [kx.Frame(str(t), cap, after) for t, after in enumerate(recent)]


def _timing(rng, seed, centres, days):
    """A title, the rules that say when transplants happen, and stricter ones."""
    cap, cycle, chain = rng.randint(2, 6), rng.choice([2, 3, 3, 4]), rng.choice([2, 4, 6, 10])
    caps, place = {"cycle_cap": cycle, "chain_cap": chain}, f"{days} days at {centres} centres"
    calendar = programmes.weekly(seed, centres, days, rng.choice([(0, 2, 3), (1, 2), (2, 4)]))
    order, fading = _partial_order(rng, days, cap), {"cap": cap, "discount": "0.97"}
    early = {"frames": calendar[: len(calendar) // 3]}
    on_calendar = place, {"frames": calendar}, early
    return rng.choice(
        [
            (f"caps {cycle} and {chain}", caps, caps | {"chain_cap": chain // 2}),
            (f"frames of {cap}", {"cap": cap}, {"cycle_cap": min(cap, 3), "chain_cap": 4}),
            (
                f"{days} discounted frames of {cap}",
                fading | {"frames": days},
                fading | {"frames": 4},
            ),
            (f"{days} partly ordered frames of {cap}", {"frames": order}, {"frames": order[:4]}),
            (f"caps {cycle} and {chain}, {place}", caps | {"frames": calendar}, caps | early),
            on_calendar,
            on_calendar,
        ]
    )


def draw(seed):
    rng = random.Random(seed)
    size, altruists = rng.choice([100, 200, 350, 500, 800]), rng.choice([0, 0.01, 0.05])
    scores, centres, days = rng.random() < 0.6, rng.randint(4, 25), rng.choice([14, 30, 60, 90])
    pool = kx.generate("uk", size, seed=seed, altruists=altruists, multi_donor=0.25, scores=scores)
    pool = programmes.at_centres(pool, seed, centres, days)
    title, timing, stricter = _timing(rng, seed, centres, days)
    goal = {"maximize": ["transplants", "sensitised", "weight"]} if rng.random() < 0.3 else {}
    balance = {"balance": {"country": 2}} if rng.random() < 0.25 else {}
    donors = {"max_donors": 2} if rng.random() < 0.3 and "cycle_cap" not in timing else {}
    about = [f"{size} {'scored' if scores else 'unit'} clubs", f"{altruists:.0%} altruists", title]
    return Case(
        ", ".join([*about, *goal, *balance, *donors]),
        kx.Problem(pool, **timing, **goal, **balance, **donors),
        kx.Problem(pool, **stricter, **goal, **balance),
        kx.Problem(pool, uncapped=True, **goal, **donors),
    )


def gap_of(plan):
    return float(1 - plan.objective / plan.bound) if plan.bound else 0.0


def _faults(case, plan, seconds, limit):
    found = {
        "overran": seconds > 1.05 * limit + 1,
        "no checked bound": plan.proven_bound is None,
    }
    if not plan.certified:
        stricter = kx.solve(case.stricter, time_limit=NEIGHBOUR_SECONDS)
        looser = kx.solve(case.looser, time_limit=NEIGHBOUR_SECONDS)
        found["FALSE BOUND"] = stricter.objective > plan.bound or plan.objective > looser.bound
        found["stricter rules do better"] = 0.99 * stricter.objective > plan.objective
        found["looser rules are bounded better"] = 1.01 * looser.bound < plan.bound
    return [fault for fault, present in found.items() if present]


def run(first_seed, limit):
    """Returns whether no answer had a fault."""
    faulty = certified = close = 0
    for seed in range(first_seed, first_seed + PROBLEMS):
        case, began = draw(seed), time.perf_counter()
        plan = kx.solve(case.problem, time_limit=limit)
        seconds = time.perf_counter() - began
        faults = _faults(case, plan, seconds, limit)
        result = "certified" if plan.certified else f"gap {gap_of(plan):.1%}"
        print(f"{seed}: {case.title}: {seconds:.1f} s, {'; '.join([result, *faults])}", flush=True)
        faulty, certified = faulty + bool(faults), certified + plan.certified
        close += gap_of(plan) <= 0.1
    print(f"Of {PROBLEMS}, {faulty} have a fault, {certified} are certified, {close} within 10%.")
    return not faulty
