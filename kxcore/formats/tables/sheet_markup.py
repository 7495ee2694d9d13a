"""What a workbook's XML says besides its values: formulas, errors, merged and hidden cells."""

import posixpath
import re
import zipfile
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple
from xml.parsers import expat

from kxcore.errors import InputError

Position = tuple[int, int]
"""A row and a column, from 0."""
_DIGITS = "0123456789"
_TRUE = "1", "true"
_PROPERTIES = "docProps/core.xml"
_Handler = Callable[[str, dict[str, str]], None]


def _refuse_doctype(*_: object) -> None:
    raise InputError("its XML declares a document type, which no workbook needs.")


def _parser(on_start: _Handler) -> "expat.XMLParserType":
    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.StartElementHandler = on_start
    return parser


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _elements(archive: zipfile.ZipFile, part: str) -> list[tuple[str, dict[str, str]]]:
    """Each element's name and attributes, without their prefixes."""
    found = []

    def note(tag: str, attributes: dict[str, str]) -> None:
        found.append((_local(tag), {_local(key): value for key, value in attributes.items()}))

    _parser(note).Parse(archive.read(part), True)
    return found


def _related(archive: zipfile.ZipFile, part: str, kind: str) -> dict[str, str]:
    """The parts of this kind that a part refers to, by their ids."""
    folder, name = posixpath.split(part)
    return {
        each["Id"]: posixpath.normpath(posixpath.join(folder, each["Target"])).lstrip("/")
        for tag, each in _elements(archive, posixpath.join(folder, "_rels", name + ".rels"))
        if tag == "Relationship" and each["Type"].endswith("/" + kind)
    }


class Settings(NamedTuple):
    """`parts` gives each sheet's file in the archive, by the sheet's name.

    A library that cannot calculate stores 0 for each formula, and marks the workbook as
    `uncalculated`. With `from_1904`, days are counted from 1904 and not from 1900.
    """

    parts: dict[str, str]
    uncalculated: bool
    from_1904: bool


def read_settings(archive: zipfile.ZipFile) -> Settings:
    (main,) = _related(archive, "", "officeDocument").values()
    elements, sheets = _elements(archive, main), _related(archive, main, "worksheet")
    listed = (each for tag, each in elements if tag == "sheet")
    return Settings(
        {each["name"]: sheets[each["id"]] for each in listed if each.get("id") in sheets},
        any(each.get("fullCalcOnLoad") in _TRUE for _, each in elements),
        any(each.get("date1904") in _TRUE for _, each in elements),
    )


def has_unescaped_text(archive: zipfile.ZipFile) -> bool:
    """Whether "_x0041_" in a cell is meant as it stands, though the standard makes it an "A".

    openpyxl, through which pandas and kxcore 0.2 write, escapes nothing. A spreadsheet program
    that saves such a file again names whoever modified it.
    """
    if _PROPERTIES not in archive.namelist():
        return False
    properties = archive.read(_PROPERTIES)
    return b">openpyxl</dc:creator>" in properties and b"lastModifiedBy" not in properties


@lru_cache(1024)
def _column(letters: str) -> int:
    """0 for "A", and 26 for "AA"."""
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(f"{letters[:20]} is no column")
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _position(reference: str) -> Position:
    letters = reference.rstrip(_DIGITS)
    return int(reference[len(letters) :]) - 1, _column(letters)


class Markup:
    """One pass over a sheet's XML.

    `height` and `width` span the cells that hold something. `formulas` gives each formula's saved
    result as text, or None if it has none. `errors` gives the text of each cell with an error.
    `merged` lists the first and last cell of each merged range.
    """

    def __init__(self, xml: bytes) -> None:
        self.height = self.width = 0
        self.formulas: dict[Position, str | None] = {}
        self.errors: dict[Position, str] = {}
        self.merged: list[tuple[Position, Position]] = []
        self.hidden_rows: set[int] = set()
        self.has_hidden_columns = False
        self._row = self._column = -1
        self._type = ""
        self._parser = _parser(self._start)
        self._parser.Parse(xml, True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._start_cell(attributes)
        elif tag in ("v", "is", "f") and self._column >= 0:
            self._start_content(tag)
        elif tag == "row":
            self._row = int(attributes["r"]) - 1 if "r" in attributes else self._row + 1
            self._column = -1
            if attributes.get("hidden") in _TRUE:
                self.hidden_rows.add(self._row)
        elif tag == "col" and attributes.get("hidden") in _TRUE:
            self.has_hidden_columns = True
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.merged.append((_position(first), _position(last or first)))

    def _start_cell(self, attributes: dict[str, str]) -> None:
        if "r" in attributes:
            self._row, self._column = _position(attributes["r"])
        else:
            self._column += 1
        self._type = attributes.get("t", "n")

    def _start_content(self, tag: str) -> None:
        here = self._row, self._column
        self.height, self.width = max(self.height, here[0] + 1), max(self.width, here[1] + 1)
        if tag == "f":
            self.formulas[here] = None
        elif self._type == "e" or here in self.formulas:
            self._keep_text(here)

    def _keep_text(self, here: Position) -> None:
        """Text is listened to only within such a cell, as that is slow."""
        pieces: list[str] = []

        def end(_: str) -> None:
            self._parser.CharacterDataHandler = self._parser.EndElementHandler = None
            text = "".join(pieces)
            if self._type == "e":
                self.errors[here] = text
            if here in self.formulas and (text or self._type in ("str", "inlineStr")):
                self.formulas[here] = text

        self._parser.CharacterDataHandler, self._parser.EndElementHandler = pieces.append, end
