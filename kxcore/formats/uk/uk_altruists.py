"""Whether a donor in a UK file is an altruist.

The layout marks one by leaving the recipient out, so a recipient under another key would turn a
paired donor into someone who gives for nothing.
"""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from kxcore.errors import Problems, quote
from kxcore.formats.source import Source
from kxverify.missing import missing

_PAIRING = re.compile(r"recip|patient|pair|partner|source|candidate|intended", re.IGNORECASE)
_HARMLESS = {"age", "blood_group", "arrival", "departure", "temporary_departures"}


class Donor(NamedTuple):
    """`paired` is None if the file does not say. `others` holds the rest of its keys."""

    paired: list[str] | None
    flagged: bool
    others: dict[str, Any]


def _names(value: object, patients: Collection[str]) -> bool:
    items = value if isinstance(value, list) else [value]
    return any(type(item) in (str, int) and str(item) in patients for item in items)


def check_altruists(
    donors: Mapping[str, Donor], patients: Mapping[str, Mapping[str, Any]], source: Source
) -> None:
    """`patients` are all who are named anywhere, with their own keys."""
    unmarked = {name: d for name, d in donors.items() if not d.paired and not d.flagged}
    usual = _HARMLESS | {key for donor in donors.values() if donor.paired for key in donor.others}
    stated = any(donor.paired is not None for donor in donors.values())
    advice = 'List its recipient under "sources", or give it "altruistic": true.'
    problems = Problems()
    for name, donor in unmarked.items():
        for key, value in donor.others.items():
            strange = donor.paired is None and key not in usual
            filled = value not in (None, "", [], False)
            if filled and (
                _PAIRING.search(key) or (strange and (not stated or _names(value, patients)))
            ):
                problems.add(
                    f"donor {quote(name)} has {quote(key)}, so it may be no altruist. {advice}"
                )
                break
    for name, data in patients.items():
        for key in (key for key in data if "donor" in key.lower() and _names(data[key], unmarked)):
            problems.add(f"recipient {quote(name)} has a donor under {quote(key)}. {advice}")
    problems.check()
    for name, count in Counter(p for d in donors.values() for p in d.paired or ()).items():
        if missing(name) and count > 1:
            source.warn(f"{count} donors are read as one club, of the recipient {quote(name)}.")
        elif (missing(name) or name == "-1") and not patients[name]:
            source.warn(f'{quote(name)} is read as a recipient. An altruist has no "sources".')
    if unmarked and not stated:
        source.warn(f'no donor has "sources", so all {len(donors):,} are read as altruists.')
