"""`python -m kxverify POOL PLAN`: exit 0 if valid, 1 if not, and 2 on bad input."""

import os
import sys

from kxverify import InputError, verify_files
from kxverify.terminal import RESPELL

USAGE = "usage: python -m kxverify POOL PLAN  (native JSON; `kx convert` translates other pools)"
CLOSED_PIPE = 141
"""What a shell reports for a program whose reader has gone."""


def main(arguments: list[str]) -> int:
    if len(arguments) != 2:
        text, code = USAGE, 0 if arguments in (["-h"], ["--help"]) else 2
    else:
        try:
            verdict = verify_files(*arguments)
            text = "\n".join([verdict.summary(), *(f"Warning: {x}" for x in verdict.warnings)])
            code = 0 if verdict.valid else 1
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
