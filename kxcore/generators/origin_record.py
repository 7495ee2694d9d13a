"""What a generated pool says of its origin, under `attributes["pool"]["generator"]`."""

from collections.abc import Mapping
from typing import Any

from kxcore.model.attributes import plain
from kxcore.model.pool import Pool, replaced


def recorded(
    pool: Pool, family: str, parameters: Mapping[str, Any], seed: int | None, version: str
) -> Pool:
    record = {
        "family": family,
        "size": len(pool.clubs),
        "parameters": parameters,
        "seed": seed,
        "version": version,
    }
    about = {**pool.attributes.get("pool", {}), "generator": plain(record)}
    return replaced(pool, attributes={**pool.attributes, "pool": about})


def unrecorded(pool: Pool) -> Pool:
    """For a part of a pool, which its generator and seed no longer give."""
    if not record_of(pool):
        return pool
    others = dict(pool.attributes)
    about = {key: value for key, value in others.pop("pool").items() if key != "generator"}
    return replaced(pool, attributes=others | ({"pool": about} if about else {}))


def record_of(pool: Pool) -> Mapping[str, Any]:
    """Empty for a pool that says nothing."""
    record = pool.attributes.get("pool", {}).get("generator")
    return record if isinstance(record, Mapping) else {}
