"""Covering a graph of conflicts by cliques, so that one item can stand for many conflicts.

Of sets that all exclude each other, at most one is chosen. An item for each two of them says the
same, but its relaxation takes half of every set, and so bounds almost nothing.
"""

from collections.abc import Iterable, Iterator


def _members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def _grown(u: int, v: int, rivals: list[int], uncovered: list[int]) -> int:
    """A maximal clique through u and v. Each step keeps the most candidates, then covers most."""
    clique, candidates = 1 << u | 1 << v, rivals[u] & rivals[v]
    while candidates:
        merits = {
            w: ((rivals[w] & candidates).bit_count(), (uncovered[w] & clique).bit_count())
            for w in _members(candidates)
        }
        best = max(merits, key=merits.__getitem__)
        clique |= 1 << best
        candidates &= rivals[best]
    return clique


def covering_cliques(count: int, conflicts: Iterable[tuple[int, int]]) -> list[list[int]]:
    """Cliques of the vertices 1 to `count`, such that each conflict lies in one. Masks are sets."""
    rivals = [0] * (count + 1)
    for u, v in conflicts:
        rivals[u] |= 1 << v
        rivals[v] |= 1 << u
    uncovered, cliques = list(rivals), []
    for u in range(1, count + 1):
        while uncovered[u]:
            clique = _grown(u, next(_members(uncovered[u])), rivals, uncovered)
            cliques.append(list(_members(clique)))
            for member in cliques[-1]:
                uncovered[member] &= ~clique
    return cliques
