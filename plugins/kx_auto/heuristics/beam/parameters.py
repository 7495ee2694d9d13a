"""The tuned constants of the beam search."""

from typing import NamedTuple


class Parameters(NamedTuple):
    """Set on the suites `frames` and `calendars`."""

    widths: tuple[int, int] = (25, 2000)
    """Of the first run, which has no prices, and at most."""
    growth: int = 50
    """How much wider each run is than the last."""
    cells: int = 30_000_000
    """Width times places times clubs, at most."""
    share: float = 0.3
    """Of a turn, at most."""
    bonus: float = 0.2
    tapers: tuple[float, float] = (3, 16)
    noise: float = 0.07
    """On each patient's price. It and the bonus are shares of the heaviest edge, at most."""
    losses: tuple[float, ...] = (0.3, 0.6)
    """Most runs try no link that loses more than one of these at the root's prices."""
    penalty: float = 0.3
    """For a side row that is broken by 1 at the last place, as a share of the heaviest edge."""
    strictness: tuple[float, ...] = (0.1, 0, 0.03, 0)
    """The least such penalty at any place, taken in turn."""
    urgency: float = 2
    """For serving a required patient, as a share of the heaviest edge."""
    first_places: int = 2000
    links: int = 30
    """The first run has about so much width times places. Other runs than those above try so
    many links of each club."""
    tries: int = 30
    """Offers that are checked in full, for each schedule that is kept."""
    edges: int = 12
    cycles: int = 2000
    """Cycles are looked for on so many edges of each club, and so many of each length are tried."""
    longest: int = 4
    """The longest cycle that is looked for."""
    memory: int = 8
    """A frame may end with so many transplants fewer than the most that it could hold."""


PARAMETERS = Parameters()
