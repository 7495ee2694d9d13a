"""The UK layout in XML, as a plain tree of text within limits. No number is guessed here."""

import re
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from kxcore.errors import InputError, located, printable, quote
from kxcore.formats.decoding import decode
from kxcore.formats.source import Source
from kxcore.formats.uk.uk_reading import parse_uk, unique_pairs
from kxcore.model.attributes import MAX_DEPTH
from kxcore.model.pool import Pool

_LISTS = {"sources", "matches", "recipients", "temporary_departures"}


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
    return unique_pairs(items, place)


def xml_root(source: Source) -> Element:
    encoding = source.encoding
    declared = re.match(rb"""\s*<\?xml[^>]{0,200}encoding=["']([\w.-]+)""", source.data)
    if declared and not declared[1].lower().startswith(b"utf"):
        encoding = encoding or declared[1].decode()
    try:
        return ElementTree.fromstring(decode(source.data, source.path, encoding).lstrip())
    except DefusedXmlException:
        raise InputError("it declares XML entities, which are not read. Write them out.") from None
    except ElementTree.ParseError as error:
        raise InputError(f"not valid XML ({error}).") from None


def read(source: Source) -> Pool:
    """The root's children are the donors, but for a <recipients> list or a <data> around them."""
    with located(source.path):
        root = xml_root(source)
        if _tag(root) != "data" and not len(root):
            raise InputError("it has no <data> element with an <entry> for each donor.")
        children = [e for c in root for e in (c if _tag(c) in ("data", "donors") else [c])]
        entries = [child for child in children if _tag(child) != "recipients"]
        recipients = [each for child in children if _tag(child) == "recipients" for each in child]
        document = {
            "data": [_tree(each, f"entry {i}") for i, each in enumerate(entries, 1)],
            "recipients": [_tree(each, f"recipient {i}") for i, each in enumerate(recipients, 1)],
        }
        return parse_uk(document, source, from_text=True)
