"""Column generation on the approximate master: the root's bound, and the columns worth having."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kx_auto.clock import check_time
from kx_auto.lp.columns import COLUMNS_EACH, Columns
from kx_auto.master.approximate import ApproximateMaster
from kx_auto.pricing.pricing import Prices, Pricing
from kx_auto.randomness import generator


class Parameters(NamedTuple):
    """Set on the suites `unit`, `scored` and `long`."""

    root_sweeps: int = 100
    root_gap: float = 2e-5
    """The approximate root is done once its value and bound are this close, as a share."""
    root_noise: float = 0.2
    """On the edges' gains in the first rounds, so that the columns found differ."""
    unbounded_rounds: int = 2
    """The first rounds' prices would bound nothing well, so their search is rough."""
    long_rounds: int = 10
    long_progress: float = 1e-3
    """Such rough rounds go on, so many at a time, while they raise the LP's value by this share."""


PARAMETERS = Parameters()


def noisy_columns(
    lp: ApproximateMaster, pricing: Pricing, rng: np.random.Generator, noise: float
) -> Columns:
    gains = lp.rows.gains(lp.scale.values, lp.prices)
    return pricing.columns(gains + noise * (rng.random(gains.shape[1]) - 0.5))


def price_heuristically(lp: ApproximateMaster, pricing: Pricing) -> Iterator[None]:
    """Cheap rounds that bound nothing, for as long as the caller likes."""
    task, noise = lp.relaxation.task, PARAMETERS.root_noise
    rng = generator(task)
    while True:
        check_time(task)
        lp.add_columns(noisy_columns(lp, pricing, rng, noise := 0.9 * noise))
        lp.solve(PARAMETERS.root_sweeps // 2)
        lp.purge(COLUMNS_EACH * len(lp.rows))
        yield


def find_long_cycles(lp: ApproximateMaster, pricing: Pricing) -> Iterator[None]:
    """Such rounds, while they raise the LP's value. It pauses now and then."""
    rounds, before = price_heuristically(lp, pricing), -np.inf
    while lp.objective - before > PARAMETERS.long_progress * abs(lp.objective):
        before = lp.objective
        for _ in range(PARAMETERS.long_rounds):
            next(rounds)
        yield


def generate_columns(
    lp: ApproximateMaster, pricing: Pricing, rounds: int, gap: float = 0
) -> Iterator[Prices]:
    """Each round's prices, until the LP's value meets their bound or comes within `gap` of it."""
    rng, cold = generator(lp.relaxation.task), not lp.x.any()
    for done in range(rounds):
        check_time(lp.relaxation.task)
        if cold and done < PARAMETERS.unbounded_rounds:
            columns = noisy_columns(lp, pricing, rng, 1 / 100)
        else:
            columns, prices = pricing.price(lp.rows, lp.scale, lp.prices)
            assert prices is not None
            yield prices
            bound = lp.scale.in_lp(prices.bound)
            if done and abs(bound - lp.objective) <= max(gap, PARAMETERS.root_gap * abs(bound)):
                return
        lp.add_columns(columns)
        # The best columns through all clubs share a few edges. Noise finds others.
        if cold and (noise := PARAMETERS.root_noise * 0.7**done) > PARAMETERS.root_noise / 20:
            lp.add_columns(noisy_columns(lp, pricing, rng, noise))
        lp.solve(PARAMETERS.root_sweeps)
        lp.purge(COLUMNS_EACH * len(lp.rows))
