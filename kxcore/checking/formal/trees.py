"""Trees of whole numbers, as the proved checker reads and prints them: `[1f [-2 0] []]`."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

Tree: TypeAlias = "int | Fraction | Sequence[Tree]"


def write_tree(tree: Tree) -> str:
    """Numbers are in hexadecimal. A fraction is its numerator and its denominator."""
    if isinstance(tree, (list, tuple)):
        children = [f"{x:x}" if type(x) is int else write_tree(x) for x in tree]
        return f"[{' '.join(children)}]"
    if isinstance(tree, int):
        return f"{tree:x}"
    if isinstance(tree, Fraction):
        return f"[{tree.numerator:x} {tree.denominator:x}]"
    raise TypeError(f"a tree holds exact numbers and lists, not {type(tree).__name__}")


def read_tree(text: str) -> Any:
    """Raises ValueError unless the text is one tree."""
    open_lists: list[list[Any]] = [[]]
    for token in re.findall(r"[\[\]]|[^\[\]\s]+", text):
        if token == "[":
            open_lists.append([])
        elif token == "]" and len(open_lists) > 1:
            finished = open_lists.pop()
            open_lists[-1].append(finished)
        else:
            open_lists[-1].append(int(token, 16))
    [[tree]] = open_lists
    return tree
