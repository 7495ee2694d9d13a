"""The criteria of an objective: how they are stated, and what they make of a pool's edges."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from kxcore.errors import InputError, Problems, quote
from kxcore.model import exchange_listing as listing
from kxcore.model.club import Edge
from kxcore.model.exchanges import Exchange, ExchangeCriterion
from kxcore.model.formulas import formula_weights
from kxcore.model.numbers import Numeric, exact, int_array, on_grid
from kxcore.model.people import column, cpra_of
from kxcore.model.pool import Pool, reweighted, weight_column
from kxverify.missing import missing
from kxverify.reading import whole
from kxverify.validity import criteria as parsed
from kxverify.validity.rules import Rules

Criterion = str | Callable[[Edge], Numeric] | ExchangeCriterion | Mapping[str, Any]


def minimize(criterion: Criterion) -> Criterion:
    """The criterion's negative, to rank in `maximize`."""
    return {"minimize": criterion}


def _result(result: object, place: Callable[[], str]) -> Fraction | int:
    if isinstance(result, int | np.bool_) and abs(int(result)) < 2**63:
        return int(result)
    return exact(result, place())


def _name(function: object) -> str:
    return str(getattr(function, "__name__", "custom")).strip("<>")


def _edge_table(pool: Pool, function: Callable[[Edge], Numeric]) -> dict[str, Any]:
    name = _name(function)

    def entry(edge: Edge) -> list[str]:
        def place() -> str:
            return f"criterion {quote(name)} of {quote(edge.donor)} → {quote(edge.patient)}"

        return [edge.donor, edge.patient, str(_result(function(edge), place))]

    return {"name": name, "values": [row for row in map(entry, pool.edges) if row[2] != "0"]}


def _exchange_table(
    pool: Pool, criterion: ExchangeCriterion, rules: Mapping[str, Any]
) -> dict[str, Any]:
    name = _name(criterion.function)
    if not rules.keys() >= {"cycle_cap", "chain_cap"}:
        raise InputError(
            f"the criterion {quote(name)} is on whole exchanges, so it can only be ranked, and "
            "only in the standard batch. Give a cycle cap and a chain cap."
        )

    def entry(exchange: Exchange) -> list[Any]:
        def place() -> str:
            return f"criterion {quote(name)} of donors {quote(', '.join(exchange.donors))}"

        result = criterion.function(exchange)
        if result is None:  # An altruist can always stay unused.
            text = None if exchange.patients else "0"
        else:
            text = str(_result(result, place))
        return [list(exchange.donors), list(exchange.patients), text]

    caps = whole(rules["cycle_cap"], "cycle cap"), whole(rules["chain_cap"], "chain cap")
    rows = list(map(entry, listing.unused_altruists(pool).values()))
    for block in listing.list_exchanges(pool, *caps, listing.MAX_EXCHANGES):
        last, row = listing.with_last_donors(pool, block)
        rows += map(entry, listing.as_objects(pool, block._replace(edges=block.edges[row]), last))
    return {"name": name, "exchanges": [row for row in rows if row[2] != "0"]}


def _negated(document: str | dict[str, Any]) -> str | dict[str, Any]:
    if isinstance(document, dict) and document.keys() == {"minimize"}:
        original: str | dict[str, Any] = document["minimize"]
        return original
    return {"minimize": document}


def _named(pool: Pool, name: str) -> str | dict[str, Any]:
    """A patient attribute keeps its name, even if that is built in or starts with a minus."""
    if name in parsed.SUMS or (name not in parsed.BUILT_IN and not name.startswith("-")):
        return name
    people = pool.attributes.get("patients", {}).values()
    if any(key.lower() == name.lower() for data in people for key in data):
        return name
    return _negated(_named(pool, name[1:])) if name.startswith("-") else {"exchange": name}


def criterion_document(
    pool: Pool, criterion: Criterion, rules: Mapping[str, Any]
) -> str | dict[str, Any]:
    """A function is written out as its non-zero values, so that the verifier can add them up.

    `rules` holds the caps up to which exchanges are listed for that.
    """
    if isinstance(criterion, str):
        return _named(pool, criterion.strip())
    if isinstance(criterion, ExchangeCriterion):
        return _exchange_table(pool, criterion, rules)
    if isinstance(criterion, Mapping):
        if criterion.keys() == {"minimize"}:
            return _negated(criterion_document(pool, criterion["minimize"], rules))
        return {key: _as_text(value) for key, value in criterion.items()}
    if not callable(criterion):
        raise InputError(f"the criterion {quote(criterion)} is no name and no function of an edge.")
    return _edge_table(pool, criterion)


def _as_text(table: Any) -> Any:
    """A table from a file holds exact decimals, which a plan states as text."""
    if not isinstance(table, list) or not all(isinstance(row, list) and row for row in table):
        return table
    return [
        row if isinstance(row[-1], str | int | None) else [*row[:-1], str(row[-1])] for row in table
    ]


def patient_cells(pool: Pool, name: str) -> Mapping[str, Any]:
    """For a criterion that reads an attribute, the value of each patient who has one."""
    if name == "sensitised":
        return cpra_of(pool, strict=True)
    cells = zip(pool.patients, column(pool, "patient", name), strict=True)
    return {patient: cell for patient, cell in cells if not missing(cell)}


def _unsigned(pool: Pool, criterion: parsed.Criterion, threshold: Fraction | int) -> Pool:
    name, table = criterion.name, criterion.table
    if criterion.formula is not None:
        return reweighted(pool, *formula_weights(pool, criterion.formula))
    if table is not None:
        ends = zip(pool.arrays.donor.tolist(), pool.arrays.patient.tolist(), strict=True)
        values = [table.get(pool.donors[d], {}).get(pool.patients[p], 0) for d, p in ends]
        return reweighted(pool, *weight_column(values, lambda _: name, Problems()))
    if name == "weight":
        return pool
    if name == "transplants":
        worth = dict.fromkeys(pool.patients, Fraction(1))
    elif name == "sensitised":
        worth = {
            patient: Fraction(x >= threshold) for patient, x in patient_cells(pool, name).items()
        }
    else:
        worth = {
            p: exact(int(v) if isinstance(v, bool) else v, f"{quote(name)} of {quote(p)}")
            for p, v in patient_cells(pool, name).items()
        }
    scaled, unit = on_grid(worth.get(patient, Fraction(0)) for patient in pool.patients)
    return reweighted(pool, int_array(scaled)[pool.arrays.patient], unit)


def weighted_by(pool: Pool, criterion: parsed.Criterion, rules: Rules) -> Pool:
    """The pool whose weights are the values of a criterion that is a sum over transplants."""
    found = _unsigned(pool, criterion, rules.sensitised_at)
    return (
        found if criterion.sign > 0 else reweighted(found, -found.arrays.weight, found.arrays.unit)
    )
