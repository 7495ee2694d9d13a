"""First schedules, which need no LP and take a few hundredths of a second."""

import contextlib

from kx_auto.clock import OutOfTime
from kx_auto.methods.run import Run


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
