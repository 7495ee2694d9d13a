"""`python -m kxverify POOL PLAN`: exit 0 if valid, 1 if not, and 2 on bad input."""

import sys

from kxverify import InputError, verify_files

USAGE = "usage: python -m kxverify POOL PLAN  (native JSON; `kx convert` translates other pools)"


def main(arguments: list[str]) -> int:
    if len(arguments) != 2:
        text, code = USAGE, 0 if arguments in (["-h"], ["--help"]) else 2
    else:
        try:
            verdict = verify_files(*arguments)
            text, code = verdict.summary(), 0 if verdict.valid else 1
        except InputError as error:
            text, code = str(error), 2
    stream = sys.stderr if code == 2 else sys.stdout
    print(text.encode(stream.encoding, "backslashreplace").decode(stream.encoding), file=stream)
    return code


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
