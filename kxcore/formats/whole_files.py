"""Writing files whole or not at all."""

import contextlib
import json
import os
import stat
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from kxcore.errors import InputError, printable
from kxcore.formats.decoding import PathLike, as_path

Files = dict[Path, str | bytes]


@contextlib.contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turn a failure to write into an error that names the place."""
    try:
        yield
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{printable(str(path))}: cannot be written: {cause}.") from None


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file() and not path.is_dir()


def _scratch(target: Path) -> tuple[int, Path]:
    """A new file beside the target, no more readable than the target is."""
    if target.is_dir():
        raise IsADirectoryError(0, "it is a folder")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(0, "it is read-only")
    mode = stat.S_IMODE(target.stat().st_mode) if target.exists() else 0o666
    scratch = target.with_name(f".{target.name[:80]}.{os.urandom(4).hex()}.part")
    return os.open(
        scratch, os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0), mode
    ), scratch


def check_writable(path: PathLike) -> None:
    """Fail now, not after a long solve."""
    with writing(path):
        if not _is_stream(Path(path)):
            handle, scratch = _scratch(Path(os.path.realpath(path)))
            os.close(handle)
            scratch.unlink()


def _packed(path: Path, content: str | bytes) -> bytes:
    import gzip
    import lzma

    data = content.encode() if isinstance(content, str) else content
    if path.suffix.lower() == ".gz":
        return gzip.compress(data, 6, mtime=0)
    return lzma.compress(data, preset=3) if path.suffix.lower() == ".xz" else data


def write_files(files: Mapping[Path, str | bytes]) -> None:
    """No file is replaced until all of them are safely on disk."""
    ready: list[tuple[Path, Path]] = []
    try:
        for path, content in files.items():
            data = _packed(path, content)
            with writing(path):
                if _is_stream(path):
                    path.write_bytes(data)
                    continue
                target = Path(os.path.realpath(path))
                handle, scratch = _scratch(target)
                ready.append((scratch, target))
                with os.fdopen(handle, "wb") as out:
                    out.write(data)
                    out.flush()
                    os.fsync(handle)
        for scratch, target in ready:
            with writing(target):
                os.replace(scratch, target)
    finally:
        for scratch, _ in ready:
            scratch.unlink(missing_ok=True)


def write_file(path: PathLike, content: str | bytes) -> None:
    write_files({as_path(path): content})


def json_text(document: Mapping[str, Any], raw: Mapping[str, list[str]] | None = None) -> str:
    """JSON with a line for each key and for each object in a list. `raw` lists are ready-made."""
    lines = []
    for key, value in document.items():
        items = (raw or {}).get(key)
        if items is None and isinstance(value, list) and value and isinstance(value[0], dict):
            items = [json.dumps(item) for item in value]
        text = "[\n  " + ",\n  ".join(items) + "\n ]" if items else json.dumps(value)
        lines.append(f" {json.dumps(key)}: {text}")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def make_folder(path: Path) -> Path:
    with writing(path):
        path.mkdir(parents=True, exist_ok=True)
    return path
