"""What each edge is worth under a criterion."""

from fractions import Fraction

from kxverify.reading import InputError, Number, non_negative, number, quote
from kxverify.validity.pool import Pool, Weights
from kxverify.validity.rules import Criterion, Rules


def _attribute(pool: Pool, names: tuple[str, ...]) -> dict[str, object]:
    found = {
        patient: value
        for patient, attributes in pool.attributes.items()
        for name in names
        for key, value in attributes.items()
        if key.lower() == name.lower() and value not in (None, "")
    }
    if pool.taker and not found:
        raise InputError(f"no patient has the attribute {quote(names[-1])} to maximize.")
    return found


def _cpra(pool: Pool) -> dict[str, Number]:
    """Shares. Bare numbers are percentages if any of them is over 1."""
    texts = {p: str(value).strip() for p, value in _attribute(pool, ("pra", "cpra")).items()}
    found = {p: non_negative(t.removesuffix("%"), f"cPRA of {quote(p)}") for p, t in texts.items()}
    percent = any(found[p] > 1 and not text.endswith("%") for p, text in texts.items())
    return {
        p: Fraction(value, 100) if percent or texts[p].endswith("%") else value
        for p, value in found.items()
    }


def edge_values(pool: Pool, rules: Rules, criterion: Criterion) -> Weights:
    """A value for every edge. A patient who lacks the attribute counts as 0."""
    name, table = criterion
    if table is not None:
        return {d: {p: table.get(d, {}).get(p, 0) for p in row} for d, row in pool.edges.items()}
    if name == "weight":
        return pool.edges
    worth: dict[str, Number]
    if name == "transplants":
        worth = dict.fromkeys(pool.taker, 1)
    elif name == "sensitised":
        worth = {p: int(share >= rules.sensitised_at) for p, share in _cpra(pool).items()}
    else:
        worth = {
            p: int(v) if isinstance(v, bool) else number(str(v), f"{quote(name)} of {quote(p)}")
            for p, v in _attribute(pool, (name,)).items()
        }
    return {d: {p: worth.get(p, 0) for p in row} for d, row in pool.edges.items()}
