"""networkx digraphs, whose nodes are clubs."""

import copy
import json
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from kxcore.errors import InputError, InputWarning, located, quote
from kxcore.formats.tables.altruist_columns import is_flag
from kxcore.formats.tables.cells import truth, word
from kxcore.formats.tables.match_edges import MATCHES
from kxcore.formats.tables.people_table import ROLES
from kxcore.model.attributes import edge_attributes
from kxcore.model.club import Club, ids
from kxcore.model.numbers import exact, python_number
from kxcore.model.optional import optional
from kxcore.model.pool import Pool, as_columns, from_names
from kxverify.missing import missing
from kxverify.reading import ident, parse_json

_MEMBERS = ("donors", "patients", "alpha", "gamma")


def _from_text(value: Any, opening: str, place: str) -> Any:
    """A list or a mapping, which is JSON if it has been through GraphML."""
    if not (isinstance(value, str) and value.startswith(opening)):
        return value
    with located(place):
        return parse_json(value)


def as_graph(pool: Pool) -> Any:
    optional("networkx")
    from kxcore.formats.networkx_types import DiGraph, MultiDiGraph

    clubs, edges, attributes = pool.clubs, pool.edges, pool.attributes
    giver = {donor: club.id for club in clubs for donor in club.donors}
    taker = {patient: club.id for club in clubs for patient in club.patients}
    arcs = []
    for edge in edges:
        data: dict[str, Any] = {
            "donor": edge.donor,
            "patient": edge.patient,
            "weight": python_number(edge.weight),
        }
        if edge.success is not None:
            data["success"] = python_number(edge.success)
        if edge.attributes:
            data["attributes"] = json.dumps(edge.attributes)
        arcs.append((giver[edge.donor], taker[edge.patient], data))
    parallel = len({arc[:2] for arc in arcs}) < len(arcs)
    graph = MultiDiGraph() if parallel else DiGraph()
    graph.graph["attributes"] = copy.deepcopy(attributes)
    for club in clubs:
        graph.add_node(
            club.id,
            donors=list(club.donors),
            patients=list(club.patients),
            alpha=python_number(club.alpha),
            gamma=python_number(club.gamma),
            altruist=not club.patients and club.allowance(0) > 0,
        )
    graph.add_edges_from(arcs)
    return graph


def _is_altruist(data: Mapping[Any, Any], place: str) -> bool:
    flags = [
        truth(value, f"{place}: {quote(key)}") for key, value in data.items() if is_flag(str(key))
    ]
    roles = [word(value) for key, value in data.items() if word(key) in ("type", "role", "kind")]
    return any(flags) or any(ROLES.get(role) == "altruist" for role in roles)


def _club(name: str, data: Mapping[Any, Any], altruist: bool) -> Club:
    """A node that does not list its people is a pair or an altruist, who share its id."""
    if "donors" in data or "patients" in data:
        place = f"node {quote(name)}"
        donors, patients = (_from_text(data.get(key, []), "[", place) for key in _MEMBERS[:2])
    else:
        donors, patients = [name], [] if altruist else [name]
    if altruist and patients:
        raise InputError(f"node {quote(name)} is an altruist, but has a patient.")
    return Club(name, donors, patients, data.get("alpha", 1), data.get("gamma", int(altruist)))


def _describe(club: Club, data: Mapping[Any, Any], attributes: dict[str, Any]) -> None:
    """A node's own data is its people's. "donor_age" is its donors' alone, as "age"."""
    for key, value in ((str(key), value) for key, value in data.items()):
        if key in _MEMBERS or is_flag(key):
            continue
        for role, other, people in (
            ("donor", "patient", club.donors),
            ("patient", "donor", club.patients),
        ):
            for person in () if key.startswith(other + "_") else people:
                known = attributes.setdefault(role + "s", {}).setdefault(person, {})
                known[key.removeprefix(role + "_")] = value


def _end(role: str, people: Sequence[str], data: Mapping[Any, Any], place: str) -> str:
    if role not in data and len(people) != 1:
        raise InputError(f'{place} needs "{role}": that club has {len(people)} {role}s.')
    name = ident(data[role], f"{place}: the {role}") if role in data else people[0]
    if name not in people:
        raise InputError(f"{place}: {role} {quote(name)} is not in that club.")
    return name


def _weight_key(arcs: Sequence[tuple[Any, Any, Mapping[Any, Any]]], asked: str | None) -> Any:
    keys = {key for _, _, data in arcs for key in data} - {
        "donor",
        "patient",
        "success",
        "id",
        "attributes",
    }
    if asked is not None and arcs and asked not in keys:
        raise InputError(f"no edge has {quote(asked)}.")
    if asked is not None or "weight" in keys:
        return asked or "weight"
    likely = sorted((key for key in keys if MATCHES.get(word(key)) == "weight"), key=str)
    if len(likely) > 1:
        raise InputError(
            f"{quote(likely[0])} or {quote(likely[1])} could be the weight. Give weight=."
        )
    if keys and not likely:
        text = f"Every weight is 1. If {quote(min(map(str, keys)))} holds them, give weight=."
        warnings.warn(text, InputWarning, stacklevel=4)
    return likely[0] if likely else None


def read_graph(graph: Any, altruists: Iterable[Any], weight: str | None) -> Pool:
    if not isinstance(graph, optional("networkx").DiGraph):
        raise InputError(f"this is a {quote(type(graph).__name__)}, not a networkx DiGraph.")
    named, clubs = set(ids(altruists, "an altruist")), {}
    stated = _from_text(graph.graph.get("attributes", {}), "{", "the graph's attributes")
    attributes = copy.deepcopy(dict(stated))
    for node, data in graph.nodes(data=True):
        name = ident(node, "a node")
        clubs[node] = _club(name, data, _is_altruist(data, f"node {quote(name)}") or name in named)
        _describe(clubs[node], data, attributes)
    for name in sorted(named - {club.id for club in clubs.values()}):
        raise InputError(f"the altruist {quote(name)} is no node.")
    # A subgraph keeps the attributes of the people who were left out.
    for role in {"donors", "patients", "clubs"} & attributes.keys():
        here = {
            n for c in clubs.values() for n in ([c.id] if role == "clubs" else getattr(c, role))
        }
        attributes[role] = {name: data for name, data in attributes[role].items() if name in here}
    arcs = list(graph.edges(data=True))
    key = _weight_key(arcs, weight)
    donors, patients, weights, chances, places = [], [], [], [], []
    further = []
    for source, target, data in arcs:
        place = f"the edge {quote(source)} → {quote(target)}"
        if not clubs[target].patients and not data.get(key):
            continue  # A dummy, which closes a chain into a cycle.
        if key is not None and key not in data:
            raise InputError(f"{place} has no {quote(key)}, though others have.")
        donors.append(_end("donor", clubs[source].donors, data, place))
        patients.append(_end("patient", clubs[target].patients, data, place))
        weights.append(data.get(key, 1))
        chances.append(None if missing(str(data.get("success"))) else data["success"])
        places.append(place)
        further.append(edge_attributes(_from_text(data.get("attributes", {}), "{", place), place))
    made = list(clubs.values())
    return from_names(
        made,
        donors,
        patients,
        weights,
        attributes,
        places.__getitem__,
        exact,
        chances,
        as_columns(further),
    )
