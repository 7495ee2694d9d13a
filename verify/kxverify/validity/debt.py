"""The down-set on which a club is deepest in the red, by one minimum cut.

Each frame in which the club gives demands credit. Each frame in which it receives supplies
credit to itself and to every later frame. After a maximum flow, the demands that stay unmet,
and all that compete with them for supply, form the source side of a minimum cut. Their pasts
make up the down-set with the largest excess of demand over supply.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from kxverify.validity.frames import members


def worst_down_set(
    demand: Mapping[int, int], supply: Mapping[int, int], past: Sequence[int]
) -> int:
    """A down-set that maximises its demand less its supply. Both are keyed by position."""
    left = dict(supply)
    unspent = sum(1 << frame for frame, amount in supply.items() if amount)
    usable = unspent
    paid: dict[int, dict[int, int]] = defaultdict(dict)  # supplier, then demander, to an amount
    worst = 0
    for start, wanted in sorted(demand.items()):
        while wanted:
            # Breadth-first: a demander may take over supply that another one holds.
            route: dict[int, tuple[int, int] | None] = {start: None}
            queue, unseen = [start], usable
            for frame in queue:
                if past[frame] & unspent:
                    break
                for supplier in members(past[frame] & unseen):
                    for other in paid[supplier]:
                        if other not in route:
                            route[other] = supplier, frame
                            queue.append(other)
                unseen &= ~past[frame]
            else:
                # No later path can pass through these frames, so they leave the search.
                for frame in queue:
                    worst |= past[frame]
                usable = unseen
                break
            source = next(members(past[frame] & unspent))
            gains, losses = [(source, frame)], []
            while step := route[frame]:
                losses.append((step[0], frame))
                gains.append(step)
                frame = step[1]
            amount = min(wanted, left[source], *(paid[s][d] for s, d in losses))
            for supplier, frame in gains:
                paid[supplier][frame] = paid[supplier].get(frame, 0) + amount
            for supplier, frame in losses:
                paid[supplier][frame] -= amount
                if not paid[supplier][frame]:
                    del paid[supplier][frame]
            wanted -= amount
            left[source] -= amount
            if not left[source]:
                unspent ^= 1 << source
    return worst
