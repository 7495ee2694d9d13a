"""The rows that count a centre's theatres over a group of frames."""

from collections.abc import Iterator

import numpy as np

from kx_auto.arrays import Ints, groups
from kx_auto.lp.grouping import Grouping
from kx_auto.lp.relaxation import Relaxation
from kx_auto.lp.rows import Kind, Row, Term
from kxcore.formulations import Timetable


def _sole_centres(relaxation: Relaxation, timetable: Timetable) -> Ints:
    """For each club, the centre at which all its people are, or else -1."""
    found = np.full(relaxation.reach.size, -1)
    for club, (donors, patients) in enumerate(
        zip(relaxation.donors_of, relaxation.patients_of, strict=True)
    ):
        centres = {*timetable.donor_centre[donors], *timetable.patient_centre[patients]}
        if len(centres) == 1:
            found[club] = centres.pop()
    return found


def theatre_rows(relaxation: Relaxation, grouping: Grouping) -> Iterator[Row]:
    """A transplant takes a theatre at each end, and a cycle takes two wherever it visits.

    A centre gets no row if it has a theatre for each of its people.
    """
    timetable, arrays = Timetable.of(relaxation.task), relaxation.task.pool.arrays
    count = len(timetable.centres)
    if not timetable.limited.any():
        return
    people = np.bincount(np.append(timetable.donor_centre, timetable.patient_centre))
    leaving = groups(timetable.donor_centre[arrays.donor], count)
    arriving = groups(timetable.patient_centre[arrays.patient], count)
    sole = _sole_centres(relaxation, timetable)[arrays.taker]
    visiting = groups(sole, count, np.flatnonzero((sole >= 0) & relaxation.reach.across))
    for layer, frames in enumerate(grouping.groups):
        slots = relaxation.slots_in(layer)
        for centre in np.flatnonzero(timetable.limited[frames].all(axis=0)).tolist():
            name, theatres = timetable.centres[centre], timetable.theatres[frames, centre]
            if theatres.sum() < people[centre]:
                terms = [Term(slots, ends[centre], 1) for ends in (leaving, arriving)]
                yield Row.named(Kind.THEATRES, (layer, name), int(theatres.sum()), terms)
            visits = relaxation.cycle_terms(layer, visiting[centre])
            if visits and (theatres % 2).any() and 2 * (theatres // 2).sum() < people[centre]:
                yield Row.named(Kind.VISITS, (layer, name), int((theatres // 2).sum()), visits)
