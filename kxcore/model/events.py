"""What happened after a match run."""

import datetime
from typing import Literal, NamedTuple, get_args

from kxcore.errors import quote
from kxcore.model.plan import Transplant

Kind = Literal["promised", "done", "failed", "postponed", "withdrawn"]
KINDS: tuple[Kind, ...] = get_args(Kind)


class Event(NamedTuple):
    """A withdrawal may leave the donor or the patient as "".

    `row` is None for an event that a repaired plan has recorded.
    """

    kind: Kind
    donor: str
    patient: str
    date: datetime.date | None = None
    row: int | None = None

    @property
    def transplant(self) -> Transplant:
        return Transplant(self.donor, self.patient)

    @property
    def people(self) -> list[tuple[str, str]]:
        """Each as a role and an id."""
        return [each for each in (("donor", self.donor), ("patient", self.patient)) if each[1]]

    @property
    def place(self) -> str:
        return "an earlier repair" if self.row is None else f"row {self.row}"

    def __str__(self) -> str:
        when = f" {'until' if self.kind == 'postponed' else 'on'} {self.date}" * bool(self.date)
        if self.kind == "withdrawn":
            who = " and ".join(f"{role} {quote(name)}" for role, name in self.people)
            return f"{who} withdrew{when}"
        if self.kind == "promised":
            when = when.replace(" on ", " for ")
        verb = "failed" if self.kind == "failed" else f"is {self.kind}"
        return f"{quote(self.donor)} → {quote(self.patient)} {verb}{when}"
