"""What a ranked objective's criteria make of a pool's edges."""

import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from kxcore.errors import InputError, InputWarning, Problems, quote, suggestion
from kxcore.model.club import Edge
from kxcore.model.numbers import Numeric, exact, int_array, non_negative, on_grid
from kxcore.model.pool import Pool, reweighted, weight_column

Criterion = str | Callable[[Edge], Numeric]


def criterion_document(pool: Pool, criterion: Criterion) -> str | dict[str, Any]:
    """A function is written out as its non-zero values, so that the verifier can add them up."""
    if isinstance(criterion, str):
        return criterion.strip()
    if not callable(criterion):
        raise InputError(f"the criterion {quote(criterion)} is no name and no function of an edge.")
    name, values = getattr(criterion, "__name__", "custom").strip("<>"), []
    for edge in pool.edges:
        result = criterion(edge)
        place = f"criterion {quote(name)} of {quote(edge.donor)} → {quote(edge.patient)}"
        if value := exact(int(result) if isinstance(result, bool | np.bool_) else result, place):
            values.append([edge.donor, edge.patient, str(value)])
    return {"name": name, "values": values}


def _attribute(pool: Pool, *names: str) -> dict[str, Any]:
    people = pool.attributes.get("patients", {})
    found = {
        patient: value
        for name in names
        for patient, data in people.items()
        for key, value in data.items()
        if key.lower() == name.lower() and value not in (None, "")
    }
    if pool.patients and not found:
        known = ["weight", "transplants", "sensitised", *{k for d in people.values() for k in d}]
        raise InputError(
            f"no patient has the attribute {quote(names[-1])}.{suggestion(names[-1], known)} "
            "Maximize weight, transplants, sensitised (which needs cpra) or a patient attribute."
        )
    if missing := [patient for patient in pool.patients if patient not in found]:
        text = f"{len(missing)} patient(s), such as {quote(missing[0])}, lack {quote(names[-1])}"
        warnings.warn(f"{text} and count as 0.", InputWarning, stacklevel=2)
    return found


def _cpra(pool: Pool) -> dict[str, Fraction]:
    marked, bare = {}, {}
    for patient, value in _attribute(pool, "pra", "cpra").items():
        text, place = str(value).strip(), f"the cPRA of {quote(patient)}"
        if text.endswith("%"):
            marked[patient] = non_negative(text[:-1], place) / 100
        else:
            bare[patient] = non_negative(text, place)
    scale = 100 if max(bare.values(), default=0) > 1 else 1
    return marked | {patient: value / scale for patient, value in bare.items()}


def weighted_by(pool: Pool, criterion: str | dict[str, Any], threshold: Fraction) -> Pool:
    """The pool whose weights are a criterion's values. It comes from `criterion_document`."""
    if criterion == "weight":
        return pool
    if isinstance(criterion, dict):
        table = {(donor, patient): value for donor, patient, value in criterion["values"]}
        values = [table.get((edge.donor, edge.patient), 0) for edge in pool.edges]
        return reweighted(pool, *weight_column(values, lambda _: criterion["name"], Problems()))
    if criterion == "transplants":
        worth = dict.fromkeys(pool.patients, Fraction(1))
    elif criterion == "sensitised":
        least = threshold / 100 if threshold > 1 else threshold
        worth = {patient: Fraction(share >= least) for patient, share in _cpra(pool).items()}
    else:
        worth = {
            p: exact(int(v) if isinstance(v, bool) else v, f"{quote(criterion)} of {quote(p)}")
            for p, v in _attribute(pool, criterion).items()
        }
    whole, unit = on_grid(worth.get(patient, Fraction(0)) for patient in pool.patients)
    return reweighted(pool, int_array(whole)[pool.arrays.patient], unit)
