"""Inputs that reach what the verifier says of exchanges, chances, calendars and limits."""

import re

from tests.verifier.cases import corruptions, leaf, proof
from tests.verifier.documents import club, frame, plan, pool

# A three-way cycle with one back-arc, from a second donor; a chain with all three; a two-way; and
# an unused altruist.
EDGES = "a>b:2 b>m y>a x>b n>c:1/2 c>w v>c n>w d>e e>d:4"
CLUBS = club("m", "x y", "m"), club("w", "u v", "w"), club("n2", "n3 n2", gamma=1)
AGES = {"a": 30, "b": 50, "x": 99, "y": "51", "n": 20, "c": 41, "u": 90, "v": "40.5"}
AGES |= {"d": 60, "e": 60, "n2": 33, "n3": 33}
NAMES = "m w n2 a b n c d e"
BATCH_POOL = pool(
    EDGES,
    *CLUBS,
    attributes={
        "donors": {donor: {"Age": age} for donor, age in AGES.items()}
        | {"y": {"age": 51, "land": 2}},
        "clubs": {name: {"land": 1} for name in NAMES.split()},
    },
)
BATCH_POOL["edges"] = [
    edge | {"success": f"{i}/10"} for i, edge in enumerate(BATCH_POOL["edges"], 1)
]
DIGEST = "sha256:42d26ff51279b1292b26e6255d1c9e1b864ad129cd373d7fb4891ff5730e443e"
BATCH = {"cycle_cap": 3, "chain_cap": 2}
DONE = frame("1", "b>m y>a a>b n>c c>w d>e e>d")
BUILT_IN = ["effective_two_ways", "size", "three_ways", "back_arcs", "uk_score", "exchanges"]
TABLE = {
    "name": "own",
    "exchanges": [
        [["a", "b", "y"], ["b", "m", "a"], "1/2"],
        [["n", "c", "u"], ["c", "w"], None],
        [["n", "c", "v"], ["c", "w"], 10],
        [["n"], [], 3],
        [["n2"], [], 100],
    ],
}
BATCH_PLAN = plan(
    DONE,
    attributes="sha256:4fe2186983d24b64686efe1f7d83c130b57b9e2f6ed61f8766daa523a9928fad",
    rules=BATCH
    | {
        "maximize": [{"minimize": TABLE}, {"exchange": "uk_score"}, "weight"],
        "success": "edges",
        "max_distinct": {"land": 2},
    },
)


def batch(*maximize, done=DONE, subject=BATCH_POOL, claims=None, **rules):
    stated = BATCH | {"maximize": list(maximize or ["weight"])} | rules
    return subject, plan(done, rules=stated, **(claims or {})), {}


def built_in(*names):
    return [{"exchange": name} for name in names]


LONGEST = {"minimize": {"exchange": "longest"}}
WHERE = {
    "donors": {"n": {"Center": "north", "available_until": "2027-03-01", "blood": "O"}},
    "patients": {"b": {"Available From": "2027-03-02T08:00", "available_until": "NA", "cpra": 0.9}},
    "clubs": {
        "n": {"centre": "south", "land": "GB"},
        "a": {"centre": "north", "land": "GB"},
        "b": {"centre": "south", "land": "IE"},
    },
    "pool": {"balances": {"land": {"IE": 1, "FR": 0}}},
}
DATED_POOL = pool("n>a:2 a>b:3", attributes=WHERE)
MONDAY = {"date": "2027-03-01", "theatres": {"north": 2}}
TUESDAY = {"date": "2027-03-02", "theatres": {"north": 1, "south": 1}}
DAYS = [{"id": "mon"} | MONDAY, {"id": "tue", "after": ["mon"]} | TUESDAY]
BOOKED = frame("mon", "n>a", **MONDAY), frame("tue", "a>b", after="mon", **TUESDAY)
LIMITS = [
    {"name": "O", "sum": "weight", "donors": {"blood": ["O", "A"]}, "at_least": 2, "at_most": 2},
    {
        "name": "hard",
        "sum": "sensitised",
        "patients": {"land": "IE"},
        "balance": "land",
        "at_most": 0,
    },
]
DATED_PLAN = plan(
    *BOOKED,
    attributes="sha256:c23e9f966a6e06e32e3c2190ba0f5bfcb9186a8b5c14b0ad29437e5b32afcf46",
    rules={
        "frames": DAYS,
        "balance": {"land": 1},
        "limits": LIMITS,
        "opening_balance": {"hard": {"GB": -1}},
    },
)


def booked(*frames, **rules):
    return DATED_POOL, plan(*(frames or BOOKED)), rules


NAMED = {
    "each criterion on exchanges": batch(*built_in(*BUILT_IN), LONGEST),
    "the worst last donor": batch({"minimize": {"exchange": "uk_score"}}),
    "no exchange at all": batch(*built_in(*BUILT_IN), LONGEST, TABLE, done=frame("1")),
    "short and long exchanges": batch(
        *built_in(*BUILT_IN[:4]),
        subject=pool("n>a a>b b>c n2>d n3>e e>f x>x p>q q>r r>p"),
        done=frame("1", "n>a a>b b>c n2>d n3>e e>f x>x p>q q>r r>p"),
        chain_cap=3,
    ),
    "one chance": batch("weight", "transplants", success="1/2"),
    "a chance above one": batch(success=2),
    "long chances": batch(
        subject=pool(" ".join(f"n>p{i}" for i in range(40))),
        done=frame("1"),
        success="0." + "1" * 1990,
        chain_cap=40,
    ),
    "two chances": (
        BATCH_POOL | {"edges": [BATCH_POOL["edges"][0] | {"success": q} for q in "01"]},
        plan(),
        {},
    ),
    "a chance under frames": booked(success="1/2"),
    "a chance with nothing to weigh": batch(*built_in("size"), success=1),
    "exchanges under frames": booked(maximize=built_in("size")),
    "the longest maximised": batch(*built_in("longest")),
    "a forbidden cycle": batch({"name": "no", "exchanges": [[["d", "e"], ["e", "d"], None]]}),
    "too many countries": batch(max_distinct={"land": 1}, claims={"objective": 1}),
    "no country at all": batch(max_distinct={"land": 0}),
    "a broken batch has no value": batch(TABLE, done=frame("1", "a>b"), claims={"objective": 9}),
    "a broken batch under other rules": (*batch(TABLE, chain_cap=1)[:2], BATCH),
    "its claim under other rules": (*batch(TABLE, chain_cap=1, claims={"bound": 1})[:2], BATCH),
    "a digest with chances": batch(claims={"pool": DIGEST}),
    "a minimised level": batch(
        {"minimize": "weight"}, claims={"levels": [{"name": "-weight", "value": "-21/2"}]}
    ),
    "ages that changed": batch(*built_in("uk_score"), claims={"attributes": "sha256:0"}),
    "a policy, whole": (BATCH_POOL, BATCH_PLAN, {}),
    "a calendar, whole": (DATED_POOL, DATED_PLAN, {}),
    "a calendar that the plan alone states": booked(),
    "both on the first day": booked(frame("mon", "n>a a>b", **MONDAY)),
    "both on the second day": booked(frame("tue", "n>a a>b", **TUESDAY)),
    "a day with no theatres listed": booked(frame("mon", "n>a", date="2027-03-01")),
    "no edge on a calendar": booked(frame("mon", "z>a", **MONDAY), balance={"land": 5}),
    "dates against the order": booked(frame("a", **TUESDAY), frame("b", after="a", **MONDAY)),
    "one date twice": booked(frame("a", **MONDAY), frame("b", after="a", **MONDAY)),
    "no such day": booked(frame("a", date="2027-02-30")),
    "a centre twice": booked(frame("a", theatres={"north": 1, "north ": 1})),
    "out of balance": booked(balance={"land": 0}),
    "an opening balance in the rules": booked(
        balance={"land": 0}, opening_balance={"land": {"GB": -1}}
    ),
    "an opening for no balance": booked(opening_balance={"land": {"GB": -1}}),
    "under a floor": booked(limits=[{"name": "three", "at_least": 3}]),
    "a limit from a table": booked(
        limits=[{"name": "t", "sum": {"name": "t", "values": [["n", "a", 2]]}, "at_most": 2}]
    ),
    "a limit with no side": booked(limits=[{"name": "none"}]),
    "a limit on exchanges": booked(limits=[{"name": "x", "sum": LONGEST, "at_most": 1}]),
    "two limits of one name": booked(balance={"land": 1}, limits=[{"name": "land", "at_most": 1}]),
    "frames that the plan leaves unordered": booked(frame("x", "n>a"), frame("y", "a>b"), cap=1),
    "frames that the plan orders itself": booked(cap=1),
}


def listed(*rows, view="exchanges", **more):
    return batch(claims={"certificate": [proof(rows, view=view, **more)]})


def on_days(*rows, view="frames", cycles=True, **rules):
    stated = proof(rows, view=view, cycles=cycles)
    return DATED_POOL, plan(*BOOKED, rules={"frames": DAYS} | rules, certificate=[stated]), {}


def grouped(*rows, groups=([0], [1]), view="selection", rules=None, **more):
    stated = proof(rows, view=view, groups=list(groups), **more)
    rules = {"frames": DAYS} | (rules or {})
    return DATED_POOL, plan(*BOOKED, rules=rules, certificate=[stated]), {}


def dated(*days):
    """Each is a day of March, and the frames that it is after."""
    frames = (
        frame(name, after=after, date=f"2027-03-0{day}")
        for name, (day, after) in zip("abcd", days, strict=False)
    )
    return booked(*frames)


def placed(**attributes):
    return DATED_POOL | {"attributes": WHERE | attributes}


SWAP = [["a", "b"], ["b", "a"]]
SIDED = [{"name": "most", "at_most": 2}, {"name": "least", "at_least": 1}]
NAMED |= {
    "a screen in the view of edges": listed(view="batch", screen=leaf() | {"loss": 0}),
    "a screen with no loss": listed(screen=leaf()),
    "a screen's loss in words": listed(screen=leaf() | {"loss": "1"}),
    "a screen that prices a branch": listed(
        ["take", None, "a", None], screen=leaf(0, 1) | {"loss": 0}
    ),
    "exchanges without cycles": listed(cycles=False),
    "exchanges as a view of frames": on_days(view="exchanges"),
    "edges for a criterion on exchanges": batch(
        *built_in("size"), claims={"certificate": [proof(view="batch")]}
    ),
    **{
        f"among exchanges, {row}": listed(row)
        for row in [
            ["reach", "a", ["a"], None],
            ["cycle", "a"],
            ["odd", ["a", "b", "m"]],
            ["odd", ["z"]],
            ["deadlock", SWAP, []],
        ]
    },
    **{
        f"on a calendar, {row}": on_days(row, limits=SIDED)
        for row in [
            ["cycle", "z"],
            ["odd", ["a"]],
            ["deadlock", SWAP, []],
            ["deadlock", 1, []],
            ["deadlock", [1], []],
            ["deadlock", [["a"]], []],
            ["deadlock", [["z", "a"]], []],
            ["deadlock", [["a", "z"]], []],
            ["deadlock", SWAP, ["z"]],
            ["deadlock", SWAP, ["a"]],
            ["deadlock", [["a", "a"]], []],
            ["deadlock", [["n", "a"]], []],
            ["limit", []],
            ["limit", "theatres", "wed", "north"],
            ["limit", "available", "wed"],
            ["limit", "sum", "most", None, "floor"],
            ["limit", "sum", "least", None, "ceiling"],
            ["limit", "sum", "most", "GB", "ceiling"],
            ["limit", "sum", "least", "GB", "floor"],
        ]
    },
    "a cycle row without cycles": on_days(["cycle", "a"], cycles=False),
    "one day's limit in a selection": on_days(["limit", "available", "mon"], view="selection"),
    "no such criterion on exchanges": batch(*built_in("sise")),
    "an exchange with no value": batch({"name": "no", "exchanges": [[["d"], ["e"]]]}),
    "a forbidden chain": batch(
        {"name": "no", "exchanges": [[["n", "c"], ["c"], None]]}, done=frame("1", "n>c")
    ),
    "a batch that misses a required patient": batch(
        *built_in("size"), done=frame("1"), require=["a"], claims={"objective": 9}
    ),
    "after a later day, two days on": dated((3, ""), (2, ""), (1, "a")),
    "after a later day that is listed later": dated((1, "b"), (2, "")),
    "after the same day, before a later one": dated((1, "b"), (1, ""), (1, "a"), (2, "")),
    "a nameless centre": booked(frame("a", theatres={"": 1})),
    "a day that the plan leaves out": booked(BOOKED[0], frames=DAYS),
    "a blank centre leaves the club's": (
        placed(patients={"a": {"centre": " "}}),
        plan(*BOOKED),
        {},
    ),
    "a filter on two attributes": booked(
        limits=[{"name": "x", "patients": {"centre": "north", "land": "IE"}, "at_least": 1}]
    ),
    "a filter on a patient's own attribute": booked(
        limits=[{"name": "x", "patients": {"cpra": 0.9}, "at_least": 2}]
    ),
    "a filter that nobody passes": booked(
        limits=[{"name": "x", "donors": {"land": []}, "at_most": 0}]
    ),
    **{
        f"a claim of {claims} that only its own rules break": (
            *batch(TABLE, chain_cap=1, claims=claims)[:2],
            BATCH,
        )
        for claims in [{"certified": True}, {"certified_levels": 1}]
    },
    "a claim, and a violation under each set of rules": (
        *batch(TABLE, chain_cap=1, claims={"bound": 1})[:2],
        BATCH | {"cycle_cap": 2},
    ),
    "three frames that the plan orders itself": booked(
        frame("x"), frame("y", after="x"), frame("z", after="y"), cap=1
    ),
    "a nameless balance": booked(balance={"": 1}),
    "a balance in another spelling": booked(balance={"Land": 1}),
    **{f"groups {x}": grouped(groups=x) for x in ([[1, 0]], [0, 1], [[0], [True]], [[0], [2]])},
    "groups in the view of frames": grouped(view="frames"),
    "groups of chains with no caps": grouped(view="chains"),
    "groups of chains with a chance": grouped(view="chains", rules=BATCH | {"success": "1/2"}),
    "theatres with no groups": on_days(["theatres", 0, "north"]),
    "one layer's cycle row with no groups": on_days(["cycle", "a", 0]),
    "visits without cycles": grouped(["visits", 0, "north"], cycles=False),
    "one day's limit with groups": grouped(["limit", "available", "mon"]),
    "a nameless centre's theatres": grouped(["theatres", 0, ""]),
    "an odd row over two groups": grouped(["odd", ["a"]], view="exchanges", rules=BATCH),
    "a round row over two groups": grouped(["round", 2, [], []], view="exchanges", rules=BATCH),
    "a screen over two groups": grouped(view="exchanges", rules=BATCH, screen=leaf() | {"loss": 0}),
}

CORRUPTED = [
    *corruptions(BATCH_POOL, BATCH_PLAN, "policy: "),
    *corruptions(DATED_POOL, DATED_PLAN, "calendar: "),
]
NEW_KEYS = re.compile(r"success|date|theatres|rules\.|attributes(?!\.(donors|clubs)\.[b-m])")
CASES = NAMED | {title: case for title, case in CORRUPTED if NEW_KEYS.search(title)}
