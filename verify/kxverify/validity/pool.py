"""The checker's own view of a pool, its reader and its digest."""

import hashlib
import json
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from kxverify.reading import (
    InputError,
    Number,
    chance,
    document,
    fields,
    ident,
    idents,
    listed,
    mapping,
    non_negative,
    number,
    quote,
)

Weights = dict[str, dict[str, Number]]
"""Donor, then patient, to a value of that edge."""


class Club(NamedTuple):
    id: str
    donors: tuple[str, ...]
    patients: tuple[str, ...]
    alpha: Number
    gamma: Number


class Pool:
    def __init__(
        self,
        clubs: list[Club],
        edges: Weights,
        attributes: dict[str, dict[str, Any]],
        others: dict[str, dict[str, Any]] | None = None,
        chances: Weights | None = None,
        edge_attributes: dict[str, dict[str, dict[str, Any]]] | None = None,
    ) -> None:
        """`attributes` are the patients' own. `others` has those of "donors", "clubs" and "pool".

        `chances` has the chance of success of each edge that states one. `edge_attributes` go by
        name, then donor, then patient.
        """
        self.clubs = {club.id: club for club in clubs}
        self.giver = {donor: club.id for club in clubs for donor in club.donors}
        self.taker = {patient: club.id for club in clubs for patient in club.patients}
        self.edges, self.chances = edges, chances or {}
        self.attributes, self.others = attributes, others or {}
        self.edge_attributes = edge_attributes or {}

    def _with(self, clubs: list[Club], edges: Weights) -> "Pool":
        return Pool(clubs, edges, self.attributes, self.others, self.chances, self.edge_attributes)

    def with_edges(self, edges: Weights) -> "Pool":
        return self if edges is self.edges else self._with(list(self.clubs.values()), edges)

    def with_max_donors(self, most: int) -> "Pool":
        clubs = [
            club._replace(alpha=most) if len(club.patients) == 1 and len(club.donors) > 1 else club
            for club in self.clubs.values()
        ]
        return self._with(clubs, self.edges)

    def digest(self) -> str:
        """SHA-256 of the clubs and edges, whatever their order and file format."""
        return self._digest

    @cached_property
    def _digest(self) -> str:
        total = hashlib.sha256()
        for club in sorted(self.clubs.values()):
            people = sorted(club.donors), sorted(club.patients)
            total.update(json.dumps([club.id, *people, str(club.alpha), str(club.gamma)]).encode())
        for donor, row in sorted(self.edges.items()):
            if row:
                patients = sorted(row)
                weights = [row[patient] for patient in patients]
                total.update(
                    json.dumps([donor, patients, weights], default=Fraction.__str__).encode()
                )
        for donor, row in sorted(self.chances.items()):
            chances = {patient: str(chance) for patient, chance in row.items()}
            total.update(json.dumps({donor: chances}, sort_keys=True).encode())
        return "sha256:" + total.hexdigest()


def parse_club(item: object, place: str) -> Club:
    club = fields(item, place, "id", "donors patients alpha gamma")
    name = ident(club["id"], f"{place}: id")
    place = f"club {quote(name)}"
    return Club(
        name,
        idents(club.get("donors", []), f"{place}: donors"),
        idents(club.get("patients", []), f"{place}: patients"),
        non_negative(club.get("alpha", 1), f"{place}: alpha"),
        non_negative(club.get("gamma", 0), f"{place}: gamma"),
    )


def _attributes(stated: dict[str, Any], role: str) -> dict[str, dict[str, Any]]:
    return {
        ident(name, f"a {role} in the attributes"): mapping(found, f"attributes of {quote(name)}")
        for name, found in mapping(stated.get(f"{role}s", {}), f"the {role}s' attributes").items()
    }


def parse_pool(value: object) -> Pool:
    top = document(value, "kx-pool", "", "clubs edges attributes")
    items = listed(top.get("clubs", []), '"clubs"')
    clubs = [parse_club(item, f"club {i}") for i, item in enumerate(items, 1)]
    seen = set()
    for club in clubs:
        names = [("donor", d) for d in club.donors] + [("patient", p) for p in club.patients]
        for role, name in [("club", club.id), *names]:
            if (role, name) in seen:
                raise InputError(f"{role} {quote(name)} is listed twice.")
            seen.add((role, name))
    edges: Weights = {}
    chances: Weights = {}
    further: dict[str, dict[str, dict[str, Any]]] = {}
    for i, item in enumerate(listed(top.get("edges", []), '"edges"'), 1):
        edge = fields(item, f"edge {i}", "donor patient", "weight success attributes")
        donor = ident(edge["donor"], f"edge {i}: donor")
        patient = ident(edge["patient"], f"edge {i}: patient")
        for role, name in ("donor", donor), ("patient", patient):
            if (role, name) not in seen:
                raise InputError(f"edge {i}: {role} {quote(name)} is in no club.")
        weight = number(edge.get("weight", 1), f"edge {i}: weight")
        if edges.setdefault(donor, {}).setdefault(patient, weight) != weight:
            raise InputError(f"edge {i}: {quote(donor)} → {quote(patient)} has two weights.")
        if edge.get("success") is not None:
            success = chance(edge["success"], f"edge {i}: success")
            if chances.setdefault(donor, {}).setdefault(patient, success) != success:
                raise InputError(f"edge {i}: {quote(donor)} → {quote(patient)} has two chances.")
        for key, cell in mapping(edge.get("attributes", {}), f"edge {i}: attributes").items():
            if cell is not None:
                column = further.setdefault(ident(key, "an attribute's name"), {})
                column.setdefault(donor, {}).setdefault(patient, cell)
    stated = mapping(top.get("attributes", {}), '"attributes"')
    others = {f"{role}s": _attributes(stated, role) for role in ("donor", "club")}
    others["pool"] = mapping(stated.get("pool", {}), "the pool's attributes")
    return Pool(clubs, edges, _attributes(stated, "patient"), others, chances, further)
