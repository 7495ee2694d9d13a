"""Minimum cuts on the small support of a fractional solution."""

from collections import defaultdict
from collections.abc import Mapping

SOURCE = -1
Network = Mapping[int, Mapping[int, float]]
"""A node to those that feed it, with capacities. Missing nodes have no inflow."""


def starved(network: Network, sink: int, need: float) -> set[int] | None:
    """The sink's side of a minimum cut, if less than `need` can flow to it from the source.

    Every turn fills a shortest path that has room, as in Edmonds and Karp, so the loop ends.
    """
    sent: dict[int, dict[int, float]] = defaultdict(dict)  # residual corrections, as in `network`
    while need > 1e-9:
        toward: dict[int, tuple[int, float]] = {sink: (sink, need)}
        queue = [sink]
        for node in queue:
            feeders, extra = network.get(node, {}), sent.get(node, {})
            for feeder in {**feeders, **extra} if extra else feeders:
                room = feeders.get(feeder, 0) + extra.get(feeder, 0)
                if room > 1e-9 and feeder not in toward:
                    toward[feeder] = node, min(room, toward[node][1])
                    queue.append(feeder)
            if SOURCE in toward:
                break
        else:
            return set(toward)
        node, amount = SOURCE, toward[SOURCE][1]
        while node != sink:
            ahead = toward[node][0]
            sent[ahead][node] = sent[ahead].get(node, 0) - amount
            sent[node][ahead] = sent[node].get(ahead, 0) + amount
            node = ahead
        need -= amount
    return None
