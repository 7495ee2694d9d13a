"""What the tests of the proved checker share."""

import os

import pytest

import kxcore as kx
from kxcore.checking.formal.installation import installed
from kxcore.solving.verification import checked_pool
from kxverify.validity.referee import Referee


def _built():
    try:
        return bool(installed())
    except kx.InputError:
        return False


# CI sets KXFORMAL. Whoever names a program wants it tested, so its absence then fails the tests.
NOT_BUILT = not os.environ.get("KXFORMAL") and not _built()
needs_program = pytest.mark.skipif(NOT_BUILT, reason="run `make formal` first")


def referee_of(problem):
    return Referee(checked_pool(problem.pool), problem.parsed)
