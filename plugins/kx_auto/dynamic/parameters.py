"""The tuned constants of the dynamic programme."""

from typing import NamedTuple


class Parameters(NamedTuple):
    """Set on the suite `narrow`."""

    patterns: int = 3_500_000
    patterns_each: int = 350_000
    """On all days, and on one."""
    cap: int = 12
    """Days with room for more transplants have far too many."""
    delays: tuple[int, int] = (1_000_000, 10_000_000)
    gap: float = 0.03
    """The work that it lets pass before it begins, if the gap is wider than this and if not."""
    share: float = 3.0
    """Its work in a turn, as a share of the tree's and the beams'."""
    pricing: int = 1_500_000
    """The most work that goes into its prices."""
    slice: int = 20_000
    """Its work between two looks at the clock."""
    rise: float = 0.1
    """The first pass's limit, as a share of the gap."""
    growth: tuple[int, int] = (2, 5)
    """The limit rises faster or slower, if a pass's work over the last one's is outside these."""
    states: int = 1_000_000
    state_work: int = 300_000
    """It gives up at so many states in a day, of about 500 bytes each, or so much work for one."""


PARAMETERS = Parameters()
