"""Attributes that seem to take people out of a run. Only an exclusion does that."""

import re
from collections.abc import Iterator

from kxcore.errors import counted, quote
from kxcore.model.people import ROLES, Role, attribute_names, column, people
from kxcore.model.pool import Pool
from kxcore.model.rule_checks import as_in_a_formula
from kxverify.missing import missing
from kxverify.reading import spelling
from kxverify.validity.choices import Exclusion

_RUN = r"(?:(?:in|for|from)?(?:the|this|next)?(?:match(?:ing)?)?(?:run|round|pool|match(?:ing)?))"
_IN = r"included?|active|available|eligible|enabled|ready|matchable|participat(?:es|ing|e)"
_OUT = (
    r"excluded?|inactive|unavailable|ineligible|disabled|suspended|withdrawn|(?:on)?hold|paused"
    r"|removed|deceased|dead"
)
_WHOSE = r"(?:donor|patient|recipient|pair)?(?:is|currently)?"
_FLAG = r"(?:flag|yn|yesno)?"
_TAKES_PART = re.compile(rf"{_WHOSE}(?:(?:{_IN}){_RUN}?|in{_RUN}){_FLAG}")
_STAYS_OUT = re.compile(rf"{_WHOSE}(?:{_OUT}){_RUN}?{_FLAG}")
_STATUS = re.compile(r"\w*(?:status|state)")
_OUT_WORD = re.compile(rf"(?:temp(?:orarily)?)?(?:{_OUT}|notactive|died|transplanted)")
_YES, _NO = {"1", "1.0", "yes", "y", "true", "x"}, {"0", "0.0", "no", "n", "false"}


def _takes_out(name: str, cell: object) -> bool:
    text = str(cell).strip().lower()
    if _OUT_WORD.fullmatch(spelling(text)):
        return True
    if _TAKES_PART.fullmatch(name):
        return text in _NO
    return bool(_STAYS_OUT.fullmatch(name)) and text in _YES


def _test(role: Role, name: str, cells: list[object], marks: list[object]) -> str:
    """A formula that is true of those whose cell is one of the `marks`."""
    attribute = f"{role}.{as_in_a_formula(name)}"
    written = (
        str(mark).lower() if isinstance(mark, int | float) else f'"{mark}"' for mark in marks
    )
    values = sorted(set(written))
    test = (
        f"{attribute} == {values[0]}"
        if len(values) == 1
        else f"{attribute} in ({', '.join(values)})"
    )
    return f"has({attribute}) and {test}" if any(map(missing, cells)) else test


def _is_heeded(role: Role, name: str, exclusions: tuple[Exclusion, ...]) -> bool:
    read = (node for each in exclusions if each.formula for node in each.formula.attributes())
    return any((node.kind, spelling(str(node.value))) == (role, spelling(name)) for node in read)


def inactive_people(pool: Pool, exclusions: tuple[Exclusion, ...]) -> Iterator[str]:
    """A sentence for each such attribute that the exclusions pass over."""
    entries = (entry for each in exclusions for entry in each.listed if entry.until is None)
    listed = {(entry.donor, entry.patient) for entry in entries}
    found: dict[str, list[tuple[str, str, str]]] = {}
    for role in ROLES:
        for name in attribute_names(pool, role):
            key = spelling(name)
            telling = any(form.fullmatch(key) for form in (_TAKES_PART, _STAYS_OUT, _STATUS))
            if not telling or _is_heeded(role, name, exclusions):
                continue
            cells = column(pool, role, name)
            out = {
                who: cell
                for who, cell in zip(people(pool, role), cells, strict=True)
                if _takes_out(key, cell)
                and ((who, None) if role == "donor" else (None, who)) not in listed
            }
            if out:
                test = _test(role, name, cells, [*out.values()])
                found.setdefault(name, []).append((counted(len(out), role), min(out), test))
    for name, parts in found.items():
        counts, examples, tests = zip(*parts, strict=True)
        yield (
            f"the column {quote(name)} seems to take {' and '.join(counts)} out of the run, such "
            f"as {quote(examples[0])}, but no rule reads it. To leave them out, give "
            f"--exclude '{' or '.join(tests)}'."
        )
