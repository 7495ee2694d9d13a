"""Whether some transplants wait for each other, so that no order of frames can hold them all."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import combinations

from kxverify.certificates.view import View

MAX_PAIRS = 24
MOVE_WORK = 200


def can_be_ordered(view: View, pairs: Sequence[tuple[str, str]], idle: Collection[str]) -> bool:
    """Each pair is a giving club and a patient. All other patients but the idle have received.

    The frames of a valid schedule, run one by one, would give such an order: leaving out its other
    gifts, and counting its other receipts from the outset, only adds to a club's credit.
    """
    clubs, home = view.pool.clubs, view.pool.taker
    lacking = Counter(home[patient] for patient in [*idle, *(patient for _, patient in pairs)])
    cap = max(view.frame_caps, default=0)

    def solvent(done: frozenset[int]) -> bool:
        received = Counter(home[pairs[i][1]] for i in done)
        return all(
            given
            <= view.allowance(name, len(clubs[name].patients) - lacking[name] + received[name])
            for name, given in Counter(pairs[i][0] for i in done).items()
        )

    everything = frozenset(range(len(pairs)))
    seen, todo = set(), [frozenset[int]()] if solvent(everything) else []
    while todo:
        done = todo.pop()
        left = everything - done
        if len(left) <= cap:
            return True
        for size in range(1, cap + 1):
            for more in map(done.union, combinations(left, size)):
                view.budget.spend(MOVE_WORK)
                if more not in seen and solvent(more):
                    todo.append(more)
                seen.add(more)
    return False
