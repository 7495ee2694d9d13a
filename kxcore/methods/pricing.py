"""Finding the columns that gain at the LP's prices, and the bound that those prices prove."""

import math
from typing import NamedTuple

import numpy as np

from kxcore.formulations.arrays import best_of
from kxcore.formulations.cycles import TINY, CycleSearch
from kxcore.methods.chains import gaining_chains, onward_gains
from kxcore.methods.master import Column, Master
from kxcore.model.numbers import Floats, Ints, Mask

PRICE_BITS = 36
"""Prices are whole multiples of 2^-36."""


class Prices(NamedTuple):
    """Dual prices on some rows, and the bound that they prove, in the LP's own scale."""

    bound: float
    rows: Ints
    prices: Floats
    flows: Floats | None
    """For a batch, the prices of the flow rows, by position and club."""


def price(master: Master, usable: Mask | None = None) -> tuple[list[Column], Prices | None]:
    """New columns that gain, and the bound, if every column was looked at.

    The bound is worked out as the checker does it, from prices rounded as in a certificate.
    """
    relax, arrays = master.relax, master.relax.arrays
    prices = np.ldexp(np.rint(np.ldexp(np.maximum(master.duals, 0), PRICE_BITS)), -PRICE_BITS)
    gains = master.gains(prices).reshape(2 * relax.layers, relax.size)
    at_patient, at_club = np.zeros(len(relax.pool.patients)), np.zeros(relax.reach.size)
    columns: list[Column] = []
    complete, flows = usable is None, None
    offered = {s: e if usable is None else e[usable[e]] for s, e in relax.columns.items()}
    if relax.view == "batch":
        links = [offered.pop(2 * k, np.zeros(0, np.int64)) for k in range(relax.layers)]
        flows = onward_gains(relax, gains, links, 2.0**-PRICE_BITS)
        if relax.layers > 1:
            first = gains[2, links[1]] + flows[2, arrays.taker[links[1]]]
            np.maximum.at(at_patient, arrays.patient[links[1]], first)
            noise = master.rng.random(relax.size) * at_patient.max(initial=0) / (8 * relax.layers)
            columns += gaining_chains(relax, gains, links, noise)
    for slot, edges in sorted(offered.items(), key=lambda item: item[0] % 2):
        gain, offset = gains[slot, edges], slot * relax.size
        if slot % 2 == 0:
            edges, gain = edges[gain > TINY], gain[gain > TINY]
            np.maximum.at(at_patient, arrays.patient[edges], gain)
            edges, gain = edges[gain > 100 * TINY], gain[gain > 100 * TINY]
            gain *= master.rng.uniform(0.9, 1, len(gain))
            for end in arrays.patient, arrays.giver:
                columns += [(c,) for c in (edges[best_of(end[edges], gain)] + offset).tolist()]
        elif relax.view == "selection" and len(columns) > relax.reach.size // 20:
            # Links that gain make cycles gain too, and links are far cheaper to find. With frames
            # the LP costs more than this search, and takes far more rounds without the cycles.
            complete = False
        else:
            search = CycleSearch(arrays, relax.reach.size, edges, gain)
            cycles, best = search.find(relax.longest[slot // 2], 2 * relax.reach.size, master.rng)
            columns += [tuple(e + offset for e in cycle) for cycle in cycles]
            complete &= best is not None
            at_club = at_club if best is None else np.maximum(at_club, best)
    added = [column for column in columns if column not in master.known]
    if not complete:
        return added, None
    rows = np.flatnonzero(prices)
    terms = prices[rows] * master.limits[rows]
    margin = master.margin + 1e-13 * len(at_patient) * prices.max(initial=0)
    bound = math.fsum(
        [
            *terms.tolist(),
            at_patient.sum(),
            at_club @ np.array([len(people) for people in relax.patients_of]),
            margin,
        ]
    )
    return added, Prices(bound, rows, prices[rows], flows)
