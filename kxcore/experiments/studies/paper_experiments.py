"""The paper's three experiments, and one run of each."""

from typing import Any, NamedTuple

from attrs import frozen

from kxcore.experiments.folder import RUNS
from kxcore.experiments.job_tables import Tables
from kxcore.generators.generating import generate
from kxcore.model.debts import after_transplants
from kxcore.model.plan import Plan
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, clubs_as_ruled
from kxcore.solving.solve import solve

CAP, ALTRUISTS, REMOVED = 4, 0.05, 0.7
SIZES = (50, 100, 150, 200, 250, 300)


class Experiment(NamedTuple):
    title: str
    multi_donor: float
    max_donors: int
    baselines: tuple[str, ...]
    paper: tuple[float, ...]
    """The mean gain in percent that the paper reports at each of `SIZES`."""


_BATCHES = ("one_batch", "repeated_batches")
EXPERIMENTS = {
    "frames": Experiment(
        "Frames against the standard batch",
        0.057,
        1,
        _BATCHES,
        (41.6, 49.9, 50.6, 44.2, 36.5, 33.5),
    ),
    "two-donors": Experiment(
        "Frames with α = 2 against the standard batch",
        0.057,
        2,
        _BATCHES,
        (42.5, 55.6, 56.2, 48.6, 40.7, 36.8),
    ),
    "more-donors": Experiment(
        "α = 2 against α = 1, under frames",
        0.10,
        2,
        ("one_donor",),
        (5.9, 10.8, 7.3, 5.5, 5.7, 4.5),
    ),
}


@frozen
class Setting:
    name: str
    source: str | Pool
    time_limit: float | None

    def columns(self) -> list[str]:
        return [
            "size",
            "seed",
            "edges",
            "transplants",
            *EXPERIMENTS[self.name].baselines,
            "optimal",
        ]

    def tables(self, job: tuple[int, int]) -> Tables:
        return {RUNS: [self.run(job)]}

    def run(self, job: tuple[int, int]) -> dict[str, int]:
        """Transplants under the method studied, and under each baseline."""
        (size, seed), experiment, plans = job, EXPERIMENTS[self.name], list[Plan]()
        pool = generate(
            self.source,
            size,
            seed=seed * 100_003 + size,
            altruists=ALTRUISTS,
            multi_donor=experiment.multi_donor,
            removed=REMOVED,
        )

        def count(pool: Pool, max_donors: int, **shape: Any) -> int:
            problem = Problem(pool, max_donors=max_donors, maximize="transplants", **shape)
            plans.append(solve(problem, certify=False, time_limit=self.time_limit))
            return len(plans[-1].transplants)

        row = {"size": size, "seed": seed, "edges": len(pool.edges)}
        row["transplants"] = count(pool, experiment.max_donors, cap=CAP)
        if experiment.baselines != _BATCHES:
            row["one_donor"] = count(pool, 1, cap=CAP)
        else:
            rounds, pool = [], clubs_as_ruled(Problem(pool, max_donors=1))
            while done := count(pool, 1, cycle_cap=CAP, chain_cap=CAP):
                rounds.append(done)
                pool = after_transplants(pool, plans[-1].transplants)
            row["one_batch"], row["repeated_batches"] = sum(rounds[:1]), sum(rounds)
        return row | {"optimal": int(all(plan.status == "optimal" for plan in plans))}
