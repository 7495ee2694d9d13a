"""`python -m kxverify POOL PLAN`: exit 0 if valid, 1 if not, and 2 on bad input."""

import os
import sys

from kxverify.claims import is_proof, parse_proof, rule_on
from kxverify.reading import InputError
from kxverify.terminal import RESPELL
from kxverify.validity.plan import Plan, parse_plan
from kxverify.validity.pool import parse_pool
from kxverify.verdict import read_file, verify

USAGE = "usage: python -m kxverify POOL PLAN  (native JSON; `kx convert` translates other pools)"
CLOSED_PIPE = 141
"""What a shell reports for a program whose reader has gone."""


def _checked(pool_file: str, plan_file: str) -> tuple[str, bool]:
    """The verdict on a plan or on a proof, and whether it is in favour."""
    pool = read_file(pool_file, parse_pool)
    found = read_file(plan_file, lambda top: parse_proof(top) if is_proof(top) else parse_plan(top))
    if isinstance(found, Plan):
        verdict = verify(pool, found)
        warnings = [f"Warning: {text}" for text in verdict.warnings]
        return "\n".join([verdict.summary(), *warnings]), verdict.valid
    rulings = rule_on(pool, *found)
    return "\n".join(each.summary() for each in rulings), not any(each.fault for each in rulings)


def main(arguments: list[str]) -> int:
    if len(arguments) != 2:
        text, code = USAGE, 0 if arguments in (["-h"], ["--help"]) else 2
    else:
        try:
            text, holds = _checked(*arguments)
            code = 0 if holds else 1
        except InputError as error:
            text, code = str(error), 2
    stream = sys.stderr if code == 2 else sys.stdout
    try:
        print(
            text.encode(stream.encoding, RESPELL).decode(stream.encoding), file=stream, flush=True
        )
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # Python flushes again at exit.
        return CLOSED_PIPE
    return code


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
