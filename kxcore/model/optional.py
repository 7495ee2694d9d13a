"""Libraries that kxcore works with, but does not need."""

from importlib import import_module
from typing import Any


def optional(name: str) -> Any:
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(f"This needs {name}: pip install {name}", name=name) from error
