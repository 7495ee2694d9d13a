"""Each kind of cut lowers a root's bound, and never below the optimum."""

import pytest

import kxcore as kx
from kx_auto.incumbent import Incumbent
from kx_auto.relaxations.chains import Chains
from kx_auto.relaxations.exchanges import Exchanges
from kx_auto.relaxations.frames import Frames
from kx_auto.relaxations.selection import Selection
from kx_auto.search.branch_and_price import BranchAndPrice
from kxcore.formulations import Reach
from kxcore.solving.goals import goals
from tests.support import pool_of


def root_bound(make, problem):
    task = goals(problem)[0].task
    relaxation = make(task, Reach(task))
    search = BranchAndPrice(relaxation, Incumbent(task))
    search.process(search.tree.root)
    return relaxation.bound_of(int(search.tree.root.bound))


def swaps(*pairs):
    return pool_of(" ".join(f"{a}>{b} {b}>{a}" for a, b in pairs))


def club(name, donors, patients, alpha=1, gamma=0):
    return kx.Club(name, donors.split(), patients.split(), alpha, gamma)


CUTS = {
    "reach, where a cycle is too long to start itself": (
        "links.cut_set_rows",
        Selection.of,
        kx.Problem(pool_of("n>x:20 n>a a>b:5 b>c:5 c>a:5"), cap=2),
    ),
    "reach, where a walk comes back to a club": (
        "chains.cut_set_rows",
        Chains.of,
        kx.Problem(pool_of("n>x:20 n>a a>b:9 b>c:9 c>a:9"), cycle_cap=2, chain_cap=12),
    ),
    "a debt on a down-set": (
        "links.down_set_rows",
        Frames.of,
        kx.Problem(
            pool_of("d>x:50 e>y:50 n>p", club("c", "d e", "p", gamma=1)),
            cap=1,
            frames=3,
            discount="1/2",
        ),
    ),
    "a debt on some of a club's people": (
        "links.subset_rows",
        Selection.of,
        kx.Problem(
            pool_of(
                "d>x:10 e>y:10 n>p:-4 n2>q:-12 n3>r:-12", club("c", "d e f", "p q r", alpha="3/2")
            ),
            cap=9,
        ),
    ),
    "a deadlock": (
        "selection.no_good_row",
        Selection.of,
        kx.Problem(pool_of("n>p d>a a>q", club("c", "d", "p q", alpha="1/2")), cap=1),
    ),
    "a rounded cap": (
        "chains.chvatal_gomory_cuts",
        Chains.of,
        kx.Problem(swaps("ab", "cd", "ef", "gh"), cap=3, frames=2),
    ),
    "a residue": (
        "exchanges.chvatal_gomory_cuts",
        Exchanges.of_few_cycles,
        kx.Problem(kx.generate("residues", 12), cycle_cap=3, chain_cap=0),
    ),
}


@pytest.mark.parametrize("case", CUTS)
def test_a_cut_lowers_the_bound(monkeypatch, case):
    cut, relaxation, problem = CUTS[case]
    best = kx.solve(problem, backend="scip", certify=False).objective
    assert best <= (bound := root_bound(relaxation, problem))
    monkeypatch.setattr(f"kx_auto.relaxations.{cut}", lambda *_: None if "no_good" in cut else [])
    assert root_bound(relaxation, problem) > bound
