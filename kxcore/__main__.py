"""Starts the `kx` command."""

import gc
import os
import sys


def main() -> None:
    # Nothing here multiplies matrices, and with one thread a backend can be forked, not spawned.
    for name in "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS":
        os.environ.setdefault(name, "1")
    gc.set_threshold(100_000, 20, 20)
    try:
        from kxcore.cli.main import run

        code = run(sys.argv[1:])
    except KeyboardInterrupt:
        code = 130
    gc.freeze()  # The last collection would only delay the exit.
    sys.exit(code)


if __name__ == "__main__":
    main()
