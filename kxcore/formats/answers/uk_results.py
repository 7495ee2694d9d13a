"""UK match-run results, in JSON and XML, as kep_solver writes them.

`all_cycles` lists the candidate exchanges, and `exchange_data` the ids of those chosen. In an
exchange, each donor `d` gives to the next entry's patient `p`. A chain starts at an entry with `a`,
and its last donor gives to the waiting list. Sizes count donors, so an unused altruist is an
exchange of one, which is chosen but not listed.
"""

from functools import partial
from typing import Any

from kxcore.errors import InputError, quote
from kxcore.formats.answers.submission import NoPlanError, Submission, one_frame
from kxcore.formats.answers.uk_claims import WAYS, Exchange, Run, audit
from kxcore.formats.source import Source
from kxcore.formats.tables.cells import truth
from kxcore.model.policy import NAMED
from kxcore.model.pool import Pool
from kxverify.reading import ident, listed, mapping, parse_json


def _xml_document(source: Source) -> dict[str, Any]:
    """The same content as the JSON has."""
    from kxcore.formats.uk.uk_xml import xml_root

    root = xml_root(source)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    cycles = {}
    for cycle in root.iterfind(".//all_cycles/cycle"):
        pairs = [{part.tag: (part.text or "").strip() for part in pair} for pair in cycle]
        cycles[cycle.get("id", "")] = {**cycle.attrib, "cycle": pairs}
    entries = []
    for entry in root.iterfind(".//exchange_data/entry"):
        found: dict[str, Any] = dict(entry.attrib)
        if (chosen := entry.find("exchanges")) is not None:
            found["exchanges"] = [(each.text or "").strip() for each in chosen]
        entries.append(found)
    listing = {} if root.find(".//all_cycles") is None else {"all_cycles": cycles}
    return listing | {"exchange_data": entries}


def _exchange(name: str, item: object) -> Exchange:
    place = f"exchange {quote(name)}"
    record, members = mapping(item, place), list[tuple[str, str | None]]()
    for entry in listed(record.get("cycle"), f'{place}: "cycle"'):
        member = mapping(entry, f"{place}: an entry")
        altruist = truth(member.get("a", False), f'{place}: "a"')
        patient = None if altruist else ident(member.get("p"), f'{place}: a patient "p"')
        members.append((ident(member.get("d"), f'{place}: a donor "d"'), patient))
    altruists = [i for i, (_, patient) in enumerate(members) if patient is None]
    if not members or len(altruists) > 1:
        raise InputError(f"{place} has {'several altruists' if members else 'no entries'}.")
    start = altruists[0] if altruists else 0
    members = members[start:] + members[:start]
    return Exchange(name, members, record.get("weight"), record.get("backarcs"))


def _run(document: object, source: Source) -> Run:
    top = mapping(document, "the file")
    top = mapping(top.get("output", {}), '"output"') | top
    for key in "all_cycles", "exchange_data":
        if key not in top:
            raise InputError(f"it has no {quote(key)}, as UK results have. Is it cut short?")
    entries = listed(top["exchange_data"], '"exchange_data"')
    if not entries:
        raise NoPlanError('it holds no plan: its "exchange_data" has no entry.')
    if len(entries) > 1:
        source.warn(f"it has {len(entries)} solutions, and only the first is read.")
    totals = mapping(entries[0], 'the entry of "exchange_data"')
    names = [ident(x, "a chosen id") for x in listed(totals.get("exchanges"), '"exchanges"')]
    candidates = mapping(top["all_cycles"], '"all_cycles"')
    exchanges = {name: _exchange(name, item) for name, item in candidates.items()}
    chosen = [exchanges[name] for name in names if name in exchanges]
    stated = {key: value for key, value in totals.items() if value is not None}
    return Run(chosen, len(names) - len(chosen), list(exchanges.values()), stated)


def _likely_caps(run: Run) -> dict[str, int]:
    """The file states no caps, but it counts the exchanges of each size up to the cycle cap."""
    cycle_cap = max((size for key, size in WAYS.items() if key in run.totals), default=3)
    largest = max((len(exchange.members) for exchange in run.candidates), default=0)
    return {"cycle_cap": cycle_cap, "chain_cap": max(cycle_cap, min(3, largest)) - 1}


def read(source: Source, pool: Pool | None) -> Submission:
    is_xml = source.head.startswith("<")
    run = _run(_xml_document(source) if is_xml else parse_json(source.text), source)
    return Submission(
        one_frame(step[:2] for exchange in run.chosen for step in exchange.steps()),
        rules=NAMED["uk"] | _likely_caps(run),
        backend="UK results",
        assumed=True,
        ordered=False,
        audit=partial(audit, run),
    )
