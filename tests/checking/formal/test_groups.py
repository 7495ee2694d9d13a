"""The proved checker follows proofs for a batch on frames, and proofs with groups of frames."""

import random

import pytest
from attrs import evolve

import kxcore as kx
from kxcore.checking.formal.checker_program import ask
from kxcore.checking.formal.hints import make_hints
from kxcore.checking.formal.numbering import number_ids
from kxcore.solving.lowering import offered_frames
from tests.checking.formal import pricing
from tests.checking.formal.support import needs_program, referee_of
from tests.proofs.test_group_forgery import BATCH, at, days
from tests.support import pool_of
from tests.verifier.reference_groups import GroupedEdges, GroupedExchanges
from tests.verifier.test_group_certificates import centre_rows, cycle_rows, random_groups
from tests.verifier.test_programme_certificates import common_rows, drawn, some_layers

pytestmark = [needs_program, pytest.mark.filterwarnings("ignore:chains are allowed")]


def best_proof(rng, problem, reached, view, cycles):
    """For the first criterion, with random groups and one random branch."""
    groups, pool = random_groups(rng, offered_frames(problem)), problem.pool
    if view == "exchanges":
        checker, program = GroupedExchanges(problem, reached, groups), pricing.by_exchanges
    else:
        checker, program = GroupedEdges(problem, reached, groups, view, cycles), pricing.by_edges
    rows = common_rows(rng, checker, pool) + centre_rows(checker, cycles)
    rows += cycle_rows(rng, checker) if cycles and view != "exchanges" else []
    rows += [["debt", name, 1, 1, None, None, None] for name in checker.clubs]
    event, count = [None, rng.choice(pool.patients), some_layers(rng, checker)], len(rows)
    rows += [["take", *event], ["skip", *event]]
    limits, columns = program(checker, 0, rows)
    leaves = [pricing.best_leaf(limits, columns, [*range(count), count + own]) for own in (0, 1)]
    stated = {"view": view, "cycles": cycles, "groups": groups, "unit": str(pricing.UNIT)}
    return stated | {"rows": rows, "tree": [event, *leaves]}


def views_for(problem):
    rules = problem.parsed
    if rules.success is None and not rules.maximize[0].on_exchanges:
        yield from (("selection", cycles) for cycles in (False, True, "listed"))
        yield from (("chains", x) for x in (True, "listed") if rules.cycle_cap is not None)
    if rules.cycle_cap is not None and all(f.discount == 1 for f in offered_frames(problem)):
        yield "exchanges", True


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "least"), [("calendar", 20), ("on frames", 20)])
def test_the_best_prices_for_random_groups(kind, least):
    proved = 0
    for seed in range(24):
        if not (found := drawn(kind, seed)) or len(found[0].pool.edges) > 9:
            continue
        rng, (problem, reached) = random.Random(seed), found
        plan = kx.solve(problem, backend="scip")
        for view, cycles in views_for(problem):
            proofs = [best_proof(rng, problem, reached, view, cycles)] + [None] * len(reached)
            claimed = evolve(plan, certificate=tuple(proofs[:-1]))
            # This raises an error if the proved checker confirms less than kxverify.
            proved += kx.verify_formally(problem.pool, claimed).levels
    assert proved >= least


def proves(pool, done, *priced, view="selection", cycles=True, groups=None, **rules):
    """The proved checker's own word, on one leaf. `priced` has each row and then its price."""
    rows = list(priced[::2])
    leaf = {"rows": list(range(len(rows))), "prices": list(priced[1::2])}
    proof = {"view": view, "cycles": cycles, "unit": "1", "rows": rows, "tree": [leaf]}
    referee = referee_of(kx.Problem(pool, **rules))
    done = {t: [tuple(pair.split(">")) for pair in pairs.split()] for t, pairs in done.items()}
    plain = ask(referee, done)
    assert not plain.broken
    proofs = [proof | ({} if groups is None else {"groups": groups})]
    hints = make_hints(referee, plain.values, proofs, number_ids(referee, done))
    return ask(referee, done, hints).levels == 1


@pytest.mark.parametrize(("second", "optimal"), [(0, True), (1, False)])
@pytest.mark.parametrize("view", ["selection", "chains", "exchanges"])
def test_a_centres_theatres_add_up_over_a_group(view, second, optimal):
    pool = pool_of("n>a n2>b", clubs=at(x="ab", y=["n", "n2"]))
    frames = days({"theatres": {"x": 1, "y": 9}}, {"theatres": {"x": second, "y": 9}})
    row, rules = ["theatres", 0, "x"], BATCH | {"frames": frames}
    assert proves(pool, {"0": "n>a"}, row, 1, view=view, groups=[[0, 1]], **rules) == optimal


@pytest.mark.parametrize(("theatres", "optimal"), [(3, True), (4, False)])
@pytest.mark.parametrize("view", ["selection", "chains", "exchanges"])
def test_an_odd_theatre_is_of_no_use_to_a_cycle(view, theatres, optimal):
    pool = pool_of("a>b b>a c>d d>c", clubs=at(x="ac", y="bd"))
    rules = BATCH | {"frames": days({"theatres": {"x": theatres, "y": 9}})}
    row = ["visits", 0, "x"]
    assert proves(pool, {"0": "a>b b>a"}, row, 2, view=view, groups=[[0]], **rules) == optimal


@pytest.mark.parametrize("groups", [[[0, 1]], [[0], [1]]])
@pytest.mark.parametrize(("view", "cycles"), [("chains", "listed"), ("exchanges", True)])
def test_a_cycle_needs_one_day_for_all_its_people_and_a_chain_does_not(view, cycles, groups):
    rules = BATCH | {"frames": days({"date": "2027-03-01"}, {"date": "2027-03-02"})}

    def optimal(edges, first_day):
        donors = {edges[0]: {"available_until": "2027-03-01"}, "b": {"available_from": first_day}}
        pool = pool_of(edges, donors=donors)
        return proves(pool, {}, view=view, cycles=cycles, groups=groups, **rules)

    assert optimal("a>b b>a", "2027-03-02")
    assert not optimal("a>b b>a", "2027-03-01")
    assert not optimal("n>b:0 b>c", "2027-03-02")


def test_debts_on_a_first_group_of_frames():
    """Club a can give only on the first day, and receive only on the second."""
    frames, debt = days({"date": "2027-03-01"}, {"date": "2027-03-02"}), ["debt", "a", 1, 1]

    def optimal(first_day):
        donors = {"a": {"available_until": "2027-03-01"}, "n": {"available_from": first_day}}
        pool, row = pool_of("n>a:0 a>b:9", donors=donors), [*debt, None, None, [0]]
        return proves(pool, {}, row, 9, cycles=False, groups=[[0], [1]], frames=frames)

    assert optimal("2027-03-02") and not optimal("2027-03-01")


@pytest.mark.parametrize(
    "rules",
    [
        {"cycle_cap": 3, "chain_cap": 4, "maximize": ["transplants", "weight"]},
        {"cycle_cap": 3, "chain_cap": 3, "success": "0.7"},
        {"policy": "uk", "cycle_cap": 3, "chain_cap": 2},
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "frames", [{"cap": 3}, {"frames": days(*[{"cap": 4}] * 12)}], ids=["row", "list"]
)
def test_a_batchs_own_certificate_proves_it_optimal_on_frames(rules, frames):
    pool, rng = kx.generate("uk", 30, seed=3, altruists=0.1, multi_donor=0.3), random.Random(3)
    ages = {donor: {"age": rng.randint(20, 70)} for donor in pool.donors}
    edges = [(edge.donor, edge.patient, rng.randint(1, 9)) for edge in pool.edges]
    pool = kx.Pool(pool.clubs, edges, {"donors": ages})
    batch = kx.solve(pool, certify=True, **rules)
    placed = kx.solve(pool, backend="scip", **rules, **frames)
    assert len(placed.frames) > 1
    found = kx.verify_formally(pool, evolve(placed, certificate=batch.certificate))
    assert found.status == "optimal"
