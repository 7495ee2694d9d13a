from collections import Counter

import pytest

import kxcore as kx

GROUPS = ["O", "A", "B", "AB"]
US = [0.4814, 0.3373, 0.1428, 0.0385]
PARAMETERS = {
    "saidman": (US, US, {0.05: 0.7019, 0.45: 0.2, 0.9: 0.0981}),
    "sparse": (
        [0.651, 0.2, 0.124, 0.025],
        [0.345, 0.459, 0.196, 0],
        {0.5: 0.216, 0.8: 0.16, 0.98: 0.624},
    ),
}


def fits(donor, patient):
    return donor == "O" or patient == "AB" or donor == patient


def shares(values):
    counts = Counter(values)
    return {value: count / counts.total() for value, count in counts.items()}


def assert_close(drawn, expected):
    total = sum(expected.values())
    assert all(abs(drawn.get(key, 0) - share / total) < 0.02 for key, share in expected.items())
    assert drawn.keys() <= expected.keys()


@pytest.mark.slow
@pytest.mark.parametrize("kind", PARAMETERS)
def test_pairs_have_the_frequencies_of_incompatible_draws(kind):
    patients, donors, classes = PARAMETERS[kind]
    groups, pras, wife = Counter(), Counter(), 0.409 * 0.4897
    for p, p_share in zip(GROUPS, patients, strict=True):
        for d, d_share in zip(GROUPS, donors, strict=True):
            for base, share in classes.items():
                for pra, chance in (base, 1 - wife), (round(1 - 0.75 * (1 - base), 6), wife):
                    weight = p_share * d_share * share * chance * (pra if fits(d, p) else 1)
                    groups[p, d] += weight
                    pras[pra] += weight
    pool = kx.generate(kind, 9000, removed=1, altruists=0.5)
    people, givers = pool.attributes["patients"], pool.attributes["donors"]
    pairs = [(people[c.patients[0]], givers[c.donors[0]]) for c in pool.clubs if c.patients]
    assert_close(shares((p["blood_group"], d["blood_group"]) for p, d in pairs), groups)
    assert_close(shares(p["pra"] for p, _ in pairs), pras)
    alone = [givers[c.donors[0]]["blood_group"] for c in pool.clubs if not c.patients]
    assert_close(shares(alone), dict(zip(GROUPS, donors, strict=True)))


@pytest.mark.slow
def test_uk_frequencies():
    pool = kx.generate("uk", 6000, removed=1, altruists=0)
    people, givers = pool.attributes["patients"], pool.attributes["donors"]
    assert_close(
        shares(p["blood_group"] for p in people.values()),
        {"O": 0.6293, "A": 0.2325, "B": 0.1119, "AB": 0.0263},
    )
    assert_close(
        shares(len(c.donors) for c in pool.clubs), {1: 0.9112, 2: 0.0769, 3: 0.0105, 4: 0.0014}
    )
    for has_fit, share in (True, 0.317), (False, 0.108):
        group = [
            people[c.patients[0]]["cpra"] == 1
            for c in pool.clubs
            if has_fit
            == any(
                fits(givers[d]["blood_group"], people[c.patients[0]]["blood_group"])
                for d in c.donors
            )
        ]
        assert sum(group) / len(group) == pytest.approx(share, abs=0.025)


def test_edges_follow_blood_groups_pra_and_removal():
    pool = kx.generate("saidman", 300, removed=0.7, multi_donor=0.3, scores=True)
    people, givers = pool.attributes["patients"], pool.attributes["donors"]
    assert all(
        fits(givers[e.donor]["blood_group"], people[e.patient]["blood_group"]) for e in pool.edges
    )
    assert not (pool.arrays.giver == pool.arrays.taker).any()
    expected = sum(
        0.3 * (1 - p["pra"])
        for p in people.values()
        for d in givers.values()
        if fits(d["blood_group"], p["blood_group"])
    )
    assert len(pool.edges) == pytest.approx(expected, rel=0.04)
    assert sum(not club.patients for club in pool.clubs) == 15
    assert sum(len(club.donors) > 1 for club in pool.clubs) == pytest.approx(85, abs=25)
    assert {edge.weight for edge in pool.edges} == set(range(1, 101))


def test_seeds_and_samples():
    master = kx.generate("uk", 200, seed=5)
    assert master == kx.generate("uk", 200, seed=5) != kx.generate("uk", 200, seed=6)
    sample = kx.generate(master, 60, multi_donor=0.1)
    assert len(sample.clubs) == 60 and set(sample.clubs) < set(master.clubs)
    assert set(sample.edges) == {
        e for e in master.edges if e.donor in sample.donors and e.patient in sample.patients
    }
    with pytest.raises(kx.InputError, match="needs 15 altruists"):
        kx.generate(master, 300)


def test_ages_change_nothing_else():
    plain, aged = (kx.generate("uk", 200, seed=3, scores=True, ages=ages) for ages in (False, True))
    people = [data for role in ("donors", "patients") for data in aged.attributes[role].values()]
    ages = [data.pop("age") for data in people]
    aged.attributes["pool"]["generator"]["parameters"]["ages"] = False
    assert aged == plain and (min(ages), max(ages)) == (18, 75)
