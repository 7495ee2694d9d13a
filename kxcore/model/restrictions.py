"""What exclusions and kept transplants leave of a pool's edges, and of the frames for each."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from kxcore.errors import Problems, quote, suggestion
from kxcore.model.formulas import true_for
from kxcore.model.frames import Frame
from kxcore.model.numbers import Ints, Mask
from kxcore.model.pool import Pool
from kxverify.validity.choices import Barred, Exclusion, Kept, arrow
from kxverify.validity.rules import Rules


class Named(NamedTuple):
    """Masks of the donors, the patients and the single edges that some entries name."""

    donors: Mask
    patients: Mask
    edges: Mask

    def all_edges(self, pool: Pool) -> Mask:
        arrays = pool.arrays
        found: Mask = self.edges | self.donors[arrays.donor] | self.patients[arrays.patient]
        return found


def edges_among(pool: Pool, pairs: Iterable[tuple[str, str]]) -> Mask:
    """Pairs that are no edges are passed over."""
    found = np.zeros(len(pool.edges), dtype=bool)
    for pair in pairs:
        try:
            found[pool.edge_index(*pair)] = True
        except KeyError:
            continue
    return found


def _among(everyone: tuple[str, ...], some: set[str | None]) -> Mask:
    if not some:
        return np.zeros(len(everyone), dtype=bool)
    return np.array([name in some for name in everyone], dtype=bool)


def named(pool: Pool, rules: Rules, entries: Iterable[Barred]) -> Named:
    pairs = {(each.donor, each.patient) for each in entries}
    patients = _among(pool.patients, {patient for donor, patient in pairs if donor is None})
    if (None, None) in pairs:
        patients |= ~_among(pool.patients, {kept.patient for kept in rules.keep if kept.timed})
    return Named(
        _among(pool.donors, {donor for donor, patient in pairs if patient is None}),
        patients,
        edges_among(pool, ((donor, patient) for donor, patient in pairs if donor and patient)),
    )


def _check_known(pool: Pool, exclusion: Exclusion) -> None:
    problems, known = Problems(), {"donor": set(pool.donors), "patient": set(pool.patients)}
    for each in exclusion.listed:
        for role, name in ("donor", each.donor), ("patient", each.patient):
            if name is not None and name not in known[role]:
                fault = f"exclusion {quote(exclusion.name)}: the pool has no {role} {quote(name)}."
                problems.add(fault + suggestion(name, known[role]))
    problems.check()


def forbidden(pool: Pool, rules: Rules) -> dict[str, Mask]:
    """By exclusion, the edges that it forbids in every frame.

    A formula is not asked about an edge that a list forbids, so those people may have blanks.
    """
    found, unlisted = {}, np.ones(len(pool.edges), dtype=bool)
    for each in (each for each in rules.exclude if each.formula is None):
        _check_known(pool, each)
        for_good = (entry for entry in each.listed if entry.until is None)
        found[each.name] = named(pool, rules, for_good).all_edges(pool)
        unlisted &= ~found[each.name]
    formulas = {each.name: each.formula for each in rules.exclude if each.formula}
    return found | {name: true_for(pool, formula, unlisted) for name, formula in formulas.items()}


def _no_edge(pool: Pool, kept: Kept) -> str:
    if kept.donor not in pool.donors:
        return f"the pool has no such donor.{suggestion(kept.donor, pool.donors)}"
    if kept.patient not in pool.patients:
        return f"the pool has no such patient.{suggestion(kept.patient, pool.patients)}"
    return "the pool has no such edge."


def kept_edges(pool: Pool, rules: Rules, excluded: dict[str, Mask]) -> Ints:
    """Their positions. It refuses any that no plan could hold, whatever the frames."""
    problems, edges, first = Problems(), [], dict[tuple[str, str], str]()
    for kept in rules.keep:
        what = arrow(kept.donor, kept.patient)
        try:
            edges.append(pool.edge_index(kept.donor, kept.patient))
        except KeyError:
            problems.add(f"{what} is kept, but {_no_edge(pool, kept)}")
            continue
        for name in (name for name, mask in excluded.items() if mask[edges[-1]]):
            problems.add(f"{what} is kept, but the exclusion {quote(name)} forbids it.")
        for role, person in ("donor", kept.donor), ("patient", kept.patient):
            if (other := first.setdefault((role, person), what)) != what:
                problems.add(f"{other} and {what} are both kept, but a {role} takes part once.")
    problems.check()
    return np.array(edges, dtype=np.int64)


def not_excluded(pool: Pool, excluded: Mapping[str, Mask]) -> Mask:
    found = np.ones(len(pool.edges), dtype=bool)
    for mask in excluded.values():
        found &= ~mask
    return found


def usable(pool: Pool, rules: Rules, excluded: dict[str, Mask]) -> Mask:
    """The edges that are not excluded, and that take nobody from a kept transplant.

    Those rivals stay where they may count as back-arcs.
    """
    arrays, kept = pool.arrays, kept_edges(pool, rules, excluded)
    found = not_excluded(pool, excluded)
    if not rules.counts_back_arcs:
        found &= ~np.isin(arrays.donor, arrays.donor[kept])
        found &= ~np.isin(arrays.patient, arrays.patient[kept])
        found[kept] = True
    return found


def barred_from(pool: Pool, rules: Rules, frame: Frame) -> Named:
    """Who, and what, is excluded until this frame's date or later, or is kept in another frame."""
    entries = (each for x in rules.exclude for each in x.listed if each.lasts_into(frame))
    found = named(pool, rules, entries)
    elsewhere = _among(pool.patients, {x.patient for x in rules.keep if not x.allows(frame)})
    return found._replace(patients=found.patients | elsewhere)
