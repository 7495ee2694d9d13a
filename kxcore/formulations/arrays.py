"""Grouping on NumPy arrays. SciPy takes longer to import than most pools take to solve."""

import numpy as np

from kxcore.model.numbers import Ints


def groups(keys: Ints, size: int, among: Ints | None = None) -> list[Ints]:
    """For each key below `size`, the indices that hold it."""
    index = np.arange(len(keys)) if among is None else among
    order = index[np.argsort(keys[index], kind="stable")]
    cuts = keys[order].searchsorted(np.arange(size + 1)).tolist()
    return [order[cuts[k] : cuts[k + 1]] for k in range(size)]
