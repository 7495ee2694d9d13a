"""What is left of a pool once some transplants are done."""

from collections import Counter
from collections.abc import Sequence

from attrs import evolve

from kxcore.model.club import Club
from kxcore.model.pool import Pool, with_clubs


def clubs_after(clubs: Sequence[Club], transplants: Sequence[tuple[str, str]]) -> dict[str, Club]:
    """Those that take part, less whoever was matched, and with γ ← γ + α · received − given."""
    giver = {donor: club.id for club in clubs for donor in club.donors}
    taker = {patient: club.id for club in clubs for patient in club.patients}
    ends = [(giver[donor], taker[patient]) for donor, patient in transplants]
    given = Counter(source for source, target in ends if source != target)
    received = Counter(target for source, target in ends if source != target)
    donors, patients = {d for d, _ in transplants}, {p for _, p in transplants}
    touched = {name for pair in ends for name in pair}
    return {
        club.id: evolve(
            club,
            donors=[d for d in club.donors if d not in donors],
            patients=[p for p in club.patients if p not in patients],
            gamma=club.gamma + club.alpha * received[club.id] - given[club.id],
        )
        for club in clubs
        if club.id in touched
    }


def after_transplants(pool: Pool, transplants: Sequence[tuple[str, str]]) -> Pool:
    """The pool with its debts carried over. A club goes once its last person has."""
    changed = clubs_after(pool.clubs, transplants)
    clubs = (changed.get(club.id, club) for club in pool.clubs)
    return with_clubs(pool, [c for c in clubs if c.donors or c.patients or c.id not in changed])
