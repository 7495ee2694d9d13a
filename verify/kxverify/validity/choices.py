"""The rules on single transplants: which are excluded, and which must be kept."""

import datetime
from typing import Any, NamedTuple, Protocol

from kxverify.formulas.syntax import Formula, parse_formula
from kxverify.reading import InputError, day, fields, ident, listed, mapping, quote
from kxverify.validity.frames_in_words import some

KEPT = "kept transplants"
"""The name of the sum that counts them, which no limit may have."""


class Frame(Protocol):
    """All that these rules ask of a frame."""

    @property
    def id(self) -> str: ...
    @property
    def date(self) -> datetime.date | None: ...


def arrow(donor: str, patient: str) -> str:
    return f"{quote(donor)} → {quote(patient)}"


class Kept(NamedTuple):
    """A transplant that must be in the plan: in this frame, and on this date, if they are set."""

    donor: str
    patient: str
    frame: str | None = None
    date: datetime.date | None = None

    @property
    def timed(self) -> bool:
        return self.frame is not None or self.date is not None

    def allows(self, frame: Frame) -> bool:
        return self.frame in (None, frame.id) and self.date in (None, frame.date)

    def describe(self) -> str:
        where = "" if self.frame in (None, str(self.date)) else f" in frame {quote(self.frame)}"
        return arrow(self.donor, self.patient) + where + (f" on {self.date}" if self.date else "")


class Barred(NamedTuple):
    """A transplant, or all of one person's. With `until`, only on that date and before it.

    With neither person, it is every transplant but those that are kept in a frame or on a date.
    """

    donor: str | None
    patient: str | None
    until: datetime.date | None

    def lasts_into(self, frame: Frame) -> bool:
        """Whether its `until` closes this frame."""
        return bool(self.until and frame.date and frame.date <= self.until)

    def describe(self) -> str:
        if self.donor is not None and self.patient is not None:
            what = arrow(self.donor, self.patient)
        elif self.donor is not None:
            what = f"donor {quote(self.donor)}"
        else:
            what = "anything new" if self.patient is None else f"patient {quote(self.patient)}"
        return what + (f" until {self.until}" if self.until else "")


class Exclusion(NamedTuple):
    """It forbids each transplant for which its formula is true, or else those that it lists."""

    name: str
    formula: Formula | None
    listed: tuple[Barred, ...] = ()

    def describe(self) -> str:
        if self.formula is None:
            return f"{quote(self.name)} ({some([each.describe() for each in self.listed])})"
        text = self.formula.describe()
        return f"where {text}" if self.name == self.formula.text else f"{quote(self.name)} ({text})"


def _stated(item: object, place: str, required: str, optional: str) -> dict[str, Any]:
    found = fields(item, place, required, optional)
    return {
        key: (day if key in ("date", "until") else ident)(value, f"{place}: {key}")
        for key, value in found.items()
        if value is not None or key in required.split()
    }


def parse_kept(value: object) -> tuple[Kept, ...]:
    found: dict[tuple[str, str], Kept] = {}
    for i, item in enumerate(listed(value, '"keep"'), 1):
        kept = Kept(**_stated(item, f"kept transplant {i}", "donor patient", "frame date"))
        if (other := found.setdefault((kept.donor, kept.patient), kept)) != kept:
            raise InputError(f"{other.describe()} is kept, and so is {kept.describe()}.")
    return tuple(found[key] for key in sorted(found))


def _barred(item: object, place: str) -> Barred:
    found = _stated(item, place, "", "donor patient until")
    if not found:
        raise InputError(f'{place} needs a "donor", a "patient" or both.')
    return Barred(found.get("donor"), found.get("patient"), found.get("until"))


def _exclusion(name: str, value: object) -> Exclusion:
    title = f"exclusion {quote(name)}"
    if not isinstance(value, list | dict):
        return Exclusion(name, parse_formula(value, title))
    items = value if isinstance(value, list) else [value]
    found = {_barred(item, f"{title}, entry {i}") for i, item in enumerate(items, 1)}
    return Exclusion(name, None, tuple(sorted(found, key=repr)))


def parse_exclusions(value: object) -> tuple[Exclusion, ...]:
    stated = sorted(mapping(value, '"exclude"').items())
    return tuple(_exclusion(ident(name, "an exclusion's name"), item) for name, item in stated)
