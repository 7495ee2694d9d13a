"""Where the proved checker is, and building it from its proofs where it is not."""

import hashlib
import os
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

from kxcore.errors import BackendError, InputError, printable, quote
from kxcore.external import subprocesses
from kxcore.formats.whole_files import writing

_HERE = Path(__file__).resolve().parent
_CLONE = _HERE.parents[2] / "verify" / "formal"
IN_PACKAGE = _HERE / "kxformal"
IN_CLONE = _CLONE / "build" / "kxformal"
PROOFS = _HERE / "proofs" if (_HERE / "proofs").is_dir() else _CLONE

TOOLS = "coqc", "ocamlopt", "make", "gcc"
INSTALL_TOOLS = "apt-get install coq ocaml-nox make gcc"
_NEEDS_TOOLS = f"building it needs Coq. On Debian or Ubuntu: {INSTALL_TOOLS}"
_SECONDS_TO_NAME_ITSELF = 10


class Installed(NamedTuple):
    program: Path
    origin: str


def _sources() -> list[Path]:
    """By their paths within the folder of the proofs."""
    patterns = "Makefile", "*.ml", "*.c", "**/*.v"
    found = (path.relative_to(PROOFS) for each in patterns for path in PROOFS.glob(each))
    return sorted(path for path in found if path.parts[0] != "build")


def _in_cache() -> Path:
    """Named for the proofs, so that no release runs the checker of another."""
    digest = hashlib.sha256(os.uname().machine.encode() if hasattr(os, "uname") else b"")
    for path in _sources():
        digest.update(path.as_posix().encode() + b"\0" + (PROOFS / path).read_bytes())
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(cache, "kxcore", f"kxformal-{digest.hexdigest()[:16]}")


def installed() -> Installed | None:
    """The checker that would be run, unless one must be built first."""
    if named := os.environ.get("KXFORMAL"):
        if found := shutil.which(os.path.expanduser(named)):
            return Installed(Path(found).absolute(), "named by KXFORMAL")
        raise InputError(
            f"KXFORMAL is {quote(named)}, which is no program. Unset it, and kxcore uses its own."
        )
    places: dict[str, str | Path] = {
        "from the package": IN_PACKAGE,
        "built in this clone": IN_CLONE,
        "built into the cache": _in_cache(),
        "found on the PATH": "kxformal",
    }
    for origin, place in places.items():
        if found := shutil.which(place):
            return Installed(Path(found).absolute(), origin)
    return None


def _can_build() -> bool:
    return all(map(shutil.which, TOOLS))


def _make(folder: Path) -> Path:
    home = folder / "proofs"
    for path in _sources():
        (home / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(PROOFS / path, home / path)
    ended = subprocesses.run(["make", f"-j{min(os.cpu_count() or 1, 4)}"], home, folder, None)
    if ended.code:
        text = "The proved checker could not be built. It is tested with Coq 8.16 and OCaml 4.13."
        raise BackendError("\n  ".join([text, *ended.last_words()]))
    return home / "build" / "kxformal"


def _build() -> Path:
    """The program appears whole or not at all, so several processes may build it at once."""
    target = _in_cache().absolute()
    with writing(target.parent):
        target.parent.mkdir(parents=True, exist_ok=True)
    print(
        "Checking the proofs and building the proved checker, once, which takes a few minutes. "
        f"It goes to {printable(str(target))}.",
        file=sys.stderr,
        flush=True,
    )
    with subprocesses.private_folder() as folder:
        program, part = _make(folder), target.with_suffix(f".{os.getpid()}.part")
        with writing(target):
            shutil.copy(program, part)
            part.replace(target)
    return target


def find_program() -> Path:
    """The checker, which is built now if there is none."""
    if found := installed():
        return found.program
    if not _can_build():
        raise InputError(f"The proved checker is not built, and {_NEEDS_TOOLS}")
    return _build()


def _specification(program: Path) -> str:
    """The digest that the build wrote into the program."""
    with subprocesses.private_folder() as folder:
        words = [str(program), "--specification"]
        ended = subprocesses.run(words, folder, folder, _SECONDS_TO_NAME_ITSELF)
        said = ended.output.read_text(errors="replace").strip()
    return said if not ended.code and said.startswith("sha256:") else "unknown"


def describe() -> str:
    """Which checker there is, in one line. This builds nothing."""
    try:
        found = installed()
        if found is not None:
            return f"{found.origin}, specification {_specification(found.program)}"
    except (InputError, OSError) as error:
        return f"unavailable: {error}"
    return "not built; " + ("the first --formal builds it" if _can_build() else _NEEDS_TOOLS)
