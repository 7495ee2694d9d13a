"""The bound that a proof establishes: the largest one among the leaves of its tree."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from kxverify.certificates.pricing import Pricing
from kxverify.certificates.rows import Branch, Row, Rows, parse_branch
from kxverify.certificates.view import MAX_CELLS, View
from kxverify.reading import InputError, Number, fields, listed, non_negative
from kxverify.validity.pool import Pool, Weights
from kxverify.validity.rules import Rules

MAX_NODES = 1_000_000
MAX_PRICE = 2**256


def _leaf(node: object, rows: list[Row], path: Counter[object]) -> list[tuple[Row, int]]:
    leaf = fields(node, "a leaf", "rows prices")
    numbers, prices = listed(leaf["rows"], "a leaf's rows"), listed(leaf["prices"], "its prices")
    if len(numbers) != len(prices):
        raise InputError("a leaf has one price for each of its rows.")
    priced = []
    for i, price in zip(numbers, prices, strict=True):
        if type(i) is not int or not 0 <= i < len(rows):
            raise InputError("a leaf prices a row that is not listed.")
        if type(price) is not int or not 0 <= price < MAX_PRICE:
            raise InputError("a price is a whole number from 0, below 2^256.")
        if rows[i].premise and not path[rows[i].premise]:
            raise InputError("a leaf prices a branch that does not lead to it.")
        priced.append((rows[i], price))
    return priced


def _tree(nodes: list[object], rows: list[Row], pricing: Pricing) -> Fraction:
    """Nodes come in preorder: a branch, the subtree where its event happens, then the other."""
    if len(nodes) > MAX_NODES:
        raise InputError(f"its tree has more than the limit of {MAX_NODES:,} nodes.")
    stack: list[tuple[Branch, bool]] = []
    path: Counter[object] = Counter()
    bounds = []
    for position, node in enumerate(nodes, 1):
        if isinstance(node, list) and len(node) == 3:
            pricing.spend(len(pricing.view.slots))
            stack.append((parse_branch(pricing.view, *node), True))
            path[stack[-1]] += 1
            continue
        bounds.append(pricing.bound(_leaf(node, rows, path)))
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


def proven_bound(
    pool: Pool,
    rules: Rules,
    weights: Weights,
    floors: Sequence[tuple[Weights, Number]],
    proof: object,
) -> Fraction:
    """No valid schedule that reaches the `floors` is worth more than this under `weights`."""
    top = fields(proof, "a proof", "view cycles unit rows tree")
    if not isinstance(top["cycles"], bool):
        raise InputError('"cycles" is true or false.')
    view = View(pool, rules, top["view"], top["cycles"])
    values = view.flatten(weights)
    spread = view.kind == "selection" and any(frame.discount != 1 for frame in view.frames)
    if spread:
        values = [max(value, 0) for value in values]
    pricing = Pricing(view, values, non_negative(top["unit"], '"unit"'))
    source = Rows(view, [(view.flatten(worth), total) for worth, total in floors])
    rows, size = [], 0
    for entry in listed(top["rows"], '"rows"'):
        rows.append(source.derive(entry))
        size += sum(len(term.edges) + len(term.slots) for term in rows[-1].terms)
        if size > MAX_CELLS:
            raise InputError("its rows are larger than the checker's limit.")
    bound = _tree(listed(top["tree"], '"tree"'), rows, pricing)
    return _spread(view, bound, max(values, default=0)) if spread else bound
