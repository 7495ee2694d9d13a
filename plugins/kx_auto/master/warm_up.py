"""Column generation on the rough master: the root's bound, and the columns worth having."""

from collections.abc import Iterator

import numpy as np

from kx_auto.clock import check_time
from kx_auto.master.rough import RoughMaster
from kx_auto.pricing.pricing import Prices, Pricing
from kx_auto.randomness import generator
from kx_auto.relaxation.columns import Columns
from kx_auto.tuning import TUNING


def _noisy_columns(
    rough: RoughMaster, pricing: Pricing, rng: np.random.Generator, noise: float
) -> Columns:
    gains = rough.rows.gains(rough.scale.values, rough.prices)
    return pricing.columns(gains + noise * (rng.random(gains.shape[1]) - 0.5))


def price_heuristically(rough: RoughMaster, pricing: Pricing) -> Iterator[None]:
    """Cheap rounds that bound nothing, for as long as the caller likes."""
    task, noise = rough.relaxation.task, TUNING.root_noise
    rng = generator(task)
    while True:
        check_time(task)
        rough.add_columns(_noisy_columns(rough, pricing, rng, noise := 0.9 * noise))
        rough.solve(TUNING.root_sweeps // 2)
        rough.purge(TUNING.columns_each * len(rough.rows))
        yield


def find_long_cycles(rough: RoughMaster, pricing: Pricing) -> Iterator[None]:
    """Such rounds, while they raise the LP's value. It pauses now and then."""
    rounds, before = price_heuristically(rough, pricing), -np.inf
    while rough.objective - before > TUNING.long_progress * abs(rough.objective):
        before = rough.objective
        for _ in range(TUNING.long_rounds):
            next(rounds)
        yield


def warm_up(rough: RoughMaster, pricing: Pricing, rounds: int, gap: float = 0) -> Iterator[Prices]:
    """Each round's prices, until the LP's value meets their bound or comes within `gap` of it."""
    rng, cold = generator(rough.relaxation.task), not rough.x.any()
    for done in range(rounds):
        check_time(rough.relaxation.task)
        if cold and done < TUNING.unbounded_rounds:
            columns = _noisy_columns(rough, pricing, rng, 1 / 100)
        else:
            columns, prices = pricing.price(rough.rows, rough.scale, rough.prices)
            assert prices is not None
            yield prices
            bound = rough.scale.in_lp(prices.bound)
            if done and abs(bound - rough.objective) <= max(gap, TUNING.root_gap * abs(bound)):
                return
        rough.add_columns(columns)
        # The best columns through all clubs share a few edges. Noise finds others.
        if cold and (noise := TUNING.root_noise * 0.7**done) > TUNING.root_noise / 20:
            rough.add_columns(_noisy_columns(rough, pricing, rng, noise))
        rough.solve(TUNING.root_sweeps)
        rough.purge(TUNING.columns_each * len(rough.rows))
