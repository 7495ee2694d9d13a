"""Clubs and edges."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from numbers import Integral
from typing import Any

from attrs import field, frozen

from kxcore.errors import InputError, quote
from kxcore.model.attributes import edge_attributes
from kxcore.model.numbers import Numeric, chance, exact, non_negative
from kxverify.reading import ident


def ids(values: Iterable[str | int], place: str) -> tuple[str, ...]:
    """One id, or several."""
    if type(values) is not list and isinstance(values, str | int | Integral):
        return (ident(values, place),)
    if not isinstance(values, Iterable):
        raise InputError(f"{place} is {quote(values)}; give a list of ids.")
    return tuple(ident(value, place) for value in values)


def _named(person: str | None, club: str) -> str:
    """The number 0 is an id like any other."""
    return club if person is None or person == "" else person


@frozen(init=False)
class Club:
    """Donors and patients who take part as long as given ≤ alpha · received + gamma."""

    id: str
    donors: tuple[str, ...]
    patients: tuple[str, ...]
    alpha: Fraction
    gamma: Fraction

    def __init__(
        self,
        id: str,
        donors: Iterable[str] = (),
        patients: Iterable[str] = (),
        alpha: Numeric = 1,
        gamma: Numeric = 0,
    ) -> None:
        place = f"club {quote(id)}"
        self.__attrs_init__(
            ident(id, "a club's id"),
            ids(donors, f"{place}: a donor"),
            ids(patients, f"{place}: a patient"),
            non_negative(alpha, f"{place}: alpha"),
            non_negative(gamma, f"{place}: gamma"),
        )

    @classmethod
    def pair(cls, id: str, donor: str | None = None, patient: str | None = None) -> "Club":
        """One donor and one patient, who share the club's id unless they are named."""
        return cls(id, [_named(donor, id)], [_named(patient, id)])

    @classmethod
    def altruist(cls, id: str, donor: str | None = None) -> "Club":
        """A donor who gives without receiving."""
        return cls(id, [_named(donor, id)], gamma=1)

    @classmethod
    def multi_donor(
        cls, id: str, donors: Iterable[str], patient: str | None = None, *, alpha: Numeric = 1
    ) -> "Club":
        """A patient with several donors, of whom `alpha` may give."""
        return cls(id, donors, [_named(patient, id)], alpha)

    def allowance(self, received: int) -> int:
        """How many kidneys it may have given to other clubs, having received so many from them."""
        a, g = self.alpha, self.gamma
        top = a.numerator * received * g.denominator + g.numerator * a.denominator
        return min(len(self.donors), top // (a.denominator * g.denominator))


@frozen(init=False, repr=False)
class Edge:
    """A possible transplant. `success` is the chance that it goes ahead, where that is known.

    `attributes` is free-form data, such as `{"mismatches": 2}`, which formulas can read.
    """

    donor: str
    patient: str
    weight: Fraction
    success: Fraction | None
    attributes: Mapping[str, Any] = field(hash=False)

    def __init__(
        self,
        donor: str,
        patient: str,
        weight: Numeric = 1,
        success: Numeric | None = None,
        attributes: Mapping[str, Any] | None = None,
    ) -> None:
        self.__attrs_init__(
            ident(donor, "an edge's donor"),
            ident(patient, "an edge's patient"),
            weight if type(weight) is Fraction else exact(weight, "an edge's weight"),
            None if success is None else chance(success, "an edge's success"),
            {} if attributes is None else edge_attributes(attributes, "an edge"),
        )

    def __repr__(self) -> str:
        known = "" if self.success is None else f", success={self.success!r}"
        known += f", attributes={self.attributes!r}" * bool(self.attributes)
        return (
            f"Edge(donor={self.donor!r}, patient={self.patient!r}, weight={self.weight!r}{known})"
        )
