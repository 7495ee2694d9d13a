"""The debt inequality in small integers.

Only whole numbers of kidneys are given and received, so any line that passes between the same
integer points says the same as α and γ do. Solvers then never see 0.9999999999 or 1/49.
"""

from fractions import Fraction
from functools import lru_cache
from itertools import count, pairwise
from math import ceil, floor, gcd

from kxcore.backend.api import Task
from kxcore.model.club import Club


def integer_debt(club: Club) -> tuple[int, int, int]:
    """Small (a, b, c) such that the club's rule holds just when b·given ≤ a·received + c."""
    most = [club.allowance(received) for received in range(len(club.patients) + 1)]
    slope = min(club.alpha, Fraction(most[-1])) if most[0] < most[-1] else Fraction(0)
    # The slopes that work fill an interval around α whose ends have small denominators.
    for b in count(1):
        for a in floor(slope * b), ceil(slope * b):
            c = max(b * given - a * received for received, given in enumerate(most))
            if all(
                min(len(club.donors), (a * r + c) // b) == given for r, given in enumerate(most)
            ):
                return a, b, c
    raise AssertionError("unreachable")


def allowances(task: Task) -> list[list[int]]:
    """For each club, how many it may give once it has received 0, 1, … kidneys."""
    known = task.pool.__dict__
    if "_allowances" not in known:
        known["_allowances"] = [
            [c.allowance(r) for r in range(len(c.patients) + 1)] for c in task.pool.clubs
        ]
    tables: list[list[int]] = known["_allowances"]
    if task.cycle_cap is None:
        return tables
    chains = min(1, task.chain_cap or 0)
    return [[min(most, 1 if len(table) > 1 else chains) for most in table] for table in tables]


@lru_cache(maxsize=4096)
def facets(most: tuple[int, ...]) -> list[tuple[int, int, int]]:
    """The sides (a, b, c) of the convex hull of 0 ≤ given ≤ most[received], from above."""
    hull: list[tuple[int, int]] = []
    for r, g in enumerate(most):
        while len(hull) > 1:
            (r0, g0), (r1, g1) = hull[-2:]
            if (g1 - g0) * (r - r0) > (g - g0) * (r1 - r0):
                break
            hull.pop()
        hull.append((r, g))
    sides = []
    for (r0, g0), (r1, g1) in pairwise(hull):
        common = gcd(g1 - g0, r1 - r0)
        a, b = (g1 - g0) // common, (r1 - r0) // common
        sides.append((a, b, b * g0 - a * r0))
    return sides or [(0, 1, most[0])]
