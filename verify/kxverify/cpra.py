"""The one reader of a patient's cPRA: the share of donors against whom they have antibodies."""

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache

from kxverify.missing import missing
from kxverify.reading import InputError, non_negative, quote

Patients = Mapping[str, Mapping[str, object]]
_PERCENT = re.compile(r"%|per\W?cent(age)?|pct")
_NAMES = "cpra", "calculatedpra", "pra"
"""The first of these that a patient has is taken."""


@lru_cache(1024)
def _name(key: str) -> str:
    """An attribute's name without its unit, letter case and punctuation."""
    return re.sub(r"[\W_]+", "", _PERCENT.sub("", key.lower()))


def says_percent(key: str) -> bool:
    return bool(_PERCENT.search(key.lower()))


def cpra_key(data: Mapping[str, object]) -> str | None:
    """The attribute that holds this patient's cPRA, such as "pra" or "cPRA (%)"."""
    keys = {_name(key): key for key, value in data.items() if not missing(value)}
    return next((keys[name] for name in _NAMES if name in keys), None)


def with_clubs_cpra(patients: Patients, clubs: Patients, homes: Mapping[str, str]) -> Patients:
    """Each patient's attributes, or their club's where they have no cPRA of their own."""
    return {
        patient: patients[patient] if cpra_key(patients.get(patient, {})) else clubs.get(club, {})
        for patient, club in homes.items()
    }


def cpra_shares(patients: Patients, strict: bool = False) -> dict[str, Fraction]:
    """Each patient's cPRA as a share. One that is no number is left out, or refused if `strict`.

    A number is a percentage if it, or its attribute's name, says so. The other numbers are all
    percentages if one of them is over 1.
    """
    marked: dict[str, Fraction] = {}
    bare: dict[str, Fraction] = {}
    for patient, data in patients.items():
        if (key := cpra_key(data)) is None:
            continue
        text = str(data[key]).strip()
        digits = text[:-1].strip().replace(",", ".") if text.endswith("%") else text
        try:
            value = Fraction(non_negative(digits, f"cPRA of {quote(patient)}"))
        except InputError:
            if strict:
                raise
            continue
        (marked if text.endswith("%") or says_percent(key) else bare)[patient] = value
    scale = 100 if max(bare.values(), default=0) > 1 else 1
    return {p: x / 100 for p, x in marked.items()} | {p: x / scale for p, x in bare.items()}
