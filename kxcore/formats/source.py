"""A file, or standard input, as the readers see it."""

import gzip
import io
import lzma
import os
import sys
import zlib
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import IO, Any, Literal

from kxcore.errors import InputError, quote
from kxcore.formats.decoding import PathLike, as_path, beside, decode, opening, warn
from kxcore.model.club import Club
from kxverify.reading import MAX_BYTES, read_bytes

Zeros = Literal["edges", "incompatible"]
_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\x00": lzma.open}


def checked_zeros(zeros: Zeros | None) -> Zeros | None:
    if zeros not in (None, "edges", "incompatible"):
        raise InputError(f'zeros is {quote(zeros)}, not "edges" or "incompatible".')
    return zeros


def _read_stream(stream: IO[bytes]) -> bytes:
    """A stream can be read only once, and may be compressed too."""
    try:
        data = stream.read(MAX_BYTES + 1)
        for mark, unpack in _PACKED.items():
            if data.startswith(mark):
                data = unpack(io.BytesIO(data)).read(MAX_BYTES + 1)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"cannot be read: {error}.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES >> 20} MiB, uncompressed.")
    return data


class Source:
    """A file to be read: its `path`, and its content as `data`, `text` or `head`.

    It is read once, when its content is first asked for, and unpacked if it is compressed.
    "-" is standard input. `people` and `zeros` are as the user gave them to `read`.
    """

    def __init__(
        self,
        path: PathLike,
        encoding: str | None = None,
        people: PathLike | None = None,
        zeros: Zeros | None = None,
    ) -> None:
        named = as_path(path)
        self._piped = os.fspath(path) == "-"
        self.path = Path("standard input") if self._piped else named
        self.encoding, self.people, self.zeros = encoding, people, checked_zeros(zeros)
        self.known_clubs: Sequence[Club] = ()
        """For a table of arrivals, those that are in the pool already."""
        self.to_keep = False
        """Whether it lists transplants that are to be kept, and so need not say when."""

    @cached_property
    def data(self) -> bytes:
        if not self._piped:
            return read_bytes(self.path)
        if sys.stdin is None:
            raise InputError("it is closed.")
        return _read_stream(sys.stdin.buffer)

    @cached_property
    def text(self) -> str:
        return decode(self.data, self.path, self.encoding)

    @cached_property
    def head(self) -> str:
        """The start of the text, past any blanks. Unlike `text`, it is there for a binary file."""
        return opening(self.data, self.encoding)

    def beside(self, ending: str) -> Path | None:
        """The companion file with this ending, if there is one."""
        found = None if self._piped or not self.path.name else beside(self.path, ending)
        return None if found == self.path else found

    def warn(self, text: str) -> None:
        warn(self.path, text)
