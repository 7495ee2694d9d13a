"""Whether the attributes and the values that rules name are those that a pool has.

`solve` and `verify` both ask, so each refuses, and warns of, the same things.
"""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from kxcore.errors import InputError, InputWarning, counted, quote, suggestion
from kxcore.model.criteria import patient_cells
from kxcore.model.formulas import attribute_column
from kxcore.model.people import ROLES, Role, alike, attribute_names, column, require_all
from kxcore.model.pool import Pool
from kxverify.cpra import cpra_key
from kxverify.formulas.syntax import COMPARISONS, OWNERS, Formula, Node
from kxverify.formulas.values import Blood, Id, Unfit, Value, same
from kxverify.labels import BLOOD_GROUP, blood_group, group_name, value_key
from kxverify.reading import spelling
from kxverify.validity.criteria import BUILT_IN, SUMS, Criterion
from kxverify.validity.rules import Filter, Rules

NEAR_NAME = 0.85
"""How like another an attribute's name must be, to be taken for a slip although `has` guards it."""
_CHECKED = ContextVar("checked", default=False)


@contextmanager
def checked_elsewhere() -> Iterator[None]:
    """For work on parts of a pool that was checked as a whole. A part may lack any value."""
    token = _CHECKED.set(True)
    try:
        yield
    finally:
        _CHECKED.reset(token)


def _warn(text: str) -> None:
    warnings.warn(text[0].upper() + text[1:], InputWarning, stacklevel=3)


def _check_criterion(pool: Pool, criterion: Criterion, formulas: Collection[str]) -> None:
    if criterion.formula or criterion.from_plan or criterion.built_in:
        return
    if criterion.name in ("weight", "transplants") or not pool.patients:
        return
    found = patient_cells(pool, criterion.name)
    name = "cpra" if criterion.name == "sensitised" else criterion.name
    if not found:
        known = [*SUMS, *BUILT_IN, *formulas, *attribute_names(pool, "patient")]
        raise InputError(
            f"no patient has the attribute {quote(name)}.{suggestion(name, known)} "
            "Maximize weight, transplants, sensitised (which needs cpra), a patient attribute, "
            "a formula or a criterion on exchanges."
        )
    if lacking := [patient for patient in pool.patients if patient not in found]:
        who = f"{counted(len(lacking), 'patient')}, such as {quote(lacking[0])}"
        _warn(f"{quote(name)} is lacking for {who}. They count as 0.")


def _nobody_has(place: str, owner: str, name: str, value: str, others: Collection[str]) -> None:
    """An error if one of the `others`, which the rule does not name, is nearly this value."""
    fault = f"{place}: no {owner} has the {quote(name)} {quote(value)}."
    if meant := alike(value, others):
        raise InputError(f"{fault} Did you mean {quote(meant)}? If not, leave the value out.")
    _warn(fault)


def _check_filter(pool: Pool, role: Role, wanted: Filter, limit: str) -> None:
    place = f"limit {quote(limit)}"
    for name, values in wanted:
        cells = column(pool, role, name)
        if all(cell is None for cell in cells):
            require_all(pool, role, name, cells, place)
        present = {value_key(name, x): group_name(name, x) for x in cells if x is not None}
        keys = {value_key(name, value) for value in values}
        others = [text for key, text in present.items() if key not in keys]
        for value in (value for value in values if value_key(name, value) not in present):
            if spelling(name) in BLOOD_GROUP and not blood_group(value):
                raise InputError(f"{place}: {quote(value)} is no blood group.")
            _nobody_has(place, role, name, value, others)


def _names(pool: Pool, owner: str) -> list[str]:
    """The attributes of donors, of patients or of edges, as a formula writes them."""
    if owner == "edge":
        names = [
            "weight",
            *["success"] * (pool.arrays.success is not None),
            *pool.arrays.attributes,
        ]
    else:
        names = ["id", "club", *attribute_names(pool, "donor" if owner == "donor" else "patient")]
    return [as_in_a_formula(name) for name in names]


def as_in_a_formula(name: str) -> str:
    words = "".join(letter if letter.isalnum() else " " for letter in name.lower()).split()
    return "_".join(words)


def _check_unknown(pool: Pool, formula: Formula, node: Node, read: Collection[str]) -> None:
    """Nobody has the attribute. That may be meant where `has` guards it and no other is near."""
    name, known = str(node.value), _names(pool, node.kind)
    fault = f"no {node.kind} has the attribute {quote(name)}."
    asked = (each.parts[0] for each in formula.tree.walk() if each.kind == "has")
    guarded = any((x.kind, spelling(str(x.value))) == (node.kind, spelling(name)) for x in asked)
    unread = [other for other in known if spelling(other) not in read]
    if guarded and not alike(name, unread, NEAR_NAME):
        return _warn(f"{formula.title}: {fault}")
    hint = suggestion(name.lower(), known) or f" Known: {', '.join(known[:20])}."
    for owner in (owner for owner in OWNERS if owner != node.kind):
        if spelling(name) in map(spelling, _names(pool, owner)):
            hint = f" Did you mean {owner}.{name}?"
    raise formula.fault(node, fault + hint)


def _compared_texts(formula: Formula, attribute: Node) -> Iterator[str]:
    for node in formula.tree.walk():
        if node.kind in ("==", "!=") and attribute in node.parts:
            constants = (part.value for part in node.parts if part.kind == "constant")
            yield from (value for value in constants if isinstance(value, str))


def _is_among(value: Value, values: Collection[Value]) -> bool:
    try:
        return any(same(value, other) for other in values)
    except Unfit:  # Working the formula out names the transplant.
        return True


def _check_cpra_scale(formula: Formula, attribute: Node, values: Collection[Value]) -> None:
    """A workbook's 97% is 0.97, so a threshold is easily on the other scale than the column."""
    highest = max((value for value in values if not isinstance(value, str)), default=0)
    for node in formula.tree.walk():
        if node.kind not in COMPARISONS or attribute not in node.parts:
            continue
        for level in (part.value for part in node.parts if part.kind == "constant"):
            if level is None or isinstance(level, str):
                continue
            if 0 < highest <= 1 < level:
                has, meant = "shares, of at most 1", float(level / 100)
            elif 0 < level < 1 < highest:
                has, meant = "percentages", float(level * 100)
            else:
                continue
            fault = f"{quote(attribute.value)} is compared with {float(level):g}, but holds {has}."
            _warn(f"{formula.title}: {fault} Did you mean {meant:g}?")


def _check_formula(pool: Pool, formula: Formula, read: Collection[str]) -> None:
    for node in dict.fromkeys(formula.attributes()):
        always_there = (node.kind, spelling(str(node.value))) == ("edge", "weight")
        if always_there or not len((found := attribute_column(pool, node)).codes):
            continue
        values = [value for value in found.values if value is not None]
        if not values:
            _check_unknown(pool, formula, node, read)
        if cpra_key({str(node.value): 0}):
            _check_cpra_scale(formula, node, values)
        texts = list(_compared_texts(formula, node)) if values else []
        for text in (text for text in texts if not _is_among(text, values)):
            names = (x for x in values if isinstance(x, str) and not isinstance(x, Blood))
            others = [name for name in names if not _is_among(name, texts)]
            if isinstance(values[0], Id):
                fault = f"no {node.kind} has the {node.value} {quote(text)}."
                raise formula.fault(node, fault + suggestion(text, others))
            _nobody_has(formula.title, node.kind, str(node.value), text, others)


def check_against(pool: Pool, rules: Rules, formulas: Collection[str]) -> None:
    """`formulas` are the names of all that are defined."""
    if _CHECKED.get():
        return
    read = {spelling(str(node.value)) for each in rules.formulas for node in each.attributes()}
    for formula in rules.formulas:
        _check_formula(pool, formula, read)
    for criterion in rules.criteria:
        _check_criterion(pool, criterion, formulas)
    for limit in rules.limits:
        for role, wanted in zip(ROLES, (limit.donors, limit.patients), strict=True):
            _check_filter(pool, role, wanted, limit.name)
    for name in sorted({*formulas} - {c.name for c in rules.criteria if c.formula}):
        _warn(f"the formula {quote(name)} is not used. Name it in --maximize, or in a limit's sum.")
