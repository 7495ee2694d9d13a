"""Grouping and joining on NumPy arrays. SciPy's sparse module takes longer to import than most
pools take to solve."""

import numpy as np

from kxcore.model.numbers import Ints


def spans(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Every index of the ranges [start, start + count), and which range each came from."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return np.arange(len(owner)) + (starts - np.cumsum(counts) + counts)[owner], owner


def join(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """All (i, j) with left[i] == right[j]."""
    order = np.argsort(right, kind="stable")
    ranked = right[order]
    first = ranked.searchsorted(left)
    at, owner = spans(first, ranked.searchsorted(left, "right") - first)
    return owner, order[at]


def groups(keys: Ints, size: int, among: Ints | None = None) -> list[Ints]:
    """For each key below `size`, the indices that hold it."""
    index = np.arange(len(keys)) if among is None else among
    order = index[np.argsort(keys[index], kind="stable")]
    cuts = keys[order].searchsorted(np.arange(size + 1)).tolist()
    return [order[cuts[k] : cuts[k + 1]] for k in range(size)]


def best_of(keys: Ints, scores: Ints, count: int = 1) -> Ints:
    """The indices of the `count` highest scores under each key."""
    order = np.argsort(-scores, kind="stable")
    order = order[np.argsort(keys[order], kind="stable")]
    ranked = keys[order]
    found: Ints = order[np.arange(len(order)) - ranked.searchsorted(ranked) < count]
    return found


def distinct(values: Ints) -> Ints:
    """Sorted and without repeats. `np.unique` would import masked arrays, which is slow."""
    ranked = np.sort(values)
    found: Ints = ranked[np.diff(ranked, prepend=-1) != 0]
    return found
