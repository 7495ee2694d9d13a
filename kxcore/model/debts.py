"""What is left of a pool once some transplants are done."""

from collections import Counter
from collections.abc import Sequence

from attrs import evolve

from kxcore.model.pool import Pool, with_clubs


def after_transplants(pool: Pool, transplants: Sequence[tuple[str, str]]) -> Pool:
    """Remove whoever was matched, and set γ ← γ + α · received − given.

    A club goes once its last person has.
    """
    ends = [(pool.club_of_donor(d).id, pool.club_of_patient(p).id) for d, p in transplants]
    given = Counter(giver for giver, taker in ends if giver != taker)
    received = Counter(taker for giver, taker in ends if giver != taker)
    donors, patients = {d for d, _ in transplants}, {p for _, p in transplants}
    touched, kept = {name for pair in ends for name in pair}, []
    for club in pool.clubs:
        if club.id in touched:
            club = evolve(
                club,
                donors=[d for d in club.donors if d not in donors],
                patients=[p for p in club.patients if p not in patients],
                gamma=club.gamma + club.alpha * received[club.id] - given[club.id],
            )
        if club.id not in touched or club.donors or club.patients:
            kept.append(club)
    return with_clubs(pool, kept)
