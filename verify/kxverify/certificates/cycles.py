"""The most that a short cycle from each club can gain."""

from collections.abc import Sequence

from kxverify.certificates.view import View

Arcs = dict[str, dict[str, int]]
"""From club to club, the best gain of an edge. Each club's arcs come with the best first."""


def _promising(view: View, edges: Sequence[int], gain: list[int], longest: int) -> list[int]:
    """The edges that could be on a closed walk that gains, from the best to the worst.

    Besides an edge, the walk has at most one into its giver, one out of its taker, and the rest.
    """
    giver, taker = view.giver, view.taker
    gaining = sorted([edge for edge in edges if gain[edge] > 0], key=gain.__getitem__)
    if not gaining:
        return []
    best_into, best_out = dict.fromkeys(view.pool.clubs, 0), dict.fromkeys(view.pool.clubs, 0)
    for edge in gaining:
        best_into[taker[edge]] = best_out[giver[edge]] = gain[edge]
    hopeless = -max(0, longest - 3) * gain[gaining[-1]]
    found = [e for e in edges if gain[e] + best_into[giver[e]] + best_out[taker[e]] > hopeless]
    return sorted(found, key=gain.__getitem__, reverse=True)


def raise_by_cycles(
    view: View, edges: Sequence[int], gain: list[int], longest: int, best: dict[str, int]
) -> None:
    """Raise `best` to the gain of each club's best closed walk of at most `longest` edges.

    A cycle that gains has a start from which every prefix gains, so other walks are dropped.
    """
    if not (promising := _promising(view, edges, gain, longest)):
        return
    arcs: Arcs = {club: {} for club in view.pool.clubs}
    backward: Arcs = {club: {} for club in view.pool.clubs}
    giver, taker = view.giver, view.taker
    for edge in promising:
        tail, head = giver[edge], taker[edge]
        if head not in arcs[tail]:
            arcs[tail][head] = backward[head][tail] = gain[edge]
    for start, closing in backward.items():
        if closing:
            best[start] = _best_walk(view, arcs, start, closing, longest, best[start])


def _best_walk(
    view: View, arcs: Arcs, start: str, closing: dict[str, int], longest: int, best: int
) -> int:
    """`closing` has the arcs into the start. A walk goes on only if it is the best to its club."""
    front, reached, work = {start: 0}, dict[str, int](), 0
    for left in range(longest - 1, -1, -1):
        for club in front.keys() & closing.keys():
            best = max(best, front[club] + closing[club])
        ahead = {}
        # With one edge left after this one, the walk must come to a club that can close it.
        least = max(0, best - next(iter(closing.values()))) if left == 1 else 0
        targets = closing if left == 1 else arcs
        for club, so_far in front.items() if left else ():
            needed = least - so_far
            for following, amount in arcs[club].items():
                work += 1
                if amount <= needed:
                    break
                if following in targets and following != start:
                    total = so_far + amount
                    if total > reached.get(following, 0):
                        reached[following] = ahead[following] = total
        if not (front := ahead):
            break
    view.budget.spend(work)
    return best
