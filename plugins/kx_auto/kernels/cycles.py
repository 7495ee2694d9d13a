"""The search for short cycles that gain."""

import numpy as np

from kx_auto.arrays import Floats, Ints, Numbers


def balance(first: Ints, taker: Ints, gain: Floats, potential: Floats, sweeps: int) -> None:
    """Set potentials at which each club's best edge out gains as much as its best edge in.

    Adding the taker's potential to an edge and subtracting the giver's leaves every cycle's gain
    as it is, but few edges then gain at all, which is what makes `best_walks` quick.
    """
    size = len(first) - 1
    best_in = np.zeros(size)
    best_out = np.zeros(size)
    for _sweep in range(sweeps):
        best_in[:] = -1e300
        for club in range(size):
            most = -1e300
            own = potential[club]
            for e in range(first[club], first[club + 1]):
                shifted = gain[e] + potential[taker[e]] - own
                most = max(most, shifted)
                best_in[taker[e]] = max(best_in[taker[e]], shifted)
            best_out[club] = most
        for club in range(size):
            if best_in[club] > -1e299 and best_out[club] > -1e299:
                potential[club] += 0.4 * (best_out[club] - best_in[club])


def best_walks(
    first: Ints,
    taker: Ints,
    gain: Numbers,
    first_in: Ints,
    into: Ints,
    giver: Ints,
    starts: Ints,
    best: Numbers,
    walks: Ints,
    each: int,
    breadth: int,
) -> None:
    """For each of the `starts`, the best closed walk from it on which every prefix gains.

    Every cycle that gains has such a start. Only the best walk to each club is extended, so the
    work is at most clubs · edges · length, however many cycles there are.

    Club c's edges are `first[c]` up to `first[c + 1]`, by falling gain, and a walk goes on by
    the first `breadth` of them. Those into c are listed in `into`, from `first_in[c]`. `best[c]` is
    raised to its walk's gain. The `each` rows of `walks` from c · each get the last walks that
    raised it, which are as long as a row at most.
    """
    size, longest = len(first) - 1, walks.shape[1]
    reached = np.zeros(size, np.asarray(gain).dtype)
    label_of = np.full(size, -1)
    closing = np.full(size, -1)
    # A label is a walk from the start: where it ends, its gain, its last edge and its prefix.
    end = np.zeros(size * longest + 1, np.int64)
    so_far = np.zeros(size * longest + 1, np.asarray(gain).dtype)
    last = np.zeros(size * longest + 1, np.int64)
    prefix = np.zeros(size * longest + 1, np.int64)
    for i in range(len(starts)):
        start = end[0] = starts[i]
        for k in range(first_in[start + 1] - 1, first_in[start] - 1, -1):
            closing[giver[into[k]]] = into[k]
        front, count, found = 0, 1, 0
        for length in range(1, longest + 1):
            ahead = count
            for label in range(front, ahead):
                e = closing[end[label]]
                if e >= 0 and so_far[label] + gain[e] > best[start]:
                    best[start] = so_far[label] + gain[e]
                    row = start * each + found % each
                    found += 1
                    walks[row, length - 1] = e
                    step = label
                    for k in range(length - 2, -1, -1):
                        walks[row, k] = last[step]
                        step = prefix[step]
                if length == longest:
                    continue
                begin = first[end[label]]
                for e in range(begin, min(begin + breadth, first[end[label] + 1])):
                    total = so_far[label] + gain[e]
                    if total <= 0:
                        break
                    club = taker[e]
                    if total > reached[club] and club != start:
                        if label_of[club] < ahead:
                            label_of[club] = count
                            count += 1
                        new = label_of[club]
                        reached[club] = so_far[new] = total
                        end[new], last[new], prefix[new] = club, e, label
            front = ahead
        for k in range(first_in[start], first_in[start + 1]):
            closing[giver[into[k]]] = -1
        for label in range(1, count):
            reached[end[label]] = 0
            label_of[end[label]] = -1
