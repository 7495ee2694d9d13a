"""Reading the file of a proof that has no plan."""

import os

from kxcore.errors import InputError, kind_of_value, located
from kxcore.formats.decoding import PathLike
from kxcore.formats.source import Source
from kxcore.model.proof import Proof
from kxverify.claims import FORMAT, is_proof, parse_proof
from kxverify.reading import parse_json


def holds_proof(path: PathLike) -> bool:
    """Whether this is a proof's file. A stream could not be read again, so it is not looked at."""
    if not os.path.isfile(path):
        return False
    source = Source(path)
    with located(source.path):
        named = f'"{FORMAT}"'.encode() in source.data
        return named and source.head.startswith("{") and is_proof(parse_json(source.text))


def as_proof(given: Proof | PathLike) -> Proof:
    if isinstance(given, Proof):
        return given
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"the proof must be a Proof or a file's name, not {kind_of_value(given)}.")
    source = Source(given)
    with located(source.path):
        return Proof(*parse_proof(parse_json(source.text)))
