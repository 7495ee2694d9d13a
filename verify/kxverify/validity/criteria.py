"""The criteria of an objective, as a plan states them."""

from collections.abc import Mapping
from typing import NamedTuple

from kxverify.formulas.syntax import Formula, parse_formula
from kxverify.reading import (
    InputError,
    Number,
    fields,
    ident,
    idents,
    listed,
    mapping,
    number,
    quote,
)
from kxverify.validity.pool import Weights

SUMS = "weight", "transplants", "sensitised"
BUILT_IN = (
    "effective_two_ways",
    "size",
    "three_ways",
    "back_arcs",
    "uk_score",
    "exchanges",
    "longest",
)
"""The criteria on whole exchanges that the checker works out for itself."""

Members = tuple[tuple[str, ...], tuple[str, ...]]
"""An exchange's donors and patients, in order. A cycle starts at the least donor id."""


class Criterion(NamedTuple):
    """Every criterion is maximised. To minimise one is to maximise it with the `sign` −1."""

    name: str
    table: Weights | None = None
    """The plan's own value for each edge."""
    exchange_table: dict[Members, Number | None] | None = None
    """The plan's own value for each exchange. None forbids one."""
    built_in: str | None = None
    sign: int = 1
    formula: Formula | None = None

    @property
    def label(self) -> str:
        return self.name if self.sign > 0 else f"-{self.name}"

    @property
    def on_exchanges(self) -> bool:
        return self.built_in is not None or self.exchange_table is not None

    @property
    def from_plan(self) -> bool:
        """Whether its values are whatever the plan says, and do not come from the pool."""
        return self.table is not None or self.exchange_table is not None


def _edge_table(item: object) -> Criterion:
    found = fields(item, "a criterion", "name values")
    name = ident(found["name"], "a criterion's name")
    place = f"a value of criterion {quote(name)}"
    table: Weights = {}
    for entry in listed(found["values"], f"the values of criterion {quote(name)}"):
        if len(listed(entry, place)) != 3:
            raise InputError(f"{place} must be [donor, patient, value].")
        donor, patient, value = entry
        table.setdefault(ident(donor, place), {})[ident(patient, place)] = number(value, place)
    return Criterion(name, table)


def _exchange_table(item: object) -> Criterion:
    found = fields(item, "a criterion", "name exchanges")
    name = ident(found["name"], "a criterion's name")
    place = f"a value of criterion {quote(name)}"
    table: dict[Members, Number | None] = {}
    for entry in listed(found["exchanges"], f"the values of criterion {quote(name)}"):
        if len(listed(entry, place)) != 3:
            raise InputError(f"{place} must be [donors, patients, value].")
        donors, patients, value = entry
        members = idents(donors, place), idents(patients, place)
        table[members] = None if value is None else number(value, place)
    return Criterion(name, exchange_table=table)


def _maximized(item: object) -> Criterion:
    if isinstance(item, str):
        return Criterion(ident(item, "a criterion"))
    if isinstance(item, dict) and "exchange" in item:
        name = fields(item, "a criterion", "exchange")["exchange"]
        if name not in BUILT_IN:
            known = ", ".join(BUILT_IN)
            raise InputError(f"{quote(name)} is no criterion on exchanges. Known: {known}.")
        return Criterion(name, built_in=name)
    if isinstance(item, dict) and "exchanges" in item:
        return _exchange_table(item)
    return _edge_table(item)


def parse_formulas(value: object) -> dict[str, Formula]:
    found = {}
    for key, text in sorted(mapping(value, '"formulas"').items()):
        name = ident(key, "a formula's name")
        if name in (*SUMS, *BUILT_IN):
            raise InputError(f"{quote(name)} is a built-in criterion. Rename the formula.")
        if name != name.strip() or name.startswith("-") or "," in name:
            raise InputError(
                f"the formula's name {quote(name)} has a comma, starts with a minus or has spaces "
                "around it. Give it another."
            )
        found[name] = parse_formula(text, f"formula {quote(name)}")
    return found


def parse_criterion(item: object, formulas: Mapping[str, Formula] | None = None) -> Criterion:
    """A name stands for one of the `formulas`, if there is such a one."""
    sign = 1
    if isinstance(item, dict) and "minimize" in item:
        item, sign = fields(item, "a criterion", "minimize")["minimize"], -1
    criterion = _maximized(item)._replace(sign=sign)
    if criterion.built_in == "longest" and sign > 0:
        raise InputError('the longest exchange can only be minimised. Write "-longest".')
    if isinstance(item, str) and formulas:
        return criterion._replace(formula=formulas.get(criterion.name))
    return criterion
