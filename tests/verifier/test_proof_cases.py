"""Proofs worked by hand, for what random ones rarely reach."""

from collections import Counter
from fractions import Fraction

import pytest

from kxverify import InputError
from kxverify.certificates import listing
from kxverify.certificates.budget import Budget
from kxverify.certificates.certificate import proven_bound
from kxverify.certificates.ranked import Ranked
from kxverify.certificates.rows import Rows
from kxverify.certificates.view import View
from kxverify.validity.pool import parse_pool
from kxverify.validity.referee import Referee
from kxverify.validity.rules import parse_rules
from tests.verifier.cases import leaf, proof
from tests.verifier.documents import club, pool
from tests.verifier.programme_cases import DATED_POOL, DAYS, LONGEST

BATCH = {"cycle_cap": 3, "chain_cap": 3}


def ranked(subject, rules, totals=()):
    document = pool(subject) if isinstance(subject, str) else subject
    return Ranked(Referee(parse_pool(document), parse_rules(rules)), totals)


def bound(subject, rules, view, *priced, totals=(), level=0, **more):
    """`priced` has each row and then its price."""
    prices = [x for pair in enumerate(priced[1::2]) for x in pair]
    stated = proof(priced[::2], [leaf(*prices)], view=view, **more)
    return proven_bound(ranked(subject, rules, totals), level, stated)


def inequality(subject, rules, view, entry, cycles=True):
    """The row's coefficients by (slot, "giving club>patient"), and its limit."""
    made = ranked(subject, rules)
    seen = View(made.pool, made.rules, view, cycles)
    row, found = Rows(seen, made, 0).derive(entry), Counter()
    for term in row.terms:
        named = [(edge, 1) for edge in term.named_edges(seen)]
        for slot in term.slots:
            for edge, count in [*named, *enumerate(term.counts or ())]:
                found[slot, f"{seen.giver[edge]}>{seen.patient[edge]}"] += term.coefficient * count
    return {place: x for place, x in found.items() if x}, row.limit


def test_the_longest_exchange_is_proved_only_if_no_schedule_does_without_one_so_long():
    rules, held = BATCH | {"maximize": ["transplants", LONGEST]}, ["level", 0]

    def proved(edges, totals, *priced):
        return bound(edges, rules, "exchanges", *priced, totals=totals, level=1, unit="1/3")

    assert proved("a>b b>c c>a", [3, -3], held, 1) == -3
    assert proved("a>b b>c c>a", [3, -3]) == 0
    assert proved("a>b b>c c>a a>a b>b c>c", [3, -3], held, 1) == 0


def test_holding_the_longest_exchange_prices_out_just_the_longer_ones():
    rules, edges = BATCH | {"maximize": [LONGEST, "transplants"]}, "a>b b>a c>d d>e e>c"
    found = [
        bound(edges, rules, "exchanges", ["level", 0], price, totals=[-2, 2], level=1)
        for price in (0, 1, 9)
    ]
    assert found == [5, 4, 2]
    assert ranked(edges, rules).from_length(3) == ([0, -1], 1)


@pytest.mark.parametrize("discounts", [(2, 5), (5, 2)])
def test_a_chain_goes_on_in_the_better_of_two_later_frames(discounts):
    later = [{"id": str(h), "cap": 1, "after": ["first"], "discount": h} for h in discounts]
    assert bound("n>a a>b", {"frames": [{"id": "first", "cap": 1}, *later]}, "chains") == 6


def test_a_bound_is_rounded_down_to_the_grid_of_the_values():
    assert bound("n>a:2 n>b:4", {"cap": 1}, "selection", ["donor", "n"], 1) == 4


def test_each_kind_of_criterion_is_bounded_by_its_own_values():
    subject = pool("n>a:5 n2>b:7", attributes={"patients": {"a": {"cpra": 1}, "b": {"cpra": 0}}})
    own = {"name": "own", "values": [["n", "a", 3]]}
    found = [bound(subject, {"cap": 1, "maximize": [c]}, "selection") for c in ("sensitised", own)]
    assert found == [1, 3]


def test_one_chance_leaves_out_the_cycles_beyond_the_cap():
    rules = {"cycle_cap": 2, "chain_cap": 4, "success": "1/2"}
    assert bound("a>b b>c c>a x>y", rules, "chains") == 0
    assert bound("a>a x>y", rules | {"cycle_cap": 0}, "chains") == 0
    assert bound("n>a a>b", rules, "chains") == Fraction(3, 4)


def test_a_deadlock_counts_its_pairs_less_what_the_idle_receive_from_others():
    edges, entry = "a>b b>a c>a n>c c>c", ["deadlock", [["a", "b"], ["b", "a"]], ["c"]]
    assert inequality(edges, {"cap": 1}, "selection", entry, cycles=False) == (
        {(0, "a>b"): 1, (0, "b>a"): 1, (0, "n>c"): -1},
        1,
    )


def test_with_no_frames_one_transplant_is_a_deadlock_and_none_is_not():
    nothing = "n>a", {"frames": []}, "selection"
    assert inequality(*nothing, ["deadlock", [["n", "a"]], []])[1] == 0
    with pytest.raises(InputError, match="can be ordered"):
        inequality(*nothing, ["deadlock", [], []])


def test_a_deadlock_has_up_to_24_pairs():
    def ring(size):
        pairs = [[f"p{i}", f"p{(i + 1) % size}"] for i in range(size)]
        edges = " ".join(map(">".join, pairs))
        return inequality(edges, {"cap": 1}, "selection", ["deadlock", pairs, []])[1]

    assert ring(24) == 23
    with pytest.raises(InputError, match="up to 24"):
        ring(25)


def test_a_reach_row_credits_cycles_in_every_frame_and_no_gift_within_a_club():
    subject = pool("x>a a>p x>p a>a n>p", club("t", "x y", "p", alpha=2))
    entry = ["reach", "a", ["a", "t"], None]
    links = {(slot, edge): x for slot in (0, 2) for edge, x in [("t>a", 2), ("n>p", -2)]}
    cycles = {(slot, edge): -2 for slot in (1, 3) for edge in ("a>p", "t>p", "n>p")}
    assert inequality(subject, {"cap": 2, "frames": 2}, "frames", entry) == (links | cycles, 0)


def test_a_club_has_a_kidney_to_spare_after_the_fewest_cycles_that_give_it_one():
    subject = pool("x>a a>p a>q", club("t", "x y z", "p q", alpha=2))
    found, _ = inequality(subject, {"cap": 2}, "selection", ["reach", "a", ["a", "t"], None])
    assert found[1, "a>p"] == -2


def test_without_cycles_each_frame_has_one_slot():
    found, _ = inequality("n>a", {"cap": 1, "frames": 3}, "frames", ["donor", "n"], cycles=False)
    assert found == {(0, "n>a"): 1, (2, "n>a"): 1, (4, "n>a"): 1}


def test_a_centre_that_a_day_does_not_list_has_no_theatre():
    entry = ["limit", "theatres", "mon", "south"]
    found = inequality(DATED_POOL, {"frames": DAYS[:1]}, "selection", entry, cycles=False)
    assert found == ({(0, "a>b"): 1}, 0)


def test_the_list_of_exchanges_has_a_limit(monkeypatch):
    monkeypatch.setattr(listing, "MAX_EXCHANGES", 2)
    assert bound("n>a a>b", BATCH, "exchanges") == 2
    with pytest.raises(InputError, match=r"^there are more than the limit of 2 exchanges\.$"):
        bound("n>a a>b b>c", BATCH, "exchanges")


DENSE = "n>a:2 a>b b>a:-1 b>c:3 c>a:-2 c>d:-1 d>e e>b:-6 d>a:-9 a>c:4 c>b:-4 e>f f>g g>a:-3 d>c"
RING = [["a", "b"], ["b", "c"], ["c", "a"], ["n", "d"], ["n2", "e"]]


@pytest.mark.parametrize(
    ("edges", "rules", "view", "priced", "steps"),
    [
        (DENSE, {"cap": 3, "frames": 2}, "chains", [], 213),
        ("a>b b>a", {"cap": 2, "frames": 2}, "chains", [], 8),
        (DENSE, BATCH, "exchanges", [["odd", ["a", "b", "c"]], 1, ["donor", "a"], 1], 2031),
        (DENSE, BATCH, "batch", [], 82),
        ("a>b b>c c>a n>d n2>e", {"cap": 2}, "selection", [["deadlock", RING, []], 1], 8237),
    ],
    ids=range(5),
)
def test_all_work_is_counted_against_the_budget(monkeypatch, edges, rules, view, priced, steps):
    """The totals are recorded ones. A change in them changes which large proofs are refused."""
    spent = []
    monkeypatch.setattr(Budget, "spend", lambda self, work: spent.append(work))
    bound(edges, rules, view, *priced)
    assert sum(spent) == steps
