"""Maximise value·x subject to A·x + slack = limit, roughly, and round the result.

The method is coordinate descent on the augmented Lagrangian. Column j of A has the coefficients
`entry[k]` in the rows `row[k]`, for k from `first[j]` up to `first[j + 1]`. Throughout,

    excess = A·x + slack − limit        price = multiplier + penalty · excess
"""

import cython

from kx_auto.arrays import Floats, Ints


def descend(
    first: Ints,
    row: Ints,
    entry: Floats,
    value: Floats,
    stride: Floats,
    x: Floats,
    penalty: Floats,
    excess: Floats,
    slack: Floats,
    price: Floats,
    awake: Ints,
    sweeps: int,
    damping: float,
    pull: float,
) -> None:
    """Each sweep moves every column and slack to its best amount, and then the multipliers.

    `stride[j]` is one over Σ penalty · entry². A `pull` above 0, as a share of the penalty,
    draws each column away from one half. The problem is then no longer convex, and the point
    wanders among nearly whole ones. `awake` is scratch space for the columns worth a look.
    """
    count = 0
    for sweep in range(sweeps):
        since_waking = sweep % 8
        looked, count = count if since_waking else len(value), 0
        for i in range(looked):
            j = awake[i] if since_waking else i
            gain = value[j]
            for k in range(first[j], first[j + 1]):
                gain -= entry[k] * price[row[k]]
            wish = gain * stride[j] + pull * (x[j] - 0.5)
            change = max(min(wish, 1 - x[j]) if pull else wish, -x[j])
            if change != 0:
                x[j] += change
                for k in range(first[j], first[j + 1]):
                    excess[row[k]] += entry[k] * change
                    price[row[k]] += penalty[row[k]] * entry[k] * change
            if since_waking or x[j] > 0 or wish > -0.01 - 0.1 * pull:
                awake[count] = j
                count += 1
        for r in range(len(price)):
            change = max(-price[r] / penalty[r], -slack[r])
            slack[r] += change
            excess[r] += change
            price[r] += penalty[r] * (change + damping * excess[r])


def take(first: Ints, row: Ints, entry: Floats, hard: Ints, room: Floats, j: int) -> int:
    """Use up column j's room, and return 1, if it fits in every row that is `hard`."""
    for k in range(first[j], first[j + 1]):
        if hard[row[k]] and entry[k] > room[row[k]]:
            return 0
    for k in range(first[j], first[j + 1]):
        room[row[k]] -= entry[k]
    return 1


def pack(
    first: Ints, row: Ints, entry: Floats, hard: Ints, room: Floats, x: Floats, taken: Ints
) -> None:
    """Mark as `taken` the columns that fit, from the most used to those that are not used."""
    for j in range(len(x)):
        taken[j] = 0
    least = 0.8
    for band in range(6):
        for j in range(len(x)):
            if not taken[j] and (x[j] > least or band == 5):
                taken[j] = take(first, row, entry, hard, room, j)
        least *= 0.55 if band < 3 else 0.05


def shake(
    first: Ints,
    row: Ints,
    entry: Floats,
    value: Floats,
    stride: Floats,
    x: Floats,
    penalty: Floats,
    excess: Floats,
    slack: Floats,
    price: Floats,
    awake: Ints,
    pulls: Floats,
    damping: float,
    worth: Floats,
    hard: Ints,
    limit: Floats,
    room: Floats,
    best: Ints,
    enough: float,
) -> None:
    """Descend for 16 sweeps at each pull, and round. `best` gets the rounding of most `worth`."""
    most = -1e300
    with cython.nogil:
        for i in range(len(pulls)):
            descend(
                first, row, entry, value, stride, x, penalty, excess, slack, price, awake,
                16, damping, pulls[i],
            )  # fmt: skip
            for r in range(len(room)):
                room[r] = limit[r]
            pack(first, row, entry, hard, room, x, awake)
            total = 0.0
            for j in range(len(x)):
                total += worth[j] * awake[j]
            for r in range(len(room)):
                if room[r] < 0:
                    total = -1e300
            if total > most:
                most = total
                for j in range(len(x)):
                    best[j] = awake[j]
            if most >= enough:
                break
