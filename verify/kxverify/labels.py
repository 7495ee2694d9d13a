"""When two values of an attribute are the same."""

import re
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

from kxverify.reading import label, spelling

BLOOD_GROUP = "bloodgroup", "bloodtype", "abo", "blood"
"""The spellings of the attribute that holds a blood group."""
_BLOOD = re.compile(r"(AB|A|B|O|0)(RH\(?D?\)?)?([+−–-](VE)?|POS(ITIVE)?|NEG(ATIVE)?)?")
_DECIMAL = re.compile(r"[+-]?(0|[1-9][0-9]{0,99})?\.[0-9]{1,100}")


def blood_group(value: object) -> str | None:
    """O, A, B or AB, without a rhesus sign or a subgroup. Some countries write O as 0."""
    written = re.sub("A[12]", "A", "".join(label(value).upper().split()))
    found = _BLOOD.fullmatch(written)
    return found[1].replace("0", "O") if found else None


def group_name(attribute: str, value: object) -> str:
    """A value as the name of a group, in which all ways to write a blood group are one."""
    return (spelling(attribute) in BLOOD_GROUP and blood_group(value)) or label(value)


def group_names(attribute: str, values: Iterable[object]) -> dict[str, str]:
    """From each value's label to the name of its group, which is that label if it has no other."""
    written: dict[str, set[str]] = {}
    for value in values:
        written.setdefault(group_name(attribute, value), set()).add(label(value))
    return {
        text: name if len(texts) > 1 else text for name, texts in written.items() for text in texts
    }


@lru_cache(65536)
def folded(text: str) -> str:
    """What is compared of a name: not its case or spacing. "0.9" is a number, but "007" is no 7."""
    text = "".join(text.split())
    return str(Fraction(text)) if _DECIMAL.fullmatch(text) else text.casefold()


def value_key(attribute: str, value: object) -> str:
    return folded(group_name(attribute, value))
