"""Who is in a pool, by published frequencies. docs/generators.md gives the sources."""

from typing import Any, NamedTuple

import numpy as np

from kxcore.model.numbers import Floats, Ints, Mask

GROUPS = ("O", "A", "B", "AB")
"""A group's position has a bit for each antigen."""
FEMALE, SPOUSE = 0.409, 0.4897
Shares = tuple[float, ...]


def compatible(donor: Ints, patient: Ints) -> Mask:
    found: Mask = donor & ~patient == 0
    return found


def choose(rng: np.random.Generator, shares: Any, count: int) -> Ints:
    return rng.choice(len(shares), count, p=np.divide(shares, sum(shares)))


class People(NamedTuple):
    """Donors are listed patient by patient, and then come the altruists."""

    donor_group: Ints
    patient_group: Ints
    negative: Floats
    """A patient's chance of a negative crossmatch with a donor of a fitting blood group."""
    details: dict[str, Any]


class Saidman(NamedTuple):
    patients: Shares
    donors: Shares
    classes: Shares
    positive: Shares
    multi_donor: float = 0.0
    extra_donors: Shares = (1.0,)

    def draw(self, rng: np.random.Generator, donors_each: Ints, altruists: int) -> People:
        count = len(donors_each)
        patient, first = np.zeros(count, np.int64), np.zeros(count, np.int64)
        pra, wife, todo = np.zeros(count), np.zeros(count, bool), np.arange(count)

        def fits(donor: Ints, to: Ints) -> Mask:
            return compatible(donor, patient[to]) & (rng.random(len(to)) >= pra[to])

        while size := len(todo):  # A pair that is compatible needs no exchange.
            patient[todo], first[todo] = (
                choose(rng, self.patients, size),
                choose(rng, self.donors, size),
            )
            wife[todo] = (rng.random(size) < FEMALE) & (rng.random(size) < SPOUSE)
            own = np.array(self.positive)[choose(rng, self.classes, size)]
            pra[todo] = np.where(wife[todo], 1 - 0.75 * (1 - own), own).round(6)
            todo = todo[fits(first[todo], todo)]
        owner = np.repeat(np.arange(count), donors_each)
        donor, todo = first[owner], np.flatnonzero(np.diff(owner, prepend=-1) == 0)
        while len(todo):
            donor[todo] = choose(rng, self.donors, len(todo))
            todo = todo[fits(donor[todo], owner[todo])]
        donor = np.append(donor, choose(rng, self.donors, altruists))
        return People(donor, patient, 1 - pra, {"pra": pra, "wife": wife})


class Delorme:
    """The UK scheme's pairs as they enter it, so none is drawn again."""

    patients = (0.6293, 0.2325, 0.1119, 0.0263)
    altruists = (0.493, 0.399, 0.0939, 0.0141)
    donors_by_patient = (
        (0.3721, 0.4899, 0.1219, 0.0161),
        (0.2783, 0.6039, 0.0907, 0.0271),
        (0.2910, 0.2719, 0.3689, 0.0682),
        (0.3166, 0.4271, 0.1910, 0.0653),
    )
    multi_donor = 0.0888
    extra_donors = (0.0769, 0.0105, 0.0014)
    # cPRA from, to; its share among patients with a donor of a fitting blood group, and without.
    cpra = np.array([
        (0.00, 0.00, 0.04346, 0.35676), (0.01, 0.10, 0.00635, 0.03896),
        (0.10, 0.20, 0.00267, 0.01337), (0.20, 0.30, 0.00602, 0.01070),
        (0.30, 0.40, 0.00836, 0.02101), (0.40, 0.50, 0.01070, 0.02445),
        (0.50, 0.60, 0.02173, 0.03361), (0.60, 0.70, 0.02909, 0.03056),
        (0.70, 0.80, 0.03912, 0.04278), (0.80, 0.85, 0.02574, 0.03552),
        (0.85, 0.90, 0.03076, 0.04584), (0.90, 0.90, 0.01137, 0.00649),
        (0.91, 0.91, 0.01070, 0.01261), (0.92, 0.92, 0.01571, 0.02865),
        (0.93, 0.93, 0.03176, 0.00649), (0.94, 0.94, 0.01906, 0.00764),
        (0.95, 0.95, 0.01973, 0.01566), (0.96, 0.96, 0.02407, 0.02368),
        (0.97, 0.97, 0.05349, 0.01528), (0.98, 0.98, 0.09295, 0.02521),
        (0.99, 0.99, 0.18021, 0.09664), (1.00, 1.00, 0.31695, 0.10810),
    ])  # fmt: skip
    # The chance of a negative crossmatch at a cPRA of 0: from, to, and its share.
    unsensitised = np.array([
        (0.00, 0.00, 0.18907), (0.00, 0.01, 0.06834), (0.01, 0.02, 0.07745),
        (0.02, 0.03, 0.03872), (0.03, 0.04, 0.02050), (0.04, 0.10, 0.05467),
        (0.10, 0.25, 0.05923), (0.25, 0.50, 0.09112), (0.50, 0.75, 0.14123),
        (0.75, 1.00, 0.25968),
    ])  # fmt: skip

    def draw(self, rng: np.random.Generator, donors_each: Ints, altruists: int) -> People:
        count = len(donors_each)

        def banded(table: Floats, column: int) -> Floats:
            band = table[choose(rng, table[:, column], count)]
            return rng.uniform(band[:, 0], band[:, 1])

        patient, owner = choose(rng, self.patients, count), np.repeat(np.arange(count), donors_each)
        options = np.array([choose(rng, shares, len(owner)) for shares in self.donors_by_patient])
        donor = options[patient[owner], np.arange(len(owner))]
        has_fit = np.bincount(owner, compatible(donor, patient[owner]), count) > 0
        cpra = np.where(has_fit, banded(self.cpra, 2), banded(self.cpra, 3)).round(4)
        negative = np.select(
            [cpra < limit for limit in (0.01, 0.5, 0.95, 0.96, 0.97, 0.98, 1)],
            [
                banded(self.unsensitised, 2),
                0.5651 - 0.33012 * cpra,
                0.6578 - 0.64194 * cpra,
                0.058,
                0.053,
                0.025,
                0.015,
            ],
            0.012,
        )
        donor = np.append(donor, choose(rng, self.altruists, altruists))
        return People(donor, patient, negative, {"cpra": cpra})


_US = (0.4814, 0.3373, 0.1428, 0.0385)
POPULATIONS: dict[str, Saidman | Delorme] = {
    "saidman": Saidman(_US, _US, (0.7019, 0.20, 0.0981), (0.05, 0.45, 0.90)),
    "sparse": Saidman(
        (0.651, 0.200, 0.124, 0.025),
        (0.345, 0.459, 0.196, 0),
        (0.216, 0.16, 0.624),
        (0.50, 0.80, 0.98),
    ),
    "uk": Delorme(),
}
