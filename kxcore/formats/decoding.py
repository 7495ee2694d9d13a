"""The one place where bytes become text, and where a file's name is taken apart."""

import codecs
import os
import warnings
from pathlib import Path

from kxcore.errors import InputError, InputWarning, kind_of_value, printable, quote
from kxverify.reading import read_bytes

PathLike = str | os.PathLike[str]
COMPRESSED = (".gz", ".xz")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def as_path(given: PathLike) -> Path:
    try:
        return Path(given)
    except TypeError:
        raise InputError(
            f"a file or folder is given by its name, not {kind_of_value(given)}."
        ) from None


def warn(path: Path, text: str) -> None:
    warnings.warn(f"{printable(str(path))}: {text}", InputWarning, stacklevel=2)


def uncompressed(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in COMPRESSED else path


def suffix(path: Path) -> str:
    return uncompressed(path).suffix.lower()


def beside(path: Path, ending: str) -> Path | None:
    """The companion file with this ending, compressed or not, if there is one."""
    stem = uncompressed(path).with_suffix("")
    names = [
        f"{stem}{end}{packed}" for end in (ending, ending.upper()) for packed in ("", *COMPRESSED)
    ]
    return next((Path(name) for name in names if os.path.isfile(name)), None)


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if 4 * max(even, odd) > len(data[:400]):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(data: bytes, path: Path, encoding: str | None) -> str:
    """Text with "\\n" line ends. What the file marks comes first, then `encoding`, then UTF-8."""
    known = _marked(data) or encoding
    try:
        try:
            text = data.decode(known or "utf-8")
        except UnicodeDecodeError:
            if known:
                raise
            text = data.decode("cp1252")
            warn(path, "not UTF-8, so read as Windows-1252. If names look wrong, give --encoding.")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"line {line}: not {known or 'UTF-8'} text. Give its --encoding."
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"{quote(known)} is not a known text encoding.") from None
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if not text or text.isspace():
        raise InputError("the file is empty.")
    return text


def opening(data: bytes, encoding: str | None) -> str:
    """The start of the text, as well as it decodes: enough to tell its format."""
    start = data[:20_000]
    try:
        text = start.decode(_marked(start) or encoding or "utf-8", "replace")
    except (LookupError, ValueError):
        raise InputError(f"{quote(encoding)} is not a known text encoding.") from None
    return text.replace("\r", "\n").lstrip("\ufeff").lstrip()


def read_text(path: Path, encoding: str | None = None) -> str:
    return decode(read_bytes(path), path, encoding)
