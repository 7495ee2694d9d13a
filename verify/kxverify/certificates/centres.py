"""Who is at each centre."""

from collections import defaultdict

from kxverify.validity.limits import Limits
from kxverify.validity.pool import Club, Pool


class Centres:
    """By centre: its `donors`, its `patients`, and the `clubs` that have all their people there."""

    def __init__(self, pool: Pool, limits: Limits) -> None:
        self.donors: dict[str, list[str]] = defaultdict(list)
        self.patients: dict[str, list[str]] = defaultdict(list)
        self.clubs: dict[str, list[Club]] = defaultdict(list)
        if limits.centres is None:
            return
        of_donor, of_patient = limits.centres
        for donor, centre in of_donor.items():
            self.donors[centre].append(donor)
        for patient, centre in of_patient.items():
            self.patients[centre].append(patient)
        for club in pool.clubs.values():
            places = {of_donor[d] for d in club.donors} | {of_patient[p] for p in club.patients}
            if len(places) == 1:
                self.clubs[places.pop()].append(club)
