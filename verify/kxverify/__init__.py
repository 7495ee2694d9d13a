"""Check kidney-exchange plans and their proofs, in exact arithmetic, with the standard library."""

from kxverify.reading import InputError
from kxverify.validity.schedule import Violation
from kxverify.verdict import Verdict, verify_files

__all__ = ["InputError", "Verdict", "Violation", "verify_files"]
