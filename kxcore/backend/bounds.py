"""The bound that needs no solver."""

from fractions import Fraction

import numpy as np

from kxcore.backend.api import Task
from kxcore.model.exchanges import Exchanges
from kxcore.model.numbers import Ints


def _shared_out(task: Task, exchanges: Exchanges) -> Fraction:
    """Each patient's largest equal share of an exchange's value, rounded up."""
    lengths = exchanges.lengths
    shares = np.repeat(-(-exchanges.values // lengths), lengths)
    best: Ints = np.zeros(len(task.pool.patients), dtype=shares.dtype)
    np.maximum.at(best, task.pool.arrays.patient[exchanges.edges], shares)
    return int(best.sum()) * exchanges.unit


def plain_bound(task: Task) -> Fraction:
    """Each patient's best edge, with the heaviest in the frames of highest discount."""
    arrays = task.pool.arrays
    if task.exchanges is not None:
        return _shared_out(task, task.exchanges)
    best: Ints = np.zeros(len(task.pool.patients), dtype=arrays.weight.dtype)
    np.maximum.at(best, arrays.patient, arrays.weight)
    weights, total = sorted(best.tolist()), Fraction(0)
    for frame in sorted(task.frames, key=lambda frame: frame.discount, reverse=True):
        room = len(weights) if frame.cap is None else min(frame.cap, len(weights))
        total += frame.discount * sum(weights.pop() for _ in range(room))
    return total * arrays.unit * (1 if task.success is None else task.success)
