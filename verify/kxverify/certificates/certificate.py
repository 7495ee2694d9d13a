"""The bound that a proof establishes: the largest one among the leaves of its tree."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from kxverify.certificates.exchange_pricing import ExchangePricing
from kxverify.certificates.groups import Groups
from kxverify.certificates.pricing import Pricing
from kxverify.certificates.ranked import Ranked, coprime
from kxverify.certificates.rows import Rows, parse_branch
from kxverify.certificates.sums import Branch, Priced, Row
from kxverify.certificates.view import MAX_CELLS, View
from kxverify.reading import InputError, Number, fields, listed, non_negative

MAX_NODES = 1_000_000
MAX_PRICE = 2**8192


def _leaf(node: object, rows: list[Row], path: Counter[object]) -> Priced:
    leaf = fields(node, "a leaf", "rows prices")
    numbers, prices = listed(leaf["rows"], "a leaf's rows"), listed(leaf["prices"], "its prices")
    if len(numbers) != len(prices):
        raise InputError("a leaf has one price for each of its rows.")
    priced = []
    for i, price in zip(numbers, prices, strict=True):
        if type(i) is not int or not 0 <= i < len(rows):
            raise InputError("a leaf prices a row that is not listed.")
        if type(price) is not int or not 0 <= price < MAX_PRICE:
            raise InputError("a price is a whole number from 0, below 2^8192.")
        if rows[i].premise and not path[rows[i].premise]:
            raise InputError("a leaf prices a branch that does not lead to it.")
        priced.append((rows[i], price))
    return priced


def _tree(
    view: View, tree: object, rows: list[Row], bound: Callable[[Priced], Fraction]
) -> Fraction:
    """Nodes come in preorder: a branch, the subtree where its event happens, then the other."""
    nodes = listed(tree, '"tree"')
    if len(nodes) > MAX_NODES:
        raise InputError(f"its tree has more than the limit of {MAX_NODES:,} nodes.")
    stack: list[tuple[Branch, bool]] = []
    path: Counter[object] = Counter()
    bounds = []
    for position, node in enumerate(nodes, 1):
        if isinstance(node, list) and len(node) == 3:
            view.budget.spend(len(view.slots))
            stack.append((parse_branch(view, *node), True))
            path[stack[-1]] += 1
            continue
        bounds.append(bound(_leaf(node, rows, path)))
        while stack and not stack[-1][1]:
            path[stack.pop()] -= 1
        if stack:
            path[stack[-1]] -= 1
            stack[-1] = stack[-1][0], False
            path[stack[-1]] += 1
        elif position == len(nodes):
            return max(bounds)
        else:
            break
    raise InputError("its tree lacks a leaf, or has nodes left over.")


def _spread(view: View, total: Fraction, heaviest: Number) -> Fraction:
    """The most that so much weight is worth, poured into the best-discounted frames first."""
    value = Fraction(0)
    for frame in sorted(view.frames, key=lambda frame: frame.discount, reverse=True):
        part = total if frame.cap is None else min(total, Fraction(frame.cap * heaviest))
        value += part * frame.discount
        total -= part
    return value


def _rows(view: View, ranked: Ranked, level: int, entries: object) -> list[Row]:
    source, size = Rows(view, ranked, level), 0
    for entry in listed(entries, '"rows"'):
        size += source.derive(entry).size
        if size > MAX_CELLS:
            raise InputError("its rows are larger than the checker's limit.")
    return source.derived


def _by_edges(
    view: View, ranked: Ranked, level: int, top: dict[str, Any], unit: Number
) -> Fraction:
    if "screen" in top:
        raise InputError('a screen needs the view "exchanges".')
    values = ranked.by_edge(level)
    if view.pours:
        values = coprime([max(count, 0) for count in values.counts], values.step)
    rows = _rows(view, ranked, level, top["rows"])
    bound = _tree(view, top["tree"], rows, Pricing(view, values, unit, ranked.referee.limits).bound)
    if view.pours:
        return _spread(view, bound, max(values.counts, default=0) * values.step)
    return bound


def _by_exchanges(
    view: View, ranked: Ranked, level: int, top: dict[str, Any], unit: Number
) -> Fraction:
    longest = -ranked.totals[level] if ranked.is_longest(level) else None
    values, idle = (
        ranked.by_exchange(level) if longest is None else (ranked.from_length(longest), 0)
    )
    pricing = ExchangePricing(view, ranked, values, unit)
    rows, bounds = _rows(view, ranked, level, top["rows"]), []
    if "screen" in top:
        if len(view.caps) != 1:
            raise InputError("a screen needs exactly one group.")
        leaf = dict(fields(top["screen"], "the screen", "rows prices loss"))
        if type(loss := leaf.pop("loss")) is not int:
            raise InputError("a screen's loss is a whole number.")
        bounds = pricing.screen(_leaf(leaf, rows, Counter()), loss)
    bound = max([*bounds, _tree(view, top["tree"], rows, pricing.bound)])
    if longest is None:
        return bound + idle
    # Below 0, every schedule has an exchange as long as the plan's longest.
    return Fraction(-longest if bound < 0 else 0)


def view_of(ranked: Ranked, proof: dict[str, Any]) -> View:
    groups = Groups(ranked.room, proof["groups"]) if "groups" in proof else None
    return View(ranked.pool, ranked.rules, proof["view"], proof["cycles"], groups)


def proven_bound(ranked: Ranked, level: int, proof: object) -> Fraction:
    """No valid schedule that is as good as the plan on earlier levels is worth more on this."""
    top = fields(proof, "a proof", "view cycles unit rows tree", "screen groups")
    view = view_of(ranked, top)
    unit = non_negative(top["unit"], '"unit"')
    return (_by_exchanges if view.kind == "exchanges" else _by_edges)(
        view, ranked, level, top, unit
    )
