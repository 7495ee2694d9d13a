"""Random walks that look for cycles which gain, and which one day's theatres could hold."""

import numpy as np

from kx_auto.arrays import Floats, Ints

LOOKS = 12
"""At each club, the edges that are tried as the last but one of a cycle."""


def fitting_cycles(
    first: Ints,
    taker: Ints,
    gain: Floats,
    first_in: Ints,
    inward: Ints,
    giver: Ints,
    centre: Ints,
    room: Ints,
    starts: Ints,
    chance: Ints,
    attempts: int,
    cycles: Ints,
) -> None:
    """Fill row i of `cycles` with the edges of the best cycle that was met from `starts[i]`.

    Each club's edges come by falling gain, and `inward` lists them by taker. A cycle may pass
    through at most `room[k]` clubs of centre k. A walk mostly takes the best edge that keeps to
    that, and passes over `chance[j]` such edges in its j-th step of all.
    """
    size, longest = len(centre), cycles.shape[1]
    closing, seen = np.full(size, -1), np.zeros(size, np.int64)
    path, steps, walks = np.zeros(longest, np.int64), 0, 0
    for i in range(len(starts)):
        start, most = starts[i], -1.0
        for k in range(first_in[start + 1] - 1, first_in[start] - 1, -1):
            closing[giver[inward[k]]] = inward[k]
        for _ in range(attempts if room[centre[start]] else 0):
            club, length, total, walks = start, 0, 0.0, walks + 1
            seen[start] = walks
            room[centre[start]] -= 1
            while length < longest - 1:
                looked, following, steps = 0, -1, steps + 1
                for edge in range(first[club], first[club + 1]):
                    other = taker[edge]
                    if seen[other] == walks or not room[centre[other]]:
                        continue
                    if closing[other] >= 0 and total + gain[edge] + gain[closing[other]] > most:
                        most = total + gain[edge] + gain[closing[other]]
                        for k in range(longest):
                            cycles[i, k] = path[k] if k < length else -1
                        cycles[i, length], cycles[i, length + 1] = edge, closing[other]
                    if looked <= chance[steps % len(chance)]:
                        following = edge
                    looked += 1
                    if looked == LOOKS:
                        break
                if following < 0:
                    break
                club, total, path[length] = taker[following], total + gain[following], following
                seen[club], length = walks, length + 1
                room[centre[club]] -= 1
            room[centre[start]] += 1
            for k in range(length):
                room[centre[taker[path[k]]]] += 1
        for k in range(first_in[start], first_in[start + 1]):
            closing[giver[inward[k]]] = -1
