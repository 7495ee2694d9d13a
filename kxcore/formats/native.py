"""The native pool and frames documents. Plans are in `kxcore.model.plan`."""

import json
from fractions import Fraction
from typing import Any

from kxcore.errors import Problems
from kxcore.formats.whole_files import json_text
from kxcore.model.attributes import edge_attributes
from kxcore.model.club import Club
from kxcore.model.frames import Frame, Frames, frame_document
from kxcore.model.numbers import decimal_text
from kxcore.model.pool import Pool, as_columns, from_names
from kxverify.reading import document, fields, listed
from kxverify.validity.frames import parse_frames
from kxverify.validity.pool import parse_club

_EDGE = ("donor", "patient", "weight", "success")


def parse_pool(value: object) -> Pool:
    top, problems = document(value, "kx-pool", "", "clubs edges attributes"), Problems()
    clubs = []
    for i, item in enumerate(listed(top.get("clubs", []), '"clubs"'), 1):
        with problems:
            clubs.append(Club(*parse_club(item, f"club {i}")))
    edges = listed(top.get("edges", []), '"edges"')
    shapes: tuple[set[str], ...] = {"donor", "patient", "weight"}, {"donor", "patient"}, {*_EDGE}
    shapes += tuple(shape | {"attributes"} for shape in shapes)
    for i, item in enumerate(edges, 1):
        if type(item) is not dict or item.keys() not in shapes:
            with problems:
                fields(item, f"edge {i}", "donor patient", "weight success attributes")
    problems.check()
    donors, patients = [edge["donor"] for edge in edges], [edge["patient"] for edge in edges]
    weights = [edge.get("weight", 1) for edge in edges]
    success = [edge.get("success") for edge in edges]
    further = as_columns(
        [
            edge_attributes(edge["attributes"], f"edge {i}") if "attributes" in edge else {}
            for i, edge in enumerate(edges, 1)
        ]
    )
    attributes = top.get("attributes")
    return from_names(
        clubs, donors, patients, weights, attributes, success=success, further=further
    )


def json_number(value: Fraction) -> str:
    text = decimal_text(value)
    return f'"{text}"' if "/" in text else text


def edge_rows(pool: Pool, spell: Any = decimal_text) -> list[tuple[int, int, Any]]:
    """(donor, patient, weight) by position, with each distinct weight spelt once."""
    arrays, weights = pool.arrays, pool.arrays.weight.tolist()
    spelt = {weight: spell(weight * arrays.unit) for weight in set(weights)}
    ends = arrays.donor.tolist(), arrays.patient.tolist()
    return list(zip(*ends, map(spelt.__getitem__, weights), strict=True))


def pool_text(pool: Pool) -> str:
    donors, patients = (list(map(json.dumps, names)) for names in (pool.donors, pool.patients))
    clubs = [
        json.dumps({"id": c.id, "donors": c.donors, "patients": c.patients})[:-1]
        + f', "alpha": {json_number(c.alpha)}, "gamma": {json_number(c.gamma)}}}'
        for c in pool.clubs
    ]
    edges = [
        f'{{"donor": {donors[d]}, "patient": {patients[p]}, "weight": {weight}}}'
        for d, p, weight in edge_rows(pool, json_number)
    ]
    for e, chance in enumerate(() if pool.arrays.success is None else pool.arrays.success):
        if chance is not None:
            edges[e] = f'{edges[e][:-1]}, "success": {json_number(chance)}}}'
    columns = pool.arrays.attributes
    for e, cells in enumerate(zip(*columns.values(), strict=True)):
        if stated := {name: x for name, x in zip(columns, cells, strict=True) if x is not None}:
            edges[e] = f'{edges[e][:-1]}, "attributes": {json.dumps(stated)}}}'
    top: dict[str, Any] = {"format": "kx-pool", "version": 1, "clubs": [], "edges": []}
    if pool.attributes:
        top["attributes"] = pool.attributes
    return json_text(top, {"clubs": clubs, "edges": edges})


def parse_frames_file(value: object) -> Frames:
    top = document(value, "kx-frames", "frames", "")
    return Frames(Frame(*frame) for frame in parse_frames(top["frames"]))


def frames_text(frames: Frames) -> str:
    return json_text(
        {"format": "kx-frames", "version": 1, "frames": list(map(frame_document, frames))}
    )
