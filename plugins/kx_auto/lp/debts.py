"""Each club's debt rule as linear rows."""

from functools import lru_cache
from math import gcd

from kx_auto.lp.relaxation import DownSet, Relaxation
from kx_auto.lp.rows import Debt, Kind, Row, Term


@lru_cache(maxsize=4096)
def hull_sides(most: tuple[int, ...]) -> list[tuple[int, int, int]]:
    """The upper sides (a, b, c) of the convex hull of 0 ≤ given ≤ most[received]."""
    sides, here = [], 0
    while here < len(most) - 1:
        # The next corner is the farthest of the points that rise most steeply.
        corner = here + 1
        for r in range(here + 2, len(most)):
            if (most[r] - most[here]) * (corner - here) >= (most[corner] - most[here]) * (r - here):
                corner = r
        rise, run = most[corner] - most[here], corner - here
        a, b = rise // gcd(rise, run), run // gcd(rise, run)
        sides.append((a, b, b * most[here] - a * here))
        here = corner
    return sides or [(0, 1, most[0])]


def debts(relaxation: Relaxation) -> list[Debt]:
    """The sides of each club's hull; then the same for each donor alone, which are tighter."""
    found = []
    for club, most in enumerate(relaxation.reach.allowances):
        donors, patients = relaxation.donors_of[club], relaxation.patients_of[club]
        # A whole exchange keeps the rule of each pair in it, and has no club that cannot give.
        if not donors or (relaxation.whole and (patients or not most[0])):
            continue
        for a, b, c in hull_sides(tuple(most)):
            if a or c < len(donors):
                found.append(Debt(club, a, b, c, donors, patients))
        for donor in donors if most[0] == 0 < most[-1] else ():
            if len(patients) > 1 and most[-2] == 0:
                found += [Debt(club, 1, 1, 0, [donor], [patient]) for patient in patients]
            elif most[-1] > 1:
                a, b, c = hull_sides(tuple(min(1, given) for given in most))[0]
                found.append(Debt(club, a, b, c, [donor], patients))
    return found


def debt_row(relaxation: Relaxation, debt: Debt, last: DownSet = None) -> Row:
    pool, slots = relaxation.task.pool, relaxation.slots_within(last)
    donors = patients = None
    if len(debt.donors) < len(relaxation.donors_of[debt.club]):
        donors = [pool.donors[d] for d in debt.donors]
    if len(debt.patients) < len(relaxation.patients_of[debt.club]):
        patients = [pool.patients[p] for p in debt.patients]
    given = [Term(slots, relaxation.gifts[d], debt.b) for d in debt.donors]
    received = [Term(slots, relaxation.receipts[p], -debt.a) for p in debt.patients if debt.a]
    frames = relaxation.frames_in_proof(last)
    fields = pool.clubs[debt.club].id, debt.a, debt.b, donors, patients, frames
    return Row.named(Kind.DEBT, fields, debt.c, given + received)._replace(debt=debt)
