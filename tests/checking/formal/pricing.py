"""The best prices for a proof with groups, by a linear program over the second checker's columns.

They leave no slack, so the proved checker follows them only if it is as strong as kxverify.
"""

from fractions import Fraction
from itertools import product

import highspy

UNIT = Fraction(1, 2**20)
HIGHEST_PRICE = 10**5


def _walks(checker, club, steps):
    """Each is a list of (edges, layer, on a cycle)."""
    for edge, t in product(checker.edges, range(len(checker.layers))) if steps else ():
        if checker.ends(edge)[0] == club and checker.stands(edge, t, False):
            link = (edge,), t, False
            yield [link]
            yield from ([link, *rest] for rest in _walks(checker, checker.ends(edge)[1], steps - 1))


def _parts(checker):
    """The links or walks, and the cycles."""
    for t, layer in enumerate(checker.layers):
        if checker.view == "selection":
            yield from ([((e,), t, False)] for e in checker.edges if checker.stands(e, t, False))
        edges = [e for e in checker.edges if checker.stands(e, t, True)]
        for start in checker.clubs:
            for walk in checker.closed_walks(start, edges, min(layer.longest, len(checker.clubs))):
                if checker.cycles != "listed":
                    yield [((e,), t, True) for e in walk]
                elif checker.holds(t, walk):
                    yield [(walk, t, True)]
    for starter in sorted(checker.starters) if checker.view == "chains" else ():
        yield from _walks(checker, starter, min(checker.rules.chain_cap, checker.everyone))


def by_edges(checker, level, rows):
    """Each row's limit, and each column's value and coefficients."""
    (values, _), stated = checker.worth(level), [checker.column_row(row) for row in rows]
    columns = [
        (
            sum(values[e] * checker.layers[t].discount for edges, t, _ in parts for e in edges),
            [sum(row(*part) for part in parts) for row, _ in stated],
        )
        for parts in _parts(checker)
    ]
    return [limit for _, limit in stated], columns


def by_exchanges(checker, level, rows):
    stated = [checker.exchange_row(row) for row in rows]
    columns = [
        (values[level], [row(exchange, layers) for row, _ in stated])
        for exchange, values in checker.values.items()
        for layers in checker.placings(exchange)
    ]
    return [limit for _, limit in stated], columns


def best_leaf(limits, columns, usable):
    """Prices on the `usable` rows at which no column gains, and whose total is least."""
    program = highspy.Highs()
    program.silent()
    for i in usable:
        program.addCol(float(limits[i]), 0, HIGHEST_PRICE, 0, [], [])
    for value, counts in columns:
        own = [float(counts[i]) for i in usable]
        program.addRow(float(value), highspy.kHighsInf, len(own), list(range(len(own))), own)
    program.run()
    prices = [max(0, round(price / UNIT)) for price in program.getSolution().col_value]
    return {"rows": list(usable), "prices": prices}
