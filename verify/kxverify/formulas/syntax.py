"""From the text of a formula to its tree. Nothing here runs the text as code.

The grammar, from the loosest binding to the tightest:

    choice      either ["if" either "else" choice]
    either      both {"or" both}
    both        negation {"and" negation}
    negation    "not" negation | comparison
    comparison  sum {("==" | "!=" | "<" | "<=" | ">" | ">=") sum} | sum ["not"] "in" list
    sum         product {("+" | "-") product}
    product     signed {("*" | "/") signed}
    signed      ("+" | "-") signed | number | text | attribute | function list | "(" choice ")"
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from kxverify.reading import InputError, Number, number, printable, quote, suggestion

MAX_LENGTH = 2000
MAX_DEPTH = 50
OWNERS = "donor", "patient", "edge"
COMPARISONS = "==", "!=", "<", "<=", ">", ">="
_FUNCTIONS = "abs", "floor", "min", "max", "has"
_KEYWORDS = "and", "or", "not", "in", "if", "else"
_TRUTHS = {"true": 1, "false": 0}
_CLOSING = {"(": ")", "[": "]"}
_TOKEN = re.compile(
    r"""\s*(?:
      (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    | (?P<text>"[^"]*"|'[^']*'|“[^”]*”|\u2018[^\u2019]*\u2019)
    | (?P<word>\w+(?:\.\w*)?)
    | (?P<sign>[=!<>]=|\*\*|<>|&&|\|\||\S)
    )""",
    re.VERBOSE,
)
_MEANT = {
    "=": 'To compare, write "==".',
    "<>": 'Write "!=".',
    "≠": 'Write "!=".',
    "≤": 'Write "<=".',
    "≥": 'Write ">=".',
    "&": 'Write "and".',
    "&&": 'Write "and".',
    "|": 'Write "or".',
    "||": 'Write "or".',
    "!": 'Write "not".',
    "^": "There are no powers; multiply instead.",
    "**": "There are no powers; multiply instead.",
    ",": "Decimals are written with a point.",
    '"': "The quotation is not closed.",
    "'": "The quotation is not closed.",
}


class Node(NamedTuple):
    """`kind` is an operator or a function of the `parts`, "constant", or an attribute's owner.

    `value` is a constant's value or an attribute's name. `at` counts characters from 1.
    """

    kind: str
    at: int
    parts: tuple["Node", ...] = ()
    value: Number | str = ""
    depth: int = 1

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()


class Formula(NamedTuple):
    """`title` is how messages refer to it."""

    title: str
    text: str
    tree: Node

    def attributes(self) -> list[Node]:
        return [node for node in self.tree.walk() if node.kind in OWNERS]

    def fault(self, node: Node, cause: str) -> InputError:
        return InputError(f"{self.title}, at character {node.at}: {cause}")

    def describe(self) -> str:
        return printable(re.sub(r"\s*\n\s*", " ", self.text.strip()))


class _Token(NamedTuple):
    kind: str
    text: str
    at: int


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text.rstrip()):
        kind = str(match.lastgroup)
        word, at = match[kind], match.start(kind) + 1
        if kind == "word" and word.lower() in _KEYWORDS:
            kind, word = "sign", word.lower()
        yield _Token(kind, word, at)
    yield _Token("end", "", len(text) + 1)


class _Parser:
    def __init__(self, title: str, text: str) -> None:
        self.title, self.tokens = title, list(_tokens(text))
        self.position = self.nesting = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def fault(self, at: int, cause: str) -> InputError:
        return InputError(f"{self.title}, at character {at}: {cause}")

    def unexpected(self, wanted: str) -> InputError:
        token = self.next
        found = "the formula ends" if token.kind == "end" else f"found {quote(token.text)}"
        hint = _MEANT.get(token.text, "")
        if token.kind == "word" and "." in self.tokens[self.position - 1].text:
            hint = 'Write "_" for a space in an attribute\'s name.'
        return self.fault(token.at, f"expected {wanted}, but {found}. {hint}".rstrip())

    def take(self, *signs: str) -> _Token | None:
        token = self.next
        if token.kind != "sign" or token.text not in signs:
            return None
        self.position += 1
        return token

    def expect(self, *signs: str) -> _Token:
        if (token := self.take(*signs)) is None:
            raise self.unexpected(quote(signs[0]))
        return token

    def check_depth(self, depth: int, at: int) -> None:
        if depth > MAX_DEPTH:
            raise self.fault(at, f"it is nested deeper than the limit of {MAX_DEPTH}.")

    def node(self, kind: str, at: int, *parts: Node) -> Node:
        depth = 1 + max(part.depth for part in parts)
        self.check_depth(depth, at)
        return Node(kind, at, parts, depth=depth)

    def nested(self, read: Callable[[], Node]) -> Node:
        self.nesting += 1
        self.check_depth(self.nesting, self.next.at)
        found = read()
        self.nesting -= 1
        return found

    def choice(self) -> Node:
        value = self.either()
        if token := self.take("if"):
            condition = self.either()
            self.expect("else")
            return self.node("if", token.at, condition, value, self.nested(self.choice))
        return value

    def either(self) -> Node:
        parts = [self.both()]
        while self.take("or"):
            parts.append(self.both())
        return self.joined("or", parts)

    def both(self) -> Node:
        parts = [self.negation()]
        while self.take("and"):
            parts.append(self.negation())
        return self.joined("and", parts)

    def joined(self, kind: str, parts: list[Node]) -> Node:
        return parts[0] if len(parts) == 1 else self.node(kind, parts[0].at, *parts)

    def negation(self) -> Node:
        if token := self.take("not"):
            return self.node("not", token.at, self.nested(self.negation))
        return self.comparison()

    def comparison(self) -> Node:
        """`a < b < c` is `a < b and b < c`, and `a in (b, c)` is `a == b or a == c`."""
        left = self.sum()
        if token := self.take("in", "not"):
            if token.text == "not":
                self.expect("in")
            found = self.joined("or", [self.compared("==", token.at, left, x) for x in self.list()])
            return found if token.text == "in" else self.node("not", token.at, found)
        steps = []
        while token := self.take(*COMPARISONS):
            right = self.sum()
            steps.append(self.compared(token.text, token.at, left, right))
            left = right
        return self.joined("and", steps) if steps else left

    def compared(self, kind: str, at: int, left: Node, right: Node) -> Node:
        """A side may be used twice, so comparisons in one another could double the work."""
        found = self.node(kind, at, left, right)
        if any(count > 2 * MAX_LENGTH for count, _ in enumerate(found.walk())):
            raise self.fault(at, "it has too many comparisons inside one another.")
        return found

    def sum(self) -> Node:
        found = self.product()
        while token := self.take("+", "-"):
            found = self.node(token.text, token.at, found, self.product())
        return found

    def product(self) -> Node:
        found = self.signed()
        while token := self.take("*", "/"):
            found = self.node(token.text, token.at, found, self.signed())
        return found

    def signed(self) -> Node:
        if sign := self.take("+", "-"):
            zero = Node("constant", sign.at, value=0)
            return self.node(sign.text, sign.at, zero, self.nested(self.signed))
        if self.take("("):
            found = self.nested(self.choice)
            self.expect(")")
            return found
        token = self.next
        if token.kind in ("sign", "end"):
            raise self.unexpected("a value")
        self.position += 1
        if token.kind == "text":
            return Node("constant", token.at, value=token.text[1:-1])
        if token.kind == "number":
            place = f"{self.title}, at character {token.at}: the number"
            return Node("constant", token.at, value=number(token.text, place))
        return self.word(token)

    def word(self, token: _Token) -> Node:
        word, dot, name = token.text.partition(".")
        lowered = word.lower()
        if lowered in OWNERS and name.strip("_"):
            return Node(lowered, token.at, value=name)
        if lowered in _TRUTHS and not dot:
            return Node("constant", token.at, value=_TRUTHS[lowered])
        if lowered in _FUNCTIONS and not dot:
            return self.call(lowered, token.at)
        if self.take("("):
            hint = f" The functions are {', '.join(_FUNCTIONS)}."
        else:
            hint = suggestion(lowered.replace("recipient", "patient"), OWNERS) if dot else ""
            hint += " An attribute is donor.NAME, patient.NAME or edge.NAME, and text is in quotes."
        raise self.fault(token.at, f"{quote(token.text)} is not known.{hint}")

    def call(self, function: str, at: int) -> Node:
        parts = self.list()
        if function in ("min", "max") and len(parts) < 2:
            raise self.fault(at, f"{function} takes two values or more.")
        if function in ("abs", "floor") and len(parts) > 1:
            raise self.fault(at, f"{function} takes one value.")
        if function == "has" and (len(parts) > 1 or parts[0].kind not in OWNERS):
            raise self.fault(at, "has takes one attribute, as in has(patient.age).")
        return self.node(function, at, *parts)

    def list(self) -> tuple[Node, ...]:
        closing = _CLOSING[self.expect(*_CLOSING).text]
        items = [self.nested(self.choice)]
        while self.take(",") and self.next.text != closing:
            items.append(self.nested(self.choice))
        self.expect(closing)
        return tuple(items)


def parse_formula(text: object, title: str) -> Formula:
    if not isinstance(text, str):
        raise InputError(f"{title} must be text, not {quote(text)}.")
    if len(text) > MAX_LENGTH:
        raise InputError(f"{title} is longer than the limit of {MAX_LENGTH:,} characters.")
    parser = _Parser(title, text)
    tree = parser.choice()
    if parser.next.kind != "end":
        raise parser.unexpected("an operator or the end")
    if any(count > 2 * MAX_LENGTH for count, _ in enumerate(tree.walk())):
        raise InputError(f"{title} has too many comparisons inside one another.")
    return Formula(title, text, tree)
