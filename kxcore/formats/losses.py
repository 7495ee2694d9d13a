"""Naming exactly what a pool loses in a format that cannot hold all of it."""

from collections.abc import Collection, Iterable
from pathlib import Path

from kxcore.errors import quote
from kxcore.formats.decoding import warn
from kxcore.model.club import Club
from kxcore.model.pool import Pool

Kept = Collection[tuple[str, str, str]]
"""Attributes, each as its role, its owner's id and its key. The pool's own have the id ""."""


def _lost_attributes(pool: Pool, kept: Kept) -> list[str]:
    found = []
    for role, owners in pool.attributes.items():
        records = {"": owners} if role == "pool" else owners
        lost = {
            key: None
            for name, data in records.items()
            for key in data
            if (role, name, key) not in kept
        }
        whose = "the pool's" if role == "pool" else f"the {role}'"
        partly = {key for kind, _, key in kept if kind == role}
        names = [quote(key) + " (in part)" * (key in partly) for key in lost]
        found += [f"{whose} {', '.join(names)}"] * bool(names)
    return found


def warn_of_losses(
    path: Path,
    pool: Pool,
    clubs: Iterable[tuple[Club, Club]],
    kept: Kept = (),
    others: Iterable[str] = (),
) -> None:
    """`clubs` pairs each club with what it will be read back as. `others` are further losses."""
    changes = {"id": "the clubs' ids", "donors": "the donors' ids", "patients": "the patients' ids"}
    changes |= dict.fromkeys(["alpha", "gamma"], "values of α and γ that make no difference")
    pairs = list(clubs)
    lost = [
        name
        for key, name in changes.items()
        if any(getattr(before, key) != getattr(after, key) for before, after in pairs)
    ]
    lost += ["the edges' chances of success"] * (pool.arrays.success is not None)
    if further := ", ".join(map(quote, pool.arrays.attributes)):
        lost.append(f"the edges' {further}")
    lost += [*_lost_attributes(pool, kept), *others]
    if lost:
        warn(path, f"this format loses {'; '.join(dict.fromkeys(lost))}. Plain .json keeps all.")
