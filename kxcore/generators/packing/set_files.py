"""Reading sets from a file: plain lists, Delorme's weighted packings, and DIMACS graphs."""

import re
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

from attrs import evolve

from kxcore.errors import InputError, located, quote, suggestion
from kxcore.formats.decoding import PathLike, as_path, read_text, suffix, warn
from kxcore.generators.origin_record import recorded
from kxcore.generators.packing.conflict_cliques import covering_cliques
from kxcore.generators.packing.reduction import Reduction, reduce
from kxcore.version import __version__
from kxverify.reading import fields, idents, listed, parse_json

READINGS = "sets", "delorme", "clique", "independent-set"
MAX_CONFLICTS = 1_000_000
MAX_VERTICES = 500_000
MAX_COMPACT = 20_000
_GRAPH_ENDINGS = {".clq": "clique", ".mis": "independent-set"}
Lines = list[tuple[int, list[str]]]
"""The number and the words of each line that has any."""


def _whole(word: str, line: int, what: str, least: int = 0, most: int = 10**18) -> int:
    found = re.fullmatch(r"\+?([0-9]{1,19})(\.0*)?", word)
    if not found or not least <= int(found[1]) <= most:
        span = f"from {least}" + (f" to {most:,}" if most < 10**18 else "")
        raise InputError(f"line {line}: {what} is {quote(word)}; it must be a whole number {span}.")
    return int(found[1])


def _json_sets(text: str) -> Reduction:
    found = parse_json(text)
    found = {"sets": found} if isinstance(found, list) else found
    top = fields(found, "the file", "sets", "items weights")
    sets = [idents(chosen, f"set {j}") for j, chosen in enumerate(listed(top["sets"], '"sets"'), 1)]
    weights = listed(top["weights"], '"weights"') if "weights" in top else None
    return reduce(sets, idents(top.get("items", []), '"items"'), weights)


def _plain_sets(text: str) -> Reduction:
    lines = [line.split("#")[0] for line in text.split("\n")]
    plain = str.maketrans("{}[],;", "      ")
    for number, line in enumerate(lines, 1):
        if line.count("{") + line.count("[") > 1:
            raise InputError(f"line {number}: {quote(line)} holds several sets. Put one on a line.")
    return reduce(line.translate(plain).split() for line in lines if line.strip())


def _delorme(lines: Lines) -> Reduction:
    """The counts of items and sets; each set's weight; for each item, a count and its sets."""
    words = ((number, word) for number, line in lines for word in line)

    def take(what: str, least: int = 0, most: int = 10**18) -> int:
        for number, word in words:
            return _whole(word, number, what, least, most)
        raise InputError(f"the file ends before {what}. Is it cut short?")

    items, count = take("the number of items"), take("the number of sets")
    weights = [take(f"the weight of set {j + 1}") for j in range(count)]
    sets: list[list[int]] = [[] for _ in weights]
    for item in range(1, items + 1):
        for _ in range(take(f"the number of sets that hold item {item}")):
            sets[take(f"a set that holds item {item}", 1, count) - 1].append(item)
    for number, word in words:
        raise InputError(f"line {number}: {quote(word)} follows the last of the {items} items.")
    return reduce(sets, range(1, items + 1), weights)


def _graph(lines: Lines, path: Path) -> tuple[list[int], set[tuple[int, int]]]:
    """Each vertex's weight, and the edges with their lower end first."""
    lines = [(number, words) for number, words in lines if words[0][0] not in "cC%"]
    number, header = lines[0] if lines else (1, [])
    if len(header) != 4 or header[0].lower() != "p":
        raise InputError(f'line {number}: a DIMACS graph begins with "p edge VERTICES EDGES".')
    count = _whole(header[2], number, "the number of vertices", 0, MAX_VERTICES)
    stated = _whole(header[3], number, "the number of edges")
    weights, listed_edges = [1] * count, []
    for number, words in lines[1:]:
        if len(words) != 3 or words[0].lower() not in ("e", "n"):
            raise InputError(
                f'line {number}: {quote(" ".join(words))} is neither an edge, "e U V", '
                'nor a weight, "n VERTEX WEIGHT".'
            )
        u = _whole(words[1], number, "a vertex", 1, count)
        if words[0].lower() == "n":
            weights[u - 1] = _whole(words[2], number, "a weight")
        else:
            v = _whole(words[2], number, "a vertex", 1, count)
            listed_edges.append((min(u, v), max(u, v)))
    edges = {(u, v) for u, v in listed_edges if u != v}
    # Some files list each edge in both directions, and count it once or twice.
    if stated not in (len(listed_edges), len(edges)):
        raise InputError(
            f'the "p" line promises {stated:,} edges, but there are {len(listed_edges):,}. '
            "If the file is whole, correct that line."
        )
    if any(u == v for u, v in listed_edges):
        warn(path, "edges from a vertex to itself are ignored.")
    return weights, edges


def _dimacs(lines: Lines, path: Path, clique: bool, compact: bool) -> Reduction:
    """Set j is vertex j. Vertices that exclude each other share an item, by twos or by cliques."""
    weights, edges = _graph(lines, path)
    count = len(weights)
    total = count * (count - 1) // 2 - len(edges) if clique else len(edges)
    if total > MAX_CONFLICTS:
        raise InputError(
            f"{total:,} pairs of vertices exclude each other, and each would be a club. "
            f"The limit is {MAX_CONFLICTS:,}."
        )
    conflicts = sorted(set(combinations(range(1, count + 1), 2)) - edges if clique else edges)
    if compact and count > MAX_COMPACT:
        raise InputError(f"--compact takes graphs of up to {MAX_COMPACT:,} vertices.")
    groups: Sequence[Sequence[int]] = covering_cliques(count, conflicts) if compact else conflicts
    items = [f"k{i}" if compact else f"{g[0]}-{g[1]}" for i, g in enumerate(groups, 1)]
    sets: list[list[str]] = [[] for _ in weights]
    for item, group in zip(items, groups, strict=True):
        for vertex in group:
            sets[vertex - 1].append(item)
    return reduce(sets, items, weights if set(weights) - {1} else None)


def _is_graph(lines: Lines) -> bool:
    starts = [" ".join(words[:2]).lower() for _, words in lines]
    return any(re.fullmatch(r"p (edges?|col|clq)|e [0-9]+", start) for start in starts) and any(
        words[0].lower() == "p" and len(words) == 4 and words[2].isdigit() for _, words in lines
    )


def _is_delorme(lines: Lines) -> bool:
    """Whether two counts come first, then lines with that many weights, and then a lone count."""
    header = lines[0][1] if lines else []
    if len(header) != 2 or not all(re.fullmatch("[0-9]{1,9}", word) for word in header):
        return False
    weights = int(header[1])
    for _, words in lines[1:]:
        if weights <= 0:
            return weights == 0 and len(words) == 1
        weights -= len(words)
    return False


def _reading(lines: Lines, path: Path) -> str:
    if suffix(path) in _GRAPH_ENDINGS:
        return _GRAPH_ENDINGS[suffix(path)]
    if _is_graph(lines):
        raise InputError(
            "this is a DIMACS graph, and its name ends in neither .clq nor .mis. "
            "Say what is wanted of it: --as clique, or --as independent-set."
        )
    if suffix(path) == ".dat" and _is_delorme(lines):
        return "delorme"
    if suffix(path) == ".dat" or _is_delorme(lines):
        warn(
            path,
            "read as one set on each line. If it has Delorme's layout, give --as delorme; "
            "if not, --as sets ends this warning.",
        )
    return "sets"


def read(path: PathLike, reading: str | None = None, *, compact: bool = False) -> Reduction:
    """Read sets from a file. `reading` is "sets", "delorme", "clique" or "independent-set".

    By default, a .clq file is a graph whose largest clique is wanted, a .mis file one whose
    largest independent set is, and a .dat file has Delorme's layout if it looks so. Any other has
    sets, in JSON or one on each line. With `compact`, each item of a graph is a whole group of
    vertices that exclude each other, which makes the pool smaller and far easier.
    """
    if reading not in (None, *READINGS):
        hint = suggestion(str(reading), READINGS) or f" Known: {', '.join(READINGS)}."
        raise InputError(f"a file of sets cannot be read as {quote(reading)}.{hint}")
    path = as_path(path)
    with located(path):
        if suffix(path) == ".b":
            raise InputError("DIMACS graphs are read in their text form, not the binary one.")
        text = read_text(path)
        if suffix(path) == ".json" and reading in (None, "sets") and not compact:
            return _json_sets(text)
        split = (re.findall(r"[^\s,;]+", line.split("#")[0]) for line in text.split("\n"))
        lines = [(number, words) for number, words in enumerate(split, 1) if words]
        reading = reading or _reading(lines, path)
        if compact and reading not in _GRAPH_ENDINGS.values():
            raise InputError("--compact is for a DIMACS graph, and this file holds sets.")
        if reading == "sets":
            return _plain_sets(text)
        if reading == "delorme":
            made = _delorme(lines)
        else:
            made = _dimacs(lines, path, reading == "clique", compact)
    parameters = {"source": path.name, "reading": reading, **({"compact": True} if compact else {})}
    return evolve(made, pool=recorded(made.pool, "set-packing", parameters, None, __version__))
