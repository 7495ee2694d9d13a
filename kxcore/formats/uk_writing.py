"""Writing the UK layouts, as kep_solver reads them."""

import json
import re
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from kxcore.errors import InputError, quote
from kxcore.formats.edge_list import check_decimals, unfit
from kxcore.formats.native import edge_rows
from kxcore.formats.text import suffix, warn
from kxcore.model.pool import Pool

_KEPT = {
    "donors": {"age": "dage", "blood_group": "bloodgroup"},
    "patients": {"cpra": "cPRA", "pra": "pra", "blood_group": "bloodgroup"},
}


def _check(pool: Pool) -> None:
    for club in pool.clubs:
        altruist = not club.patients and len(club.donors) == 1 and club.allowance(0) == 1
        usual = [min(received, len(club.donors)) for received in range(len(club.patients) + 1)]
        if not altruist and not (
            club.patients
            and usual == [club.allowance(r) for r in range(len(usual))]
            and (club.donors or len(usual) == 2)
        ):
            raise unfit(club, "altruists, and clubs with α = 1 and γ = 0")
        for name in club.donors + club.patients:
            if name != name.strip() or not name.isprintable():
                raise InputError(f"the id {quote(name)} cannot be kept in this format. Use .json.")


def uk_files(pool: Pool, path: Path) -> dict[Path, str | bytes]:
    _check(pool)
    edges, kind = edge_rows(pool), suffix(path)
    check_decimals([weight for _, _, weight in edges])
    matches: dict[str, list[tuple[str, str]]] = {donor: [] for donor in pool.donors}
    for d, p, weight in edges:
        matches[pool.donors[d]].append((pool.patients[p], weight))
    if pool.attributes:
        warn(path, "this format keeps at most ages, blood groups and cPRA among the attributes.")

    def kept(role: str, name: str) -> dict[str, Any]:
        data = pool.attributes.get(role, {}).get(name, {})
        return {theirs: data[ours] for ours, theirs in _KEPT[role].items() if ours in data}

    if kind == ".xml":
        reached = {p for _, p, _ in edges}
        for p, patient in enumerate(pool.patients):
            if p not in reached and not pool.club_of_patient(patient).donors:
                raise unfit(pool.club_of_patient(patient), "patients who have a donor or a match")
        entries = [
            _xml(d, pool.club_of_donor(d).patients, kept("donors", d), found)
            for d, found in matches.items()
        ]
        return {
            path: f'<?xml version="1.0" encoding="utf-8"?>\n<data>\n{"".join(entries)}</data>\n'
        }

    # Flow-style YAML is JSON, so one writer serves both, and scores never pass through a float.
    def text(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    top, paired, key = (
        ("data", "sources", "recipient")
        if kind == ".json"
        else ("donors", "recipients", "recipient_id")
    )
    donors = []
    for donor, found in matches.items():
        data = {
            ("age" if k == "dage" and kind != ".json" else k): v
            for k, v in kept("donors", donor).items()
        }
        offers = ", ".join(f'{{"{key}": {text(p)}, "score": {weight}}}' for p, weight in found)
        record = text({paired: pool.club_of_donor(donor).patients, **data})[:-1]
        donors.append(f'  {text(donor)}: {record}, "matches": [{offers}]}}')
    patients = [
        f"  {text(patient)}: {text(kept('patients', patient))}" for patient in pool.patients
    ]
    givers, takers = ",\n".join(donors), ",\n".join(patients)
    return {
        path: f'{{"schema": 1,\n "{top}": {{\n{givers}\n }},\n "recipients": {{\n{takers}\n }}}}\n'
    }


def _xml(
    donor: str, paired: tuple[str, ...], data: dict[str, Any], matches: list[tuple[str, str]]
) -> str:
    parts = [
        f"<{tag}>{escape(re.sub(r'[^ -~]', '?', str(value)))}</{tag}>"
        for tag, value in data.items()
    ]
    if paired:
        parts += ["<sources>", *(f"<source>{escape(p)}</source>" for p in paired), "</sources>"]
    offers = [
        f"<match><recipient>{escape(p)}</recipient><score>{w}</score></match>" for p, w in matches
    ]
    body = "".join([*parts, "<matches>", *offers, "</matches>"])
    return f"<entry donor_id={quoteattr(donor)}>{body}</entry>\n"
