"""Clubs with no patient that a table may not mean to have.

A blank γ gives such a club one gift. So a slip in a donor's club makes an altruist of them, and a
label that altruists share leaves them a single gift between them.
"""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from itertools import islice

from kxcore.errors import quote
from kxcore.formats.tables.cells import near_miss, word
from kxcore.model.club import Club
from kxverify.validity.frames_in_words import some

COMPARED = 200
"""Typing slips are looked for among this many clubs on each side, as the work is quadratic."""
_SAYS_ALTRUIST = re.compile(r"altruis|(alt|ndd|ndad)(?![a-z])", re.IGNORECASE)


def _plain_name(name: str) -> Decimal | str:
    """What is the same in "Lee" and "lee", or in "07", "7" and "7.0"."""
    name = unicodedata.normalize("NFKC", name)
    if re.fullmatch(r"[0-9]{1,30}(\.[0-9]{0,30})?([eE]\+?[0-9]{1,2})?", name):
        return Decimal(name)
    return word(name) or name


def split_clubs(clubs: Sequence[Club], meant: Collection[str]) -> Iterator[str]:
    """`meant` are the clubs that are said to give for nothing, by a role or by their γ."""
    paired = {_plain_name(club.id): club.id for club in clubs if club.patients}
    waiting = (club.id for club in clubs if club.patients and not club.donors)
    alone = {name.lower(): name for name in islice(waiting, COMPARED)}
    doubtful = (c for c in clubs if c.donors and not c.patients and c.id not in meant)
    for i, club in enumerate(doubtful):
        other = paired.get(_plain_name(club.id))
        if other is None and club.gamma and i < COMPARED:
            other = alone.get(near_miss(club.id, alone) or "")
        if other is not None:
            fate = "an altruist" if club.gamma else "unable to give"
            yield (
                f"club {quote(club.id)} has no patient, so donor {quote(club.donors[0])} is "
                f"{fate}. If it is club {quote(other)}, spell it one way."
            )


def unmarked_altruists(clubs: Sequence[Club], meant: Collection[str]) -> Iterator[str]:
    """A donor whose patient's row is missing looks just like an altruist who is not marked."""
    lone = (c for c in clubs if c.donors and not c.patients and c.gamma and c.id not in meant)
    donors = [
        c.donors[0]
        for c in lone
        if not _SAYS_ALTRUIST.match(c.id) and not _SAYS_ALTRUIST.match(c.donors[0])
    ]
    if donors:
        who = f"donor {quote(donors[0])} is an altruist"
        if len(donors) > 1:
            who = f"donors {some([quote(donor) for donor in donors])} are altruists"
        yield (
            f"{who} only because no patient is in their club. Is a row missing? If not, give "
            "them the role altruist."
        )


def shared_gifts(clubs: Sequence[Club], stated: Collection[str]) -> Iterator[str]:
    """`stated` are the clubs whose γ is filled in."""
    for club in clubs:
        if len(club.donors) > 1 and not club.patients and club.id not in stated:
            yield (
                f"the {len(club.donors):,} donors of club {quote(club.id)} have one gift between "
                "them. Make each an altruist with a blank club, or state the club's gamma."
            )
