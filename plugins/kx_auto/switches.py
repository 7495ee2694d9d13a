"""A private switch for each part of the engine, so that a benchmark can measure what it buys.

`KX_AUTO_WITHOUT` names the parts that are off, with commas between them. No part is needed for a
right answer.
"""

import os

asked: set[str] = set()
"""The parts that a task has called for. Switching any other off would change nothing."""
off: set[str] = set(filter(None, os.environ.get("KX_AUTO_WITHOUT", "").split(",")))


def is_on(part: str) -> bool:
    asked.add(part)
    return part not in off
