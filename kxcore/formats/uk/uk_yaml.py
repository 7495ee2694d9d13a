"""The UK layout in YAML, as a plain tree of text within limits. No number is guessed here."""

from typing import Any

from kxcore.errors import InputError, located, printable, quote
from kxcore.formats.source import Source
from kxcore.formats.uk.uk_reading import parse_uk, unique_pairs
from kxcore.model.attributes import MAX_DEPTH
from kxcore.model.pool import Pool

MAX_ALIASED = 1_000_000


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
                    value = unique_pairs(value, f"line {event.start_mark.line + 1}")  # type: ignore[union-attr]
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


def read(source: Source) -> Pool:
    with located(source.path):
        return parse_uk(parse_yaml(source.text), source, from_text=True)
