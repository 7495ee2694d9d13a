"""What every pricer takes and gives."""

from typing import NamedTuple, Protocol

from kx_auto.arrays import Floats, Ints, Mask, Numbers
from kx_auto.lp.columns import Columns


class Focus(NamedTuple):
    """The part of a pool that a heuristic looks at. It needs good columns, and no bound."""

    edges: Mask
    ready: Ints
    """For each club, the step after which it may start a chain, or -1."""


class Found(NamedTuple):
    columns: Columns
    most: float | int | None
    """All such columns of one schedule gain no more in all. None if the search stopped early."""
    potentials: Floats | None = None
    """Prices on the clubs' "cycle" rows, which a certificate must repeat."""


class Pricer(Protocol):
    def search(self, gains: Numbers, focus: Focus | None, hurry: bool) -> Found:
        """`gains` is by slot and item. In a `hurry` a pricer may stop once it has found plenty."""
