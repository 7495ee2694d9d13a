import hashlib
import json
from collections import Counter
from functools import cache

import networkx as nx
import numpy as np
import pytest

import kxcore as kx
from kxcore.checking.oracle.brute_force import best_values
from tests.support import run

FAMILIES = ["exact-cover", "triangles", "path", "bins", "residues"]
SMALL = {"exact-cover": 132, "triangles": 15, "path": 12, "bins": 48, "residues": 12}


def fingerprint(pool):
    clubs = [(c.id, c.donors, c.patients, str(c.alpha), str(c.gamma)) for c in pool.clubs]
    edges = [(e.donor, e.patient, str(e.weight)) for e in pool.edges]
    return hashlib.sha256(repr((clubs, edges)).encode()).hexdigest()[:16]


def graph_of(pool):
    return nx.DiGraph(zip(pool.arrays.giver.tolist(), pool.arrays.taker.tolist(), strict=True))


def heaviest_packing(sets, worth):
    @cache
    def best(first, used):
        free = [j for j in range(first, len(sets)) if used.isdisjoint(sets[j])]
        return max((worth(sets[j]) + best(j + 1, used.union(sets[j])) for j in free), default=0)

    return best(0, frozenset())


def by_brute_force(family, pool, rules):
    graph = graph_of(pool)
    if family == "exact-cover":
        sets = [[p.split()[-1] for p in c.patients] for c in pool.clubs if c.id.startswith("set")]
        items = len({item for chosen in sets for item in chosen})
        return (items + 1) * heaviest_packing(sets, lambda _: 1) + items
    if family == "path":
        (start,) = [k for k, club in enumerate(pool.clubs) if not club.patients]
        return max(map(len, nx.all_simple_paths(graph, start, set(graph) - {start}))) - 1
    if family == "bins":
        loads = {(0,) * rules["frames"]}
        for size in map(len, nx.simple_cycles(graph)):
            more = {(*x[:t], x[t] + size, *x[t + 1 :]) for x in loads for t in range(len(x))}
            loads |= {load for load in more if max(load) <= rules["cap"]}
        return max(map(sum, loads))
    return heaviest_packing(list(nx.simple_cycles(graph, 3)), len)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("family", FAMILIES)
def test_the_planted_plan_is_best(family, seed):
    made = kx.generate_instance(family, SMALL[family], seed=seed)
    verdict = kx.verify(made.pool, made.plan, **made.rules)
    assert verdict.valid and not made.plan.certified
    assert verdict.value == made.plan.objective == by_brute_force(family, made.pool, made.rules)
    for backend in "auto", "scip":
        plan = kx.solve(made.pool, backend=backend, **made.rules)
        assert (plan.status, plan.objective) == ("optimal", verdict.value)


PINNED = {
    "exact-cover": "7ba12ebcab0fd9eb",
    "triangles": "856b01fdab48f409",
    "path": "06834df4646cfc8e",
    "bins": "955917bcacf66cc7",
    "residues": "64347cf5151ee39e",
}


def test_a_seed_gives_the_same_pool_in_every_release():
    """If this fails, mend the generator. The fingerprints are a promise, and never change."""
    assert {k: fingerprint(kx.generate(k, 200, seed=7)) for k in FAMILIES} == PINNED
    settings = {"seed": 7, "scores": True, "multi_donor": 0.2, "removed": 0.3}
    packing = kx.set_packing
    others = [
        *(kx.generate(kind, 60, **settings) for kind in ("saidman", "sparse", "uk")),
        packing.random(30, 60, 4, seed=7).pool,
        packing.planted(30, 60, 4, seed=7).pool,
        packing.preset("hard", plant=True, seed=7).pool,
    ]
    records = [pool.attributes["pool"]["generator"] for pool in others[:3]]
    assert [(each["family"], each["seed"]) for each in records[:2]] == [
        ("saidman", 7),
        ("sparse", 7),
    ]
    assert "pool" not in kx.generate(others[0], 20).attributes
    assert list(map(fingerprint, others)) == [
        "77b649be10998e42",
        "fe8a9320f03654de",
        "399c3bcc2b55b393",
        "838ff198398244ef",
        "96e6bb1733658fd3",
        "bd65a84659af9f76",
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("cycle_cap", "chain_cap"), [(2, 0), (3, 2), (4, 1), (0, 2), (2, 3)])
def test_the_priced_plan_is_best_under_any_caps(cycle_cap, chain_cap):
    caps = {"cycle_cap": cycle_cap, "chain_cap": chain_cap}
    made = kx.generate_instance("priced", 7, seed=cycle_cap, altruists=0.2, decoys=2, **caps)
    assert made.rules == caps and len(made.plan.transplants) == len(made.pool.patients)
    for rules in caps, {"uncapped": True}:
        assert best_values(kx.Problem(made.pool, **rules))[0] == (made.plan.objective,)


def test_priced_is_pinned_and_its_decoys_are_its_edges():
    assert fingerprint(kx.generate("priced", 200, seed=7)) == "9a3f7fd408ffbed8"
    assert len(kx.generate("priced", 200, decoys=0).edges) == 189
    with pytest.raises(kx.InputError, match="a cycle cap from 2"):
        kx.generate("priced", cycle_cap=1, chain_cap=0)


@pytest.mark.parametrize("family", FAMILIES)
def test_neither_ids_nor_order_hint_at_the_plan(family):
    made = kx.generate_instance(family, 2000, seed=1)
    pool, arrays = made.pool, made.pool.arrays
    planted = np.array([pool.edge_index(*pair) for pair in made.plan.transplants])
    giver, taker = arrays.giver[planted], arrays.taker[planted]
    if family == "exact-cover":
        receipts = arrays.weight[planted] == 1
        giver, taker = giver[receipts], taker[receipts]
    else:
        assert [club.id for club in pool.clubs] == [f"c{k + 1}" for k in range(len(pool.clubs))]
        assert np.mean(abs(giver - taker) < 20) < 0.05
    assert abs(np.corrcoef(giver, taker)[0, 1]) < 0.25
    assert abs(np.mean(planted) / len(pool.edges) - 0.5) < 0.15 or family == "exact-cover"
    assert abs(np.mean(taker) / len(pool.clubs) - 0.5) < 0.15


@pytest.mark.slow
def test_the_constructions_have_their_stated_shapes():
    cycles = list(nx.simple_cycles(graph_of(kx.generate("triangles", 300)), 3))
    assert {*map(len, cycles)} == {3} and 600 <= len(cycles) < 610
    assert {*map(len, nx.simple_cycles(graph_of(kx.generate("bins", 960))))} == {7, 8, 9, 10}
    assert not list(nx.simple_cycles(graph_of(kx.generate("residues", 300)), 2))
    degrees = Counter(dict(graph_of(kx.generate("path", 301)).out_degree).values())
    assert max(degrees) == 3 and degrees[3] > 285
    made = kx.set_packing.recover(kx.generate("exact-cover", 660))
    assert (len(made.items), len(made.sets), {*map(len, made.sets)}) == (60, 300, {4})


@pytest.mark.parametrize("family", FAMILIES)
def test_any_size_is_rounded_to_fit(family):
    step = {"exact-cover": 44, "triangles": 3, "path": 2, "bins": 24, "residues": 12}[family]
    for size in *range(12), 100, 101, 500:
        made = kx.generate_instance(family, size, seed=size)
        assert abs(len(made.pool.clubs) - size) <= (step if size < step else step / 2)
        assert made.plan.objective > 0


@pytest.mark.slow
def test_the_command_writes_a_pool_its_rules_and_a_plan(here):
    run("generate", "--seed", 4, "bins", "--size", 50, "-o", "x.json.gz")
    assert (
        "worth 48" in run("verify", "x.json.gz", "x.plan.json", "--policy", "x.policy.json").stdout
    )
    assert json.loads((here / "x.policy.json").read_text())["rules"] == {"cap": 24, "frames": 2}
    assert kx.read("x.json.gz").attributes["pool"]["generator"] == {
        "family": "bins",
        "size": 48,
        "parameters": {"size": 50},
        "seed": 4,
        "version": kx.__version__,
    }
    assert "from an earlier pool" in run("generate", "uk", "-o", "x.json").stderr


def test_no_plan_is_written_beside_a_format_that_renumbers(here):
    with pytest.warns(kx.InputWarning) as warned:
        written = kx.generate_instance("triangles", 30).write("x.wmd")
    assert written == ["x.wmd", "x.policy.json"] and "no plan" in str(warned[-1].message)


def test_the_ladder(here):
    run("generate", "ladder", "--rungs", 2, "-o", "ladder")
    pools = sorted(path for path in (here / "ladder").iterdir() if path.suffixes == [".json"])
    assert Counter(path.name.rsplit("-", 2)[0] for path in pools) == dict.fromkeys(
        [*FAMILIES, "priced"], 2
    )
    for path in pools:
        plan = kx.read_plan(path.with_suffix(".plan.json"))
        assert kx.verify(kx.read(path), plan, policy=path.with_suffix(".policy.json")).valid
    assert len(kx.write_ladder("ladder", families=["path"], rungs=1, seed=1)) == 1
    assert len(list((here / "ladder").iterdir())) == 3 * 13


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("trangles", 'Did you mean "triangles"'),
        ("path --scores", "--scores"),
        ("path --size -1", "from 0 to"),
        ("set-packing --size 5", 'no parameter "size"'),
        ("ladder --size 5", "ladder takes only"),
        ("ladder --family uk", "no ladder"),
    ],
)
def test_mistakes_are_named_and_write_nothing(here, words, message):
    assert message in run("generate", *words.split(), "-o", "x.json", code=2).stderr
    assert not list(here.iterdir())
