"""YAML and XML as plain trees of text, within limits. Nothing is guessed to be a number here."""

import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from kxcore.errors import InputError, printable, quote
from kxcore.formats.text import decode
from kxcore.model.attributes import MAX_DEPTH
from kxverify.reading import read_bytes

MAX_ALIASED = 1_000_000
_LISTS = {"sources", "matches"}


def parse_yaml(text: str) -> Any:
    import yaml

    stack: list[tuple[list[Any], Any, int]] = [([], None, 0)]
    anchors: dict[str, tuple[Any, int]] = {}
    seen = aliased = 0
    event: Any
    value: Any
    try:
        for event in yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
            seen, began = seen + 1, seen
            place = f"line {event.start_mark.line + 1}"
            if isinstance(event, yaml.CollectionStartEvent):
                stack.append(([], event, began))
                if len(stack) > MAX_DEPTH:
                    raise InputError(f"{place}: nested deeper than the limit of {MAX_DEPTH}.")
                continue
            if isinstance(event, yaml.ScalarEvent):
                value = (
                    None if not event.style and event.value in ("", "~", "null") else event.value
                )
            elif isinstance(event, yaml.AliasEvent):
                if event.anchor not in anchors:
                    raise InputError(f"{place}: the alias {quote(event.anchor)} is not defined.")
                value, size = anchors[event.anchor or ""]
                seen, aliased = seen + size, aliased + size
                if aliased > MAX_ALIASED:
                    raise InputError(f"{place}: aliases repeat more than {MAX_ALIASED:,} values.")
            elif isinstance(event, yaml.CollectionEndEvent):
                value, event, began = stack.pop()
                if isinstance(event, yaml.MappingStartEvent):
                    value = _pairs(value, f"line {event.start_mark.line + 1}")  # type: ignore[union-attr]
            else:
                continue
            if event.anchor and not isinstance(event, yaml.AliasEvent):
                anchors[event.anchor] = value, seen - began
            stack[-1][0].append(value)
    except yaml.YAMLError as error:
        mark, problem = (
            getattr(error, "problem_mark", None),
            getattr(error, "problem", None) or error,
        )
        place = f"line {mark.line + 1}: " if mark else ""
        raise InputError(f"{place}not valid YAML ({printable(str(problem))}).") from None
    if len(stack[0][0]) != 1:
        raise InputError("it must hold one YAML document.")
    return stack[0][0][0]


def _pairs(items: list[Any], place: str) -> dict[str, Any]:
    found = {}
    for key, value in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key, str) or key == "<<":
            raise InputError(f"{place}: a key must be plain text; merge keys are not read.")
        if key in found:
            raise InputError(
                f"{place}: the key {quote(key)} is repeated in the mapping that starts here."
            )
        found[key] = value
    return found


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2].lower()


def _tree(element: Element, place: str, depth: int = 0) -> Any:
    text = (element.text or "").strip()
    if depth > MAX_DEPTH:
        raise InputError(f"{place}: nested deeper than the limit of {MAX_DEPTH}.")
    if text and (len(element) or _tag(element) in _LISTS):
        raise InputError(
            f"{place}: <{printable(_tag(element))}> holds the stray text {quote(text)}."
        )
    if _tag(element) in _LISTS:
        return [_tree(child, place, depth + 1) for child in element]
    if depth and not len(element) and (text or not element.attrib):
        return text
    items: list[Any] = [
        part for key, value in element.attrib.items() for part in (key.lower(), value.strip())
    ]
    items += [part for child in element for part in (_tag(child), _tree(child, place, depth + 1))]
    return _pairs(items, place)


def read_xml_entries(path: Path, encoding: str | None) -> list[dict[str, Any]]:
    """The children of the root, each with its attributes and children as keys."""
    from defusedxml import DefusedXmlException, ElementTree

    data = read_bytes(path)
    declared = re.match(rb"""\s*<\?xml[^>]{0,200}encoding=["']([\w.-]+)""", data)
    if declared and not declared[1].lower().startswith(b"utf"):
        encoding = encoding or declared[1].decode()
    try:
        root = ElementTree.fromstring(decode(data, path, encoding).lstrip())
    except DefusedXmlException:
        raise InputError("it declares XML entities, which are not read. Write them out.") from None
    except ElementTree.ParseError as error:
        raise InputError(f"not valid XML ({error}).") from None
    if _tag(root) != "data" and not len(root):
        raise InputError("it has no <data> element with an <entry> for each donor.")
    return [_tree(entry, f"entry {i}") for i, entry in enumerate(root, 1)]
