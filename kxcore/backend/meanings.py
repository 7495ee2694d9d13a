"""What a side row stands for, so that nobody has to read that from its name or its numbers."""

from attrs import frozen

from kxcore.model.numbers import Mask
from kxcore.model.people import Groups


@frozen(eq=False)
class Theatres:
    """The row counts the theatres that one frame's transplants take at one of the `centres`."""

    frame: int
    centre: int
    centres: Groups


@frozen(eq=False)
class Absences:
    """The row bars these donors and patients from one frame."""

    frame: int
    donors: Mask
    patients: Mask


@frozen
class HeldLevel:
    """The row holds an earlier criterion at the value that was reached."""


Meaning = Theatres | Absences | HeldLevel
