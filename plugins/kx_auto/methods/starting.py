"""First schedules and a first bound, which need no LP and take a few hundredths of a second."""

import contextlib

from kx_auto.clock import OutOfTime
from kx_auto.lp.layers import discounted_bound
from kx_auto.methods.run import Run


def bound_by_places(run: Run) -> None:
    """No schedule beats one that has the heaviest edge in every place."""
    arrays = run.task.pool.arrays
    heaviest = int(arrays.weight.max(initial=0)) * arrays.unit
    if heaviest > 0 and run.best.wants_proof:
        priced = {
            "unit": str(heaviest),
            "rows": [["cap", 0]],
            "tree": [{"rows": [0], "prices": [1]}],
        }
        proof = {"view": "selection", "cycles": False, **priced}
        run.best.limit(discounted_bound(run.task, heaviest * run.shape.places), proof)


def start_greedily(run: Run) -> None:
    from kx_auto.heuristics.greedy import greedy

    run.best.offer(greedy(run.task, run.reach), "greedy")


def start_by_annealing(run: Run) -> None:
    from kx_auto.heuristics.ejection_chains import first_schedule

    run.best.offer(first_schedule(run.task, run.reach), "annealing")


def start_by_beam_search(run: Run) -> None:
    from kx_auto.heuristics.beam.runs import first_schedule

    with contextlib.suppress(OutOfTime):
        if (placed := first_schedule(run.task, run.reach)) is not None:
            run.best.offer(placed, "beam search")
