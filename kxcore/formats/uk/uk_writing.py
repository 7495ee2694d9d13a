"""Writing the UK layouts, as kep_solver reads them."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from kxcore.errors import InputError, quote
from kxcore.formats.losses import warn_of_losses
from kxcore.formats.native import edge_rows
from kxcore.formats.published.edge_list import check_decimals, unfit
from kxcore.formats.uk.uk_reading import uk_clubs
from kxcore.formats.whole_files import Files
from kxcore.model.attributes import BLOOD_GROUP, blood_group, key_among
from kxcore.model.numbers import exact, python_number
from kxcore.model.pool import Pool
from kxverify.cpra import cpra_key, cpra_shares
from kxverify.missing import missing

Matches = list[tuple[str, str]]
"""A donor's patients, each with the score as it is written."""
_OVER_TIME = ("arrival", "departure", "temporary_departures")


def _check(pool: Pool) -> None:
    for club in pool.clubs:
        altruist = not club.patients and len(club.donors) == 1 and club.allowance(0) == 1
        usual = (club.allowance(0), club.allowance(1)) == (0, min(1, len(club.donors)))
        if not altruist and not (len(club.patients) == 1 and usual):
            raise unfit(club, "altruists, and single patients with α = 1 and γ = 0")
        for name in club.donors + club.patients:
            if name != name.strip() or not name.isprintable():
                raise InputError(f"the id {quote(name)} cannot be kept in this format. Use .json.")


class _Details:
    """The attributes that the layout has a place for, as kep_solver wants them."""

    def __init__(self, pool: Pool, ending: str) -> None:
        self._attributes, self._ending = pool.attributes, ending
        self._cpra = cpra_shares(pool.attributes.get("patients", {}))
        self.kept: set[tuple[str, str, str]] = set()
        self.trimmed: list[str] = []

    def of(self, role: str, name: str) -> dict[str, Any]:
        data = self._attributes.get(role, {}).get(name, {})
        found: dict[str, Any] = {}
        used = [key for key in data if missing(data[key])]
        if key := key_among(data, "age", "dage"):
            with suppress(InputError):
                age = python_number(exact(data[key]))
                spelling = (
                    "dage" if role == "donors" and self._ending in (".json", ".xml") else "age"
                )
                found[spelling] = age if isinstance(age, int) else float(age)
                used.append(key)
        if (group := blood_group(data)) and (key := key_among(data, *BLOOD_GROUP)):
            found["bloodgroup"] = group
            used.append(key)
            if str(data[key]).strip().upper().replace("0", "O") != group:
                self.trimmed.append("the blood groups' rhesus signs and subgroups")
        if role == "patients" and self._cpra.get(name, 2) <= 1:
            found["cPRA"] = float(self._cpra[name])
            used.append(cpra_key(data) or "")
        if self._ending != ".xml":
            found |= {key: data[key] for key in _OVER_TIME if key in data}
            used += _OVER_TIME
        self.kept |= {(role, name, key) for key in used}
        return found

    def failing(self, matches: Mapping[str, Matches]) -> list[dict[str, str]]:
        """Those that are still edges, since kep_solver refuses any other."""
        stated = self._attributes.get("pool", {}).get("failing_transplants", [])
        if not stated or not isinstance(stated, list):
            return []
        edges = {(donor, patient) for donor, found in matches.items() for patient, _ in found}
        ends = [(str(t.get("donor")), str(t.get("patient"))) for t in stated if isinstance(t, dict)]
        found = [{"donor": d, "recipient": p} for d, p in ends if (d, p) in edges]
        if len(found) == len(stated):
            self.kept.add(("pool", "", "failing_transplants"))
        return found


def _xml(pool: Pool, matches: Mapping[str, Matches], details: _Details) -> str:
    """There is no list of recipients, since kep_solver would take it for a donor."""
    reached = {patient for found in matches.values() for patient, _ in found}
    for club in pool.clubs:
        if not club.donors and club.patients[0] not in reached:
            raise unfit(club, "patients who have a donor or a match")
    entries = []
    for donor, found in matches.items():
        parts = [f"<{tag}>{value}</{tag}>" for tag, value in details.of("donors", donor).items()]
        paired = pool.club_of_donor(donor).patients
        parts += [f"<sources><source>{escape(p)}</source></sources>" for p in paired]
        parts += ["<altruistic>true</altruistic>"] * (not paired)
        offers = (
            f"<match><recipient>{escape(p)}</recipient><score>{w}</score></match>" for p, w in found
        )
        body = "".join([*parts, "<matches>", *offers, "</matches>"])
        entries.append(f"<entry donor_id={quoteattr(donor)}>{body}</entry>\n")
    return f'<?xml version="1.0" encoding="utf-8"?>\n<data>\n{"".join(entries)}</data>\n'


def _json(pool: Pool, matches: Mapping[str, Matches], details: _Details, yaml: bool) -> str:
    """Flow-style YAML is JSON, so one writer serves both, and scores never pass through a float."""

    def text(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    top, paired, key = (
        ("donors", "recipients", "recipient_id") if yaml else ("data", "sources", "recipient")
    )
    donors = []
    for donor, found in matches.items():
        offers = ", ".join(f'{{"{key}": {text(p)}, "score": {weight}}}' for p, weight in found)
        record = text({paired: pool.club_of_donor(donor).patients, **details.of("donors", donor)})
        donors.append(f'  {text(donor)}: {record[:-1]}, "matches": [{offers}]}}')
    records = {patient: details.of("patients", patient) for patient in pool.patients}
    givers = ",\n".join(donors)
    takers = ",\n".join(f"  {text(patient)}: {text(data)}" for patient, data in records.items())
    failing = details.failing(matches)
    over_time = failing or any("arrival" in data for data in records.values())
    tail = f',\n "failing_transplants": {text(failing)}' if over_time else ""
    return (
        f'{{"schema": 1,\n "{top}": {{\n{givers}\n }},\n "recipients": {{\n{takers}\n }}{tail}}}\n'
    )


def _write(pool: Pool, path: Path, ending: str) -> Files:
    _check(pool)
    edges = edge_rows(pool)
    check_decimals([weight for _, _, weight in edges])
    matches: dict[str, Matches] = {donor: [] for donor in pool.donors}
    for d, p, weight in edges:
        matches[pool.donors[d]].append((pool.patients[p], weight))
    details = _Details(pool, ending)
    text = (
        _xml(pool, matches, details)
        if ending == ".xml"
        else _json(pool, matches, details, ending != ".json")
    )
    sources = {donor: list(pool.club_of_donor(donor).patients) for donor in pool.donors}
    later = {(club.donors, club.patients): club for club in uk_clubs(sources, list(pool.patients))}
    clubs = [(club, later[club.donors, club.patients]) for club in pool.clubs]
    warn_of_losses(path, pool, clubs, details.kept, details.trimmed)
    return {path: text}


def write_json(pool: Pool, path: Path) -> Files:
    return _write(pool, path, ".json")


def write_xml(pool: Pool, path: Path) -> Files:
    return _write(pool, path, ".xml")


def write_yaml(pool: Pool, path: Path) -> Files:
    return _write(pool, path, ".yaml")
