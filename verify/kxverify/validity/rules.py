"""The rules that a plan is held to."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeVar

from kxverify.formulas.syntax import Formula
from kxverify.labels import value_key
from kxverify.reading import (
    InputError,
    Number,
    as_decimal,
    chance,
    counted,
    fields,
    ident,
    idents,
    label,
    listed,
    mapping,
    non_negative,
    number,
    printable,
    quote,
    spelling,
    whole,
)
from kxverify.validity.choices import KEPT, Exclusion, Kept, parse_exclusions, parse_kept
from kxverify.validity.criteria import Criterion, parse_criterion, parse_formulas
from kxverify.validity.frames import MAX_FRAMES, Frame, parse_frames
from kxverify.validity.frames_in_words import frames_in_words, some
from kxverify.validity.shape import SHAPE, check_shape

T = TypeVar("T")

FROM_PLAN = " (values from the plan)"
OTHERS = (
    "max_donors maximize sensitised_at require success max_distinct balance limits opening_balance "
    "formulas exclude keep"
)

Filter = tuple[tuple[str, tuple[str, ...]], ...]
"""Attributes, each with the values of which a person must have one."""


class Limit(NamedTuple):
    """A floor or a ceiling on a sum over the transplants from some donors to some patients.

    With `balance`, it holds for each value of that attribute, on what is given less what is got.
    """

    name: str
    sum: Criterion
    donors: Filter
    patients: Filter
    balance: str | None
    at_least: Number | None
    at_most: Number | None

    def describe(self) -> str:
        sides = ("at least", self.at_least), ("at most", self.at_most)
        span = " and ".join(f"{side} {x}" for side, x in sides if x is not None)
        if self.at_most is not None and self.at_least == -self.at_most:
            span = f"within {self.at_most}"
        kind = "sum" if self.balance is None else "balance"
        return f"{kind} {quote(self.name)}{FROM_PLAN * self.sum.from_plan}{self._counts()} {span}"

    def _counts(self) -> str:
        """What is added up. The name is the plan's own choice, and could suggest anything."""
        parts = [] if self.sum == Criterion("transplants") else [f"of {printable(self.sum.label)}"]
        if self.balance not in (None, self.name):
            parts.append(f"by {quote(self.balance)}")
        for who, wanted in ("from donors", self.donors), ("to patients", self.patients):
            parts += [
                f"{who} with {quote(name)} {' or '.join(map(quote, values)) or 'nothing'}"
                for name, values in wanted
            ]
        return "".join(f" {part}" for part in parts)


class Rules(NamedTuple):
    """At most one of `cap` and `frames` is set. With neither, there is one frame with no cap.

    `cycle_cap` is set if the transplants, taken together, must also be a batch.
    """

    cap: int | None
    length: int | None
    discount: Number
    frames: tuple[Frame, ...] | None
    cycle_cap: int | None
    chain_cap: int
    max_donors: int | None
    maximize: tuple[Criterion, ...]
    sensitised_at: Number
    require: tuple[str, ...]
    success: Number | Literal["edges"] | None
    max_distinct: tuple[tuple[str, int], ...]
    limits: tuple[Limit, ...]
    opening_balance: dict[str, dict[str, Number]]
    exclude: tuple[Exclusion, ...] = ()
    keep: tuple[Kept, ...] = ()

    @property
    def criteria(self) -> list[Criterion]:
        """Those that are ranked, and those that limits add up."""
        return [*self.maximize, *(limit.sum for limit in self.limits)]

    @property
    def formulas(self) -> list[Formula]:
        """Those of the criteria and of the exclusions, each once."""
        stated = [*(c.formula for c in self.criteria), *(each.formula for each in self.exclude)]
        return list(dict.fromkeys(filter(None, stated)))

    @property
    def counts_back_arcs(self) -> bool:
        """Whether an edge that no schedule can use may still add to a schedule's value."""
        return any(c.built_in in ("back_arcs", "effective_two_ways") for c in self.maximize)

    @property
    def by_exchange(self) -> bool:
        """Whether a batch is valued cycle by cycle and chain by chain."""
        whole_ones = any(criterion.on_exchanges for criterion in self.maximize)
        return whole_ones or self.success is not None or bool(self.max_distinct)

    @property
    def has_frames(self) -> bool:
        """Whether the rules give frames, in place of the one frame that holds everything."""
        return self.cap is not None or self.frames is not None

    def frames_named(self, names: Sequence[str]) -> tuple[Frame, ...]:
        """The frames on offer. Where the rules name none, the plan's names serve, in order."""
        if self.frames is not None:
            return self.frames
        return tuple(
            Frame(name, self.cap, tuple(names[i - 1 : i]), self.discount**i)
            for i, name in enumerate(names[: 1 if self.cap is None else self.length])
        )

    def _describe_frames(self) -> str:
        if self.frames is not None:
            return frames_in_words(self.frames)
        if self.cap is None:
            return "one frame with no cap"
        most = "" if self.length is None else f"at most {self.length} "
        return f"{most}frames in a row, cap {self.cap}"

    def describe(self) -> str:
        parts = []
        if self.cycle_cap is not None:
            parts.append(f"standard batch, cycle cap {self.cycle_cap}, chain cap {self.chain_cap}")
        if self.has_frames or not parts:
            parts.append(self._describe_frames())
        if self.discount != 1:
            parts.append(f"discount {as_decimal(self.discount)}")
        if self.max_donors is not None:
            parts.append(f"α = {self.max_donors} for patients with several donors")
        names = [printable(c.label) + FROM_PLAN * c.from_plan for c in self.maximize]
        parts.append("maximize " + " then ".join(names))
        for criterion in self.maximize:
            if count := list((criterion.exchange_table or {}).values()).count(None):
                parts.append(f"{printable(criterion.name)} forbids {counted(count, 'exchange')}")
        if self.success is not None:
            given = (
                "each edge's own chance" if self.success == "edges" else as_decimal(self.success)
            )
            parts.append(f"expected under success {given}")
        defined = {c.name: c.formula.describe() for c in self.criteria if c.formula}
        parts += [f"{printable(name)} = {text}" for name, text in defined.items()]
        if any(c.name == "sensitised" and not c.from_plan for c in self.criteria):
            parts.append(f"sensitised from cPRA {as_decimal(self.sensitised_at)}")
        if self.require:
            parts.append("require " + ", ".join(map(quote, self.require)))
        parts += [f"at most {n} of {quote(name)} in an exchange" for name, n in self.max_distinct]
        parts += [limit.describe() for limit in self.limits]
        for name, totals in self.opening_balance.items():
            stated = ", ".join(f"{quote(group)} {total}" for group, total in totals.items())
            parts.append(f"balance {quote(name)} opens at {stated or 0} in place of the pool's")
        parts += [f"exclude {each.describe()}" for each in self.exclude]
        if self.keep:
            kept = some([each.describe() for each in self.keep])
            parts.append(f"keep {counted(len(self.keep), 'transplant')} ({kept})")
        return "; ".join(parts)


def _success(value: object) -> Number | Literal["edges"] | None:
    return None if value is None else "edges" if value == "edges" else chance(value, "success")


def _named_numbers(
    found: dict[str, Any], key: str, parse: Callable[[object, str], T]
) -> list[tuple[str, T]]:
    return [
        (ident(name, f"an attribute in {quote(key)}"), parse(value, f"{key} of {quote(name)}"))
        for name, value in sorted(mapping(found.get(key, {}), quote(key)).items())
    ]


def parse_balances(value: object) -> dict[str, dict[str, Number]]:
    """For each balance, what each group has given so far less what it has got."""
    return {
        name: {
            label(group): number(str(total), f"the opening balance of {quote(group)}")
            for group, total in mapping(totals, f"the opening balance {quote(name)}").items()
        }
        for name, totals in mapping(value, "the opening balances").items()
    }


def opening_totals(
    in_pool: object, rules: Rules, limit: Limit, groups: Iterable[str]
) -> dict[str, Number]:
    """A balance's opening totals: those that the rules state, or else those that the pool carries.

    An attribute is found in any letter case, so a balance could otherwise start again unnoticed.
    For that reason too, a total goes to whichever of the `groups` is its own in another spelling.
    """
    name, attribute = limit.name, limit.balance or ""
    known = parse_balances(in_pool) | rules.opening_balance
    for other in () if name in known else sorted(known):
        if spelling(other) == spelling(name):
            raise InputError(
                f"the balance {quote(name)} has opening totals under the name {quote(other)}. "
                "Spell it that way."
            )
    usual, found = {value_key(attribute, group): group for group in groups}, dict[str, Number]()
    for written, total in known.get(name, {}).items():
        group = usual.get(value_key(attribute, written), written)
        found[group] = found.get(group, 0) + total
    return found


def _filter(value: object, place: str) -> Filter:
    return tuple(
        (name, tuple(map(label, values if isinstance(values, list) else [values])))
        for name, values in sorted(mapping(value, place).items())
    )


def parse_limit(item: object, formulas: Mapping[str, Formula] | None = None) -> Limit:
    found = fields(item, "a limit", "name", "sum donors patients balance at_least at_most")
    name = ident(found["name"], "a limit's name")
    place = f"limit {quote(name)}"
    least, most = (
        number(found[key], f"{place}: {key}") if key in found else None
        for key in ("at_least", "at_most")
    )
    if least is None and most is None:
        raise InputError(f"{place} needs at_least or at_most.")
    summed = parse_criterion(found.get("sum", "transplants"), formulas)
    if summed.on_exchanges:
        raise InputError(f"{place}: {quote(summed.name)} is no sum over transplants.")
    return Limit(
        name,
        summed,
        _filter(found.get("donors", {}), f"{place}: donors"),
        _filter(found.get("patients", {}), f"{place}: patients"),
        ident(found["balance"], f"{place}: balance") if "balance" in found else None,
        least,
        most,
    )


def _limits(found: dict[str, Any], formulas: Mapping[str, Formula]) -> tuple[Limit, ...]:
    balances = [
        Limit(name, Criterion("transplants"), (), (), name, -most, most)
        for name, most in _named_numbers(found, "balance", non_negative)
    ]
    limits: dict[str, Limit] = {}
    stated = [parse_limit(item, formulas) for item in listed(found.get("limits", []), '"limits"')]
    for limit in [*balances, *stated]:
        if limits.setdefault(limit.name, limit) is not limit:
            raise InputError(f"two limits are named {quote(limit.name)}.")
    return tuple(limits.values())


def _check_undiscounted(rules: Rules) -> None:
    """A chain may take several frames, so no one discount belongs to a whole exchange."""
    clashing = [f"the criterion {quote(c.label)}" for c in rules.maximize if c.on_exchanges]
    clashing += ["a chance of success (--success)"] * (rules.success is not None)
    clashing += ["max_distinct (--max-distinct)"] * bool(rules.max_distinct)
    discounts = ["a discount (--discount)"] * (rules.discount != 1)
    discounts += [
        f"the discount of frame {quote(frame.id)}"
        for frame in rules.frames or ()
        if frame.discount != 1
    ]
    if clashing and discounts:
        raise InputError(
            f"{discounts[0]} does not go with {clashing[0]}, which takes each cycle and chain as "
            "a whole, whatever its frames. Leave one of them out."
        )


def _check_together(rules: Rules) -> None:
    batch = "Give a cycle cap and a chain cap."
    if rules.cycle_cap is None and rules.success is not None:
        raise InputError(
            "the expected value is maximised only in a standard batch. Otherwise, a transplant "
            f"depends on others through its club's credit, so the value is no sum. {batch} "
            "For a plan in frames, `kx expect` says how many transplants to expect."
        )
    if rules.cycle_cap is None and rules.by_exchange:
        raise InputError(f"rules on whole exchanges need the standard batch. {batch}")
    _check_undiscounted(rules)
    if rules.success is not None and all(c.on_exchanges for c in rules.maximize):
        raise InputError("success weighs sums over transplants, such as weight; none is ranked.")
    for name, most in rules.max_distinct:
        if not most:
            raise InputError(f"max_distinct of {quote(name)} must be at least 1.")
    balances = {limit.name for limit in rules.limits if limit.balance is not None}
    for name in sorted(rules.opening_balance.keys() - balances):
        raise InputError(f"there is an opening balance for {quote(name)}, but no such balance.")


def _with_named_frames(rules: Rules, length: int) -> Rules:
    """A row in which a transplant is kept in its frame is the list of the frames "1", "2", …"""
    frames = rules.frames_named([str(t + 1) for t in range(length)])
    return rules._replace(cap=None, length=None, discount=1, frames=frames)


def _check_times(rules: Rules) -> None:
    frames = rules.frames or ()
    for kept in rules.keep:
        if kept.timed and not any(map(kept.allows, frames)):
            raise InputError(
                f"{kept.describe()} is kept, but the rules have no such frame. Give the frames "
                "that it was planned in, or keep it with no frame and no date."
            )
    for exclusion in rules.exclude:
        if any(each.until for each in exclusion.listed) and not any(f.date for f in frames):
            raise InputError(
                f"exclusion {quote(exclusion.name)} lasts until a date, but no frame has a date."
            )
    if rules.keep and any(limit.name == KEPT for limit in rules.limits):
        raise InputError(f"a limit cannot be named {quote(KEPT)} where some are kept.")


def parse_rules(value: object) -> Rules:
    found = fields(value, '"rules"', "", f"{SHAPE} {OTHERS}")
    check_shape(found)

    def count(key: str, least: int) -> int | None:
        if key not in found:
            return None
        size = whole(found[key], key.replace("_", " "))
        if not least <= size <= MAX_FRAMES:
            raise InputError(f"{key.replace('_', ' ')} must be from {least} to {MAX_FRAMES:,}.")
        return size

    count("horizon", 1)
    dag = parse_frames(found["frames"]) if isinstance(found.get("frames"), list) else None
    length = count("frames", 1) if dag is None else None
    discount = non_negative(found.get("discount", 1), "discount")
    if length and (max(discount.numerator, discount.denominator) - 1).bit_length() * length > 5000:
        raise InputError(
            f"discount {quote(discount)} over {length} frames needs numbers longer than the "
            "limit of 1,500 digits. Use fewer frames or a shorter discount."
        )
    threshold = non_negative(found.get("sensitised_at", "0.85"), "the cPRA threshold")
    if threshold > 100:
        raise InputError("the cPRA threshold is a share up to 1, or a percentage up to 100.")
    formulas = parse_formulas(found.get("formulas", {}))
    ranked = listed(found.get("maximize", ["weight"]), '"maximize"')
    maximize = tuple(parse_criterion(item, formulas) for item in ranked)
    if not 1 <= len(maximize) <= 20:
        raise InputError("maximize takes from 1 to 20 criteria.")
    rules = Rules(
        count("cap", 1),
        length,
        discount,
        dag,
        count("cycle_cap", 0),
        count("chain_cap", 0) or 0,
        count("max_donors", 1),
        maximize,
        Fraction(threshold, 100) if threshold > 1 else threshold,
        idents(found.get("require", []), '"require"'),
        _success(found.get("success")),
        tuple(_named_numbers(found, "max_distinct", whole)),
        _limits(found, formulas),
        parse_balances(found.get("opening_balance", {})),
        parse_exclusions(found.get("exclude", {})),
        parse_kept(found.get("keep", [])),
    )
    _check_together(rules)
    if rules.length is not None and any(kept.frame for kept in rules.keep):
        rules = _with_named_frames(rules, rules.length)
    _check_times(rules)
    return rules
