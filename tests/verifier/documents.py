"""Pools and plans as plain documents, so that these tests need nothing but the verifier."""

from kxverify.validity.plan import parse_plan
from kxverify.validity.pool import parse_pool
from kxverify.verdict import verify


def club(name, donors="", patients="", **more):
    return {"id": name, "donors": donors.split(), "patients": patients.split(), **more}


def pool(edges, *clubs, **more):
    """Edges are "n>a:5 a>b". Anyone with no club is a pair, or an altruist if named n…"""
    rows = [
        (*edge.partition(":")[0].split(">"), edge.partition(":")[2] or 1) for edge in edges.split()
    ]
    known = {name for each in clubs for name in each["donors"] + each["patients"]}
    names = dict.fromkeys(name for row in rows for name in row[:2] if name not in known)
    rest = [
        club(name, name, gamma=1) if name[0] == "n" else club(name, name, name) for name in names
    ]
    listed = [{"donor": d, "patient": p, "weight": w} for d, p, w in rows]
    return {"format": "kx-pool", "version": 1, "clubs": [*clubs, *rest], "edges": listed, **more}


def frame(name, transplants="", cap=None, after="", **more):
    pairs = [
        dict(zip(("donor", "patient"), t.split(">"), strict=True)) for t in transplants.split()
    ]
    return {"id": name, "cap": cap, "after": after.split(), "transplants": pairs, **more}


def plan(*frames, **claims):
    return {"format": "kx-plan", "version": 1, "frames": list(frames), **claims}


def judge(pool_document, plan_document, **asked):
    return verify(parse_pool(pool_document), parse_plan(plan_document), asked)
