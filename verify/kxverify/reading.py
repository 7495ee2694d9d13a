"""Strict reading of bytes, JSON and single values. Every refusal is an `InputError`."""

import gzip
import json
import lzma
import re
import unicodedata
import zlib
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import gcd, lcm
from numbers import Integral
from pathlib import Path
from typing import Any

MAX_BYTES = 512 * 2**20
MAX_DIGITS = 4000
MAX_EXPONENT = 400
MAX_DENOMINATOR = 10**2000
_CHUNK = 2**22
_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\x00": lzma.open}
_NUMBER = re.compile(r"[+-]?(?:\d+/\d+|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE]([+-]?\d+))?)", re.ASCII)

Number = int | Fraction


class InputError(ValueError):
    """A file or an argument cannot be used. The message gives the place and the cause."""


def printable(text: str) -> str:
    """Escape whatever a terminal would obey instead of showing."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def quote(value: object) -> str:
    """A user's value, fit for a message."""
    text = str(value)
    return '"' + printable(text if len(text) <= 80 else text[:77] + "...") + '"'


def counted(count: int, one: str, many: str = "") -> str:
    """As in "1 edge" and "2 edges". Give `many` where an s does not make the plural."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def as_decimal(value: Number) -> str:
    """As a decimal if it is a short one, and otherwise as an exact ratio."""
    decimal = Decimal(value.numerator) / value.denominator
    return f"{decimal:f}" if value.denominator > 1 and decimal == value else str(value)


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as raw:
        magic = raw.peek()
        source: Any = raw
        for mark, unpack in _PACKED.items():
            source = unpack(raw) if magic.startswith(mark) else source
        while chunk := source.read(_CHUNK):
            yield chunk


def read_bytes(path: Path) -> bytes:
    """A file's content, decompressed if it is gzip or xz."""
    try:
        size, kept = 0, []
        for chunk in _chunks(path):
            size += len(chunk)
            if size > MAX_BYTES:
                raise InputError(f"larger than the limit of {MAX_BYTES >> 20} MiB, uncompressed.")
            # A large file is measured first and read again, so refusing it takes little memory.
            if size <= MAX_BYTES // 8:
                kept.append(chunk)
        return b"".join(kept if size <= MAX_BYTES // 8 else _chunks(path))
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', 0) or error}.") from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        first = f"{quote(pairs[0][0])}: {quote(pairs[0][1])}"
        raise InputError(f"the key {quote(key)} is repeated in the object that starts {first}.")
    return found


def parse_json(text: str | bytes) -> Any:
    """JSON with exact decimals and no repeated keys."""
    try:
        return json.loads(
            text, parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_unique
        )
    except InputError:
        raise
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON ({error.msg}).") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply.") from None
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start}: not Unicode text. Save it as UTF-8.") from None
    except (ValueError, ArithmeticError):
        raise InputError(f"a number is longer than the limit of {MAX_DIGITS} digits.") from None


def number(value: object, place: str) -> Number:
    """The exact value of a JSON number, or of text such as "0.95" or "1/3"."""
    text = str(value).strip() if isinstance(value, str | int | Decimal) else ""
    if len(text) > MAX_DIGITS:
        raise InputError(f"{place} is longer than the limit of {MAX_DIGITS} digits.")
    if text.isascii() and text.isdigit():
        return int(text)
    match = _NUMBER.fullmatch(text)
    if not match:
        raise InputError(f'{place} is {quote(value)}, not a number such as 2, 0.95 or "1/3".')
    if match[1] and abs(int(match[1])) > MAX_EXPONENT:
        raise InputError(f"{place} is {quote(value)}; exponents stop at ±{MAX_EXPONENT}.")
    try:
        exact = Fraction(text)
    except ZeroDivisionError:
        raise InputError(f"{place} is {quote(value)}, which divides by zero.") from None
    return exact.numerator if exact.denominator == 1 else exact


def non_negative(value: object, place: str) -> Number:
    exact = number(value, place)
    if exact < 0:
        raise InputError(f"{place} is {quote(value)}; it cannot be negative.")
    return exact


def chance(value: object, place: str) -> Number:
    exact = number(value, place)
    if not 0 <= exact <= 1:
        raise InputError(f"{place} is {quote(value)}; a chance is from 0 to 1.")
    return exact


def whole(value: object, place: str) -> int:
    exact = non_negative(value, place)
    if not isinstance(exact, int):
        raise InputError(f"{place} is {quote(value)}; it must be a whole number.")
    return exact


def grid(values: Iterable[Number]) -> Fraction:
    """The largest number of which every value is a whole multiple; 1 if all are zero."""
    distinct, bottom = set(values), 1
    for value in distinct:
        bottom = lcm(bottom, value.denominator)
        if bottom > MAX_DENOMINATOR:
            raise InputError("the numbers' common denominator passes the limit of 2,000 digits.")
    return Fraction(gcd(*(value.numerator for value in distinct)) or 1, bottom)


def sayable(value: Number) -> Fraction:
    """A result, unless it is too long to be written down and read back."""
    if abs(value.numerator) * value.denominator >= 10 ** (MAX_DIGITS - 2):
        raise InputError(f"a result is longer than the limit of {MAX_DIGITS} digits.")
    return Fraction(value)


def ident(value: object, place: str) -> str:
    """An id: non-empty text, with accents composed. A whole number stands for its digits."""
    if type(value) is str and value and value.isascii():
        return value
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(int(value))
    if not isinstance(value, str) or not value:
        raise InputError(f"{place} is {quote(value)}; an id is non-empty text.")
    if any("\ud800" <= c <= "\udfff" for c in value):
        raise InputError(f"{place} is {quote(value)}, which is not valid Unicode.")
    return unicodedata.normalize("NFC", str(value))


def day(value: object, place: str) -> date:
    """A date written as 2027-03-01. A time of day after it is ignored."""
    match = re.fullmatch(r"(\d{4}-\d\d-\d\d)([T ][\d:.]+)?", str(value).strip(), re.ASCII)
    try:
        return date.fromisoformat(match[1] if match else "")
    except ValueError:
        raise InputError(f"{place} is {quote(value)}, not a date such as 2027-03-01.") from None


def label(value: object) -> str:
    """An attribute's value as the name of a group. Equal numbers have one name."""
    if isinstance(value, float | Decimal):
        return str(number(str(value), "an attribute"))
    return unicodedata.normalize("NFC", str(value).strip())


@lru_cache(1024)
def spelling(name: str) -> str:
    """An attribute's name, whatever its letter case and punctuation."""
    letters = re.sub(r"[\W_]+", "", name.lower())
    return "centre" if letters == "center" else letters


def listed(value: object, place: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{place} must be a list, not {quote(value)}.")
    return value


def idents(value: object, place: str) -> tuple[str, ...]:
    return tuple(ident(item, f"an entry of {place}") for item in listed(value, place))


def mapping(value: object, place: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{place} must be an object of keys and values, not {quote(value)}.")
    return value


def suggestion(word: str, known: Collection[str]) -> str:
    """A sentence that names the nearest known word, if any is near."""
    import difflib

    near = difflib.get_close_matches(word[:80], known, 1) if len(known) < 20_000 else []
    return f" Did you mean {quote(near[0])}?" if near else ""


def fields(value: object, place: str, required: str, optional: str = "") -> dict[str, Any]:
    """An object with every required key and no unknown one. Keys are space-separated."""
    found, known = mapping(value, place), (required + " " + optional).split()
    for key in found:
        if key not in known:
            hint = suggestion(key, known) or f" Known keys: {', '.join(known)}."
            raise InputError(f"{place} has the unknown key {quote(key)}.{hint}")
    for key in required.split():
        if key not in found:
            raise InputError(f"{place} lacks the key {quote(key)}.")
    return found


def document(value: object, kind: str, required: str, optional: str) -> dict[str, Any]:
    """The top object of a native file of this kind and of a version that we know."""
    top = mapping(value, "the file")
    if top.get("format") != kind:
        raise InputError(f'"format" must be "{kind}", not {quote(top.get("format", ""))}.')
    if "version" in top and whole(top["version"], '"version"') != 1:
        version = quote(top["version"])
        raise InputError(f"this is {kind} version {version}; this release reads 1. Upgrade kxcore.")
    return fields(top, "the file", "format version " + required, optional)
