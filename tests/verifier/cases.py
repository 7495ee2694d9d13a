"""Inputs that between them reach every sentence that the verifier can say."""

import copy

from tests.verifier.documents import club, frame, plan, pool

PEOPLE = {
    "patients": {
        "a": {"cPRA": "90%", "Age": 3, "urgent": True},
        "b": {"pra": 10, "cpra": 85, "age": ""},
        "p": {"pra": 1, "age": "1/2", "urgent": None},
    }
}
POOL = pool("n>a:2 a>b b>p x>c y>d:1/2", club("t", "x y", "p", alpha=1, gamma=0), attributes=PEOPLE)
TABLE = {"name": "near", "values": [["n", "a", "1/3"]]}
ROWS = [
    ["donor", "n"],
    ["patient", "a"],
    ["cap", 0],
    ["debt", "t", 1, 1, ["x"], ["p"], [0]],
    ["reach", "b", ["a", "b"], [0]],
    ["require", "a"],
    ["take", "n", "a", [0]],
    ["skip", "n", "a", [0]],
]
TREE = [["n", "a", [0]], {"rows": [6], "prices": [0]}, {"rows": [7, 1], "prices": [2, 0]}]
PROOF = {"view": "selection", "cycles": True, "unit": "1", "rows": ROWS, "tree": TREE}
RULES = {
    "cap": 2,
    "frames": 2,
    "discount": "1/2",
    "max_donors": 2,
    "maximize": ["weight", TABLE],
    "sensitised_at": 85,
    "require": ["a"],
}
PLAN = plan(
    frame("1", "n>a a>b", 2),
    frame("2", "b>p", 2, "1", discount="1/2"),
    rules=RULES,
    status="feasible",
    objective="7/2",
    bound=9,
    proven_bound=9,
    certified=False,
    certified_levels=0,
    levels=[{"name": "weight", "value": "7/2"}, {"name": "near", "value": "1/3"}],
    certificate=[PROOF, None],
    backend="b",
    method="m",
    versions={},
)


def places(node, path=()):
    """Every place in a document, but only the first of a run of like objects."""
    yield path
    if isinstance(node, dict | list):
        keys = (
            node
            if isinstance(node, dict)
            else range(1 if path[-1] in ("clubs", "edges", "transplants") else len(node))
        )
        for key in keys:
            yield from places(node[key], (*path, key))


def changed(document, path, change):
    holder = [copy.deepcopy(document)]
    node, key = holder, 0
    for step in path:
        node, key = node[key], step
    change(node, key)
    return holder[0]


def corruptions(pool, plan, prefix=""):
    """Each value is spoilt in turn, each key dropped, and each object given an unknown key."""
    changes = {
        "spoilt": lambda node, key: node.__setitem__(
            key, [] if isinstance(node[key], dict) else {}
        ),
        "dropped": lambda node, key: node.pop(key) if isinstance(node, dict) else None,
        "extra": lambda node, key: node[key].update(zzz=1) if isinstance(node[key], dict) else None,
    }
    for name, document in ("pool", pool), ("plan", plan):
        for path in places(document):
            for how, change in changes.items():
                if (new := changed(document, path, change)) != document:
                    title = f"{prefix}{name} {'.'.join(map(str, path))} {how}"
                    yield title, (new, plan, {}) if name == "pool" else (pool, new, {})


CHAIN, RING = pool("n>a:2 a>b b>c"), pool("a>b b>c c>a n>d d>e x>x")
FIRST = frame("1", "n>a", 1)
BATCH = {"cycle_cap": 3, "chain_cap": 2}
LONG = " ".join(f"c{i}>c{(i + 1) % 9}" for i in range(9))
EIGHT = " ".join(f"c{i}>c{(i + 1) % 8}" for i in range(8))


def proof(rows=(), tree=None, **more):
    return PROOF | {"rows": list(rows), "tree": tree or [{"rows": [], "prices": []}]} | more


def proved(*proofs, rules=None, subject=CHAIN, **claims):
    return (
        subject,
        plan(
            frame("1", "n>a", None if rules and "cap" not in rules else 1),
            rules=rules or {"cap": 1, "frames": 1},
            certificate=list(proofs),
            **claims,
        ),
        {},
    )


def leaf(*pairs):
    return {"rows": list(pairs[::2]), "prices": list(pairs[1::2])}


def asked(**rules):
    return POOL, plan(frame("1", "n>a a>b b>p")), rules


TIGHT = proof([["cap", 0]], [leaf(0, 2)])
TWO = {"cap": 1, "frames": 1, "maximize": ["weight", "transplants"]}
EVENT, OTHER = [None, "a", None], [None, "b", None]
SIDES = [["take", *EVENT], ["skip", *EVENT], ["take", *OTHER], ["skip", *OTHER]]
NAMED = {
    "whole": (POOL, PLAN, {}),
    "empty": (pool(""), plan(), {}),
    "empty, with a proof": (
        pool(""),
        plan(certificate=[proof()], certified=True),
        {"maximize": ["age"]},
    ),
    "no such edge": (CHAIN, plan(frame("1", "n>b z>a n>z")), {}),
    "used twice": (pool("n>a n>b n2>a"), plan(frame("1", "n>a"), frame("2", "n>b n2>a")), {}),
    "over a cap": (CHAIN, plan(frame("1", "n>a a>b", 1)), {}),
    "too many frames": (CHAIN, plan(FIRST, frame("2", "a>b"), frame("3")), {"cap": 1, "frames": 1}),
    "two frames, uncapped": (CHAIN, plan(FIRST, frame("2", "a>b")), {"uncapped": True}),
    "a row is implied": (CHAIN, plan(FIRST, frame("2", "a>b"), frame("3", "b>c")), {"cap": 1}),
    "unordered credit": (CHAIN, plan(FIRST, frame("2", "a>b")), {}),
    "double spend": (
        pool("x>a y>b", club("g", "x y", gamma="3/2")),
        plan(frame("1", "x>a"), frame("2", "y>b")),
        {},
    ),
    "short by a third": (
        pool("n>p n2>q x>a y>b z>c", club("g", "x y z", "p q", alpha="4/3", gamma="1/3")),
        plan(frame("1", "n>p x>a y>b"), frame("2", "n2>q z>c", None, "1")),
        {},
    ),
    "inside earns nothing": (
        pool("x>p y>a", club("g", "x y", "p", alpha=2)),
        plan(frame("1", "x>p y>a")),
        {},
    ),
    "required": (CHAIN, plan(FIRST), {"require": ["a", "b"]}),
    "listed too early": (CHAIN, plan(frame("2", "a>b", 1, "1"), FIRST), {}),
    "frames in a loop": (CHAIN, plan(frame("1", after="2"), frame("2", after="1")), {}),
    "frame twice": (CHAIN, plan(FIRST, FIRST), {}),
    "misdrawn frame": (
        CHAIN,
        plan(
            frame("1", "n>a", 2),
            frame("2", cap=1),
            frame("3", cap=1, after="2", discount=2),
            rules={"cap": 1},
        ),
        {},
    ),
    "given frames": (
        CHAIN,
        plan(FIRST, frame("other")),
        {"frames": [{"id": "1", "discount": 3}, {"id": "2", "cap": 0}]},
    ),
    "batch": (RING, plan(frame("1", "d>e n>d a>b b>c c>a x>x")), BATCH),
    "batch too long": (
        RING,
        plan(frame("1", "d>e n>d a>b b>c c>a x>x")),
        {"cycle_cap": 0, "chain_cap": 0},
    ),
    "batch of nine": (pool(LONG), plan(frame("1", LONG)), BATCH),
    "batch of eight": (pool(EIGHT), plan(frame("1", EIGHT)), BATCH),
    "batch gives twice": (
        POOL,
        plan(frame("1", "n>a a>b b>p x>c y>d z>a n>z")),
        {"cycle_cap": 2, "chain_cap": 5, "max_donors": 2},
    ),
    "odd clubs in a batch": (
        pool(
            "",
            club("a", "a", "a", alpha="1/2"),
            club("b", "b", "b", gamma=1),
            club("c", "", "c d"),
            club("e", "", "e", alpha=0),
            club("f", "f", alpha=0, gamma=1),
        ),
        plan(),
        BATCH,
    ),
    "max donors": (
        pool(
            "n>p n2>r n3>s x>a y>b z>c w>d v>e",
            club("t", "x y", "p"),
            club("u", "z w", "q r"),
            club("v", "v", "s", alpha=0),
        ),
        plan(frame("1", "n>p n2>r n3>s x>a y>b z>c w>d v>e")),
        {"max_donors": 2},
    ),
    **{
        f"objective {name}": asked(maximize=[name, "weight"])
        for name in ("transplants", "sensitised", "AGE", "urgent", "height")
    },
    **{
        f"sensitised at {at}": asked(maximize=["sensitised"], sensitised_at=at)
        for at in ("0.01", 1, "1.5", 86, 100, "100.5")
    },
    **{
        f"cpra {value}": (
            pool("n>a", attributes={"patients": {"a": {"cpra": value}}}),
            plan(FIRST),
            {"maximize": ["sensitised"]},
        )
        for value in (1, "3/2", "0.85", "0.84", "high", "-1", None)
    },
    "cpra mixed": (
        pool("n>a a>b", attributes={"patients": {"a": {"cpra": "0.9"}, "b": {"cpra": " 50% "}}}),
        plan(frame("1", "n>a a>b")),
        {"maximize": ["sensitised"]},
    ),
    **{
        f"rules {rules}": asked(**rules)
        for rules in [
            {"cap": 3, "horizon": 1},
            {"cap": 3, "horizon": 0},
            {"cap": 0},
            {"cap": 50_000},
            {"cap": 50_001},
            {"cap": "1/2"},
            {"cap": 3, "frames": 0},
            {"cap": 3, "frames": []},
            {"cap": 3, "discount": 1},
            {"cycle_cap": 3},
            {"uncapped": False},
            {"cycle_cap": "x", "chain_cap": 1},
            {"cycle_cap": 50_001, "chain_cap": 1},
            {"max_donors": 0},
            {"max_donors": 1},
            {"maximize": []},
            {"cap": 3, "frames": 5000, "discount": "1/2"},
            {"cap": 3, "frames": 5001, "discount": 2},
            {"cap": 3, "frames": 2, "discount": -1},
            {"cap": 3, "frames": 50_000},
            {"maximize": [""]},
            {"maximize": [{"name": "t", "values": [[1]]}]},
            {"cpa": 3},
        ]
    },
    "twenty criteria": asked(maximize=["weight"] * 20),
    "too many criteria": asked(maximize=["weight"] * 21),
    "no rules at all": (CHAIN, plan(rules={}), {}),
    "a rule unset": (POOL, PLAN, {"require": None}),
    "the same rules asked": (POOL, PLAN, {"cap": 2, "frames": 2, "discount": "0.5"}),
    "other rules asked": (*proved(TIGHT, certified=True)[:2], {"cap": 2}),
    "false claim under other rules": (*proved(TIGHT, objective=3)[:2], {"cap": 2}),
    **{
        f"claims {claims}": proved(TIGHT, **claims)
        for claims in [
            {"status": "optimal", "objective": 2, "bound": 2, "proven_bound": 2, "certified": True},
            {"bound": 1},
            {"status": "optimal", "bound": 3},
            {"status": "best"},
            {"proven_bound": 1},
            {"certified_levels": 2},
            {"levels": [{"name": "weight", "value": 1}]},
            {"pool": "sha256:0"},
            {"pool": ""},
            {"objective": None},
        ]
    },
    "claims with no proof": proved(proven_bound=2, certified=True),
    "a loose proof": proved(proof(), certified=True),
    "one level of two": proved(TIGHT, rules=TWO, certified_levels=1),
    "one level called all": proved(TIGHT, rules=TWO, certified=True),
    "the second level alone": proved(None, proof([["level", 0]], [leaf(0, 0)]), rules=TWO),
    "both levels": proved(TIGHT, proof([["cap", 0]], [leaf(0, 1)]), rules=TWO, certified=True),
    "its own level": proved(None, proof([["level", 1]]), rules=TWO),
    "a discounted level": (
        CHAIN,
        plan(
            FIRST,
            rules=TWO | {"frames": 2, "discount": 2},
            certificate=[None, proof([["level", 0]])],
        ),
        {},
    ),
    "a level that is no number": proved(proof([["level", "x"]])),
    "too many proofs": proved(TIGHT, TIGHT),
    "a proof of an invalid plan": (
        CHAIN,
        plan(frame("1", "a>b"), certificate=[TIGHT], certified=True),
        {},
    ),
    "enough frames": proved(
        proof([["cap", 3]], view="frames"), rules={"cap": 1}, subject=pool("n>a a>b")
    ),
    "just enough frames": proved(
        proof([["cap", 2]], [leaf(0, 1)], view="frames"), rules={"cap": 1}, subject=pool("n>a a>b")
    ),
    "frames for a cap of two": (
        RING,
        plan(rules={"cap": 2}, certificate=[proof([["cap", 0]], [leaf(0, 1)])]),
        {},
    ),
    **{
        f"row {row}": proved(proof([row]))
        for row in [
            [],
            ["cap"],
            ["loan", 0],
            ["cap", 1],
            ["donor", "z"],
            ["patient", "n"],
            ["require", "a"],
            ["flow", "a", 0],
            ["flow", "z", 0],
            ["debt", "z", 1, 1, None, None, None],
            ["debt", "a", -1, 1, None, None, None],
            ["debt", "a", 1, 1, ["b"], None, None],
            ["debt", "a", 1, 1, None, ["b"], None],
            ["reach", "a", ["a", "n"], None],
            ["reach", "a", ["b"], None],
            ["reach", "a", ["z"], None],
        ]
    },
    "a required stranger": (
        CHAIN,
        plan(rules={"cap": 1, "require": ["z"]}, certificate=[TIGHT]),
        {},
    ),
    "reach without cycles": proved(proof([["reach", "a", ["a"], None]], cycles=False)),
    "reach in a batch": proved(proof([["reach", "a", ["a"], None]], view="batch"), rules=BATCH),
    "flow into position one": proved(proof([["flow", "a", 1]], view="batch"), rules=BATCH),
    "flow in frames": proved(proof([["flow", "a", 2]], view="frames"), rules={"cap": 1}),
    "a batch without cycles": proved(proof(view="batch", cycles=False), rules=BATCH),
    "a batch of frames": proved(proof(view="batch")),
    **{
        f"tree {tree}": proved(proof(SIDES) | {"tree": tree})
        for tree in [
            [],
            [EVENT, leaf()],
            [leaf(), leaf()],
            [EVENT, leaf(), leaf(), leaf()],
            [leaf(0, 1)],
            [EVENT, leaf(1, 1), leaf()],
            [EVENT, leaf(), leaf(0, 1)],
            [EVENT, OTHER, leaf(0, 0, 2, 0), leaf(0, 0, 3, 1), leaf(1, 2)],
            [EVENT, OTHER, leaf(), leaf(), leaf(3, 1)],
            [EVENT, OTHER, leaf(), leaf(), leaf(2, 1)],
            [EVENT, EVENT, leaf(), leaf(), leaf(0, 0)],
            [EVENT, leaf(), EVENT, leaf(), leaf(1, 0)],
            [EVENT, EVENT, leaf(), leaf(0, 0), leaf(1, 0)],
            [EVENT, OTHER, leaf(), leaf(), OTHER, leaf(2, 0), leaf(3, 0)],
            [EVENT, OTHER, leaf(), leaf(), OTHER, leaf(3, 0), leaf()],
            [leaf(4, 1)],
            [leaf(-1, 1)],
            [leaf(True, 1)],
            [leaf(0, -1)],
            [leaf(0, True)],
            [leaf(0)],
            [EVENT[:2]],
            [EVENT, leaf(), leaf(1, 2**8192 - 1)],
            [EVENT, leaf(), leaf(1, 2**8192)],
        ]
    },
    "a side that is entered twice": proved(
        proof(SIDES, [EVENT, leaf(), OTHER, EVENT, leaf(), leaf(), leaf(1, 0)])
    ),
    "a discounted frame with no cap": (
        CHAIN,
        plan(frame("1", discount=2), certificate=[proof()]),
        {},
    ),
    "discounts and no edges": (
        pool(""),
        plan(frame("1", cap=1, discount=2), certificate=[TIGHT]),
        {},
    ),
    **{
        f"no frames, viewed as {view}": (
            pool("x>a a>p", club("t", "x y", "p", alpha=2)),
            plan(certificate=[proof(view=view)]),
            {},
        )
        for view in ("frames", "selection")
    },
    "a batch's selection leaves out longer cycles": (
        pool("a>b b>c c>a"),
        plan(
            frame("1"),
            rules={"cycle_cap": 2, "chain_cap": 0},
            certificate=[proof(view="selection", cycles=True)],
        ),
        {},
    ),
    "a donor with no edge": proved(proof([["donor", "c"]], [leaf(0, 1)])),
    "after nothing": (CHAIN, plan(frame("1", after="0")), {}),
    "a stray key in the rules' frames": asked(frames=[{"id": "1", "zzz": 1}]),
    "a frame beyond its own rules": (
        CHAIN,
        plan(FIRST, frame("2"), rules={"cap": 1, "frames": 1}),
        {},
    ),
    "an attribute that is no number": (
        pool("n>a", attributes={"patients": {"a": {"age": "old"}}}),
        plan(),
        {"maximize": ["age"]},
    ),
    "club twice": (pool("", club("a"), club("a")), plan(), {}),
    "donor twice": (pool("", club("a", "d"), club("b", "d")), plan(), {}),
    "patient twice": (pool("", club("a", "", "p p")), plan(), {}),
    "edge to nobody": (pool("x>p", club("a", "x p")), plan(), {}),
    "edge from nobody": (pool("x>p", club("a", "", "x p")), plan(), {}),
    "two weights": (pool("n>a n>a n>a:2"), plan(), {}),
    "a later version": (POOL | {"version": 2}, plan(), {}),
    "a nameless patient": (pool("", attributes={"patients": {"": {}}}), plan(), {}),
}

CASES = NAMED | dict(corruptions(POOL, PLAN))
