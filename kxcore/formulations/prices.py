"""Prices for a system of equations, from HiGHS. They guide a search, and nothing rests on them."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from kxcore.formulations.program import Watch

FINE = 720_720
"""Prices are whole multiples of 1/FINE, which writes all fractions down to sixteenths exactly."""
PIVOTS = 500
"""How many HiGHS may make before the clock is looked at."""
MOST_ROUNDS = 2000


class Equation(NamedTuple):
    """Σ coefficient · variable = total, for (variable, coefficient) in `terms`."""

    terms: list[tuple[int, int]]
    total: int


def prices(
    variables: Sequence[int],
    values: Mapping[int, int],
    equations: Sequence[Equation],
    fixed: Mapping[int, int],
    watch: Watch,
) -> list[int]:
    """FINE times the duals of maximising Σ value · variable. Zeros if HiGHS gives none."""
    import highspy

    heaviest, none = max(map(abs, values.values()), default=0), [0] * len(equations)
    if not heaviest or not equations:
        return none
    scale = Fraction(heaviest, min(heaviest, 10**4))
    position = {x: j for j, x in enumerate(variables)}
    highs = highspy.Highs()
    highs.silent()
    # The equations keep each variable to 1. A bound there too would draw prices away from them.
    lower, upper = (np.array([fixed.get(x, end) for x in variables], float) for end in (0, 2))
    costs = np.array([-values.get(x, 0) * scale.denominator / scale.numerator for x in variables])
    highs.addCols(len(variables), costs, lower, upper, 0, [], [], [])
    totals = np.array([equation.total for equation in equations], float)
    starts = [0, *accumulate(len(equation.terms) for equation in equations)]
    index = np.array([position[x] for terms, _ in equations for x, _ in terms], np.int32)
    entries = np.array([c for terms, _ in equations for _, c in terms], float)
    highs.addRows(len(totals), totals, totals, len(index), starts[:-1], index, entries)
    highs.setOptionValue("presolve", "off")  # It would start again in every round.
    highs.setOptionValue("simplex_iteration_limit", PIVOTS)
    for _ in range(MOST_ROUNDS):
        watch()
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
            break
    duals = highs.getSolution().row_dual
    if len(duals) != len(equations) or not all(map(math.isfinite, duals)):
        return none
    return [round(-Fraction(dual) * scale * FINE) for dual in duals]
