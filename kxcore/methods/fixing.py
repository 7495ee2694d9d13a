"""Fixing by reduced cost, for a standard batch whose LP bound is close to its best schedule.

A schedule is worth the root's bound, less what its cycles and chains lose at the root's prices,
less the price of each row that it leaves slack. So a better schedule uses only columns that lose
no more than the gap, and fills every row that costs more. What is left of PICEF goes to HiGHS.
"""

import highspy
import numpy as np
from attrs import evolve

from kxcore.errors import InputError
from kxcore.formulations.listed import Listed, all_columns, listed
from kxcore.formulations.program import Program, Row
from kxcore.methods.chains import through_gains
from kxcore.methods.master import INF, WHOLE, OutOfTime
from kxcore.methods.search import Search
from kxcore.model.numbers import Floats

MAX_PATHS = 3e6
"""The paths that listing the cycles may walk, by a rough count."""
LIKELIEST = 4_000
"""A better schedule is first looked for among so many columns that lose least."""
MAX_COLUMNS = 25_000

_FINDING = {"mip_max_nodes": 1}
_PROVING = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_pool_soft_limit": 1,
}
"""Cuts, heuristics and strong branching each cost more than they save on these programs."""


def fix_and_solve(search: Search) -> None:
    """Offer a better schedule, and take HiGHS's word for the optimum if few columns are left."""
    relax, master = search.relax, search.master
    paths = relax.size * (relax.size / max(1, relax.reach.size)) ** min(relax.longest[0] - 2, 20)
    if search.found is None or paths > MAX_PATHS or (root := search.final_prices()) is None:
        return
    prices = np.zeros(len(master.rows))
    prices[root.rows] = root.prices
    try:
        columns, losses = _columns(search, prices)
    except InputError:
        return
    order = np.argsort(losses, kind="stable")
    for proving in False, True:
        gap = root.bound - float(search.found / master.scale) - search.step + WHOLE
        needed = int(np.count_nonzero(losses <= gap))
        if gap < 0 or not needed or (needed > MAX_COLUMNS if proving else needed < 2 * LIKELIEST):
            continue
        filled = [
            row._replace(coefficients=-row.coefficients, limit=-row.limit)
            for row, price, shift in zip(relax.base_rows(), prices, master.shifts, strict=False)
            if price > gap * 2**shift
        ]
        kept = np.sort(order[: needed if proving else LIKELIEST])
        program = listed(relax, [columns[j] for j in kept], filled)
        if proving:
            least = int(search.found / program.unit) + 1
            better = Row(list(range(needed)), [-value for value in program.values], -least)
            program = evolve(program, rows=[*program.rows, better])
        if program.float_safe and _solve(program, search, proving) and search.cutoff <= root.bound:
            search.best.limit(search.found)
            search.best.helper = "HiGHS"


def _columns(search: Search, prices: Floats) -> tuple[list[Listed], Floats]:
    """PICEF's columns, and what each loses: for a link, the least of any chain through it."""
    relax = search.relax
    gains = search.master.gains(prices).reshape(2 * relax.layers, relax.size)
    columns, by_edge = all_columns(relax), gains[1].tolist()
    cycles = [sum(by_edge[edge] for edge in edges) for slot, edges in columns if slot == 1]
    links = [relax.columns.get(2 * k, np.zeros(0, np.int64)) for k in range(relax.layers)]
    return columns, -np.concatenate([np.array(cycles), *through_gains(relax, gains, links)])


def _solve(program: Program, search: Search, proving: bool) -> bool:
    """Offer the best schedule that HiGHS finds. True if it proves that there is none better."""
    mip, count = highspy.Highs(), len(program.values)
    options = {"output_flag": False, "mip_rel_gap": 0.0, **(_PROVING if proving else _FINDING)}
    for option in options.items():
        mip.setOptionValue(*option)
    if (left := program.task.time_left()) is not None:
        mip.setOptionValue("time_limit", left)
    everything = np.arange(count)
    mip.addVars(count, np.zeros(count), np.ones(count))
    mip.changeColsCost(count, everything, -np.array(program.values, float))
    mip.changeColsIntegrality(count, everything, np.ones(count, np.uint8))
    for row in program.rows:
        mip.addRow(-INF, row.limit, len(row.variables), row.variables, row.coefficients)
    mip.run()
    if (solution := mip.getSolution()).value_valid:
        search.offer(program.placed(solution.col_value), "fixing by reduced cost")
    status = highspy.HighsModelStatus
    if mip.getModelStatus() == status.kTimeLimit:
        raise OutOfTime
    return proving and mip.getModelStatus() in (status.kOptimal, status.kInfeasible)
