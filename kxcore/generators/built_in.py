"""The generators that come with kxcore. They register through the hook, as a plugin's do."""

from typing import Any

from attrs import evolve

from kxcore.errors import InputError
from kxcore.generators import hard_families, priced
from kxcore.generators.api import Draft, Generator, Parameter
from kxcore.generators.packing import random_packings, set_files
from kxcore.generators.packing.reduction import Reduction
from kxcore.generators.random_pools import draw_pool
from kxcore.hooks import hookimpl
from kxcore.version import __version__

_POPULATION = (
    Parameter("altruists", float, "The share of clubs that are altruists.", 0.05),
    Parameter(
        "multi_donor", float, "The share of patients with several donors: 0.089 for uk, else 0."
    ),
    Parameter("removed", float, "The share of edges to remove at random.", 0.0),
    Parameter("scores", bool, "Draw weights from 1 to 100, in place of 1."),
    Parameter("ages", bool, "Give everyone an age, as --policy uk needs."),
)
_PACKING = (
    Parameter("items", int, "The number of items."),
    Parameter("sets", int, "The number of sets."),
    Parameter("set_size", int, "The number of items in each set. The default is 3."),
    Parameter("preset", str, "In place of those three: easy, medium or hard.", metavar="NAME"),
    Parameter("planted", bool, "Hide a best packing, and write its plan beside the pool."),
    Parameter(
        "from", str, "Read the sets from this file, in place of drawing them.", metavar="FILE"
    ),
    Parameter(
        "as",
        str,
        f"What that file holds or asks for: {', '.join(set_files.READINGS)}.",
        metavar="READING",
    ),
    Parameter("compact", bool, "For a graph: state its conflicts by cliques, which solves faster."),
)


def _population(name: str, summary: str) -> Generator:
    def draw(**settings: Any) -> Draft:
        return Draft(draw_pool(name, **settings))

    return Generator(name, draw, summary, parameters=_POPULATION, version=__version__)


def _reduction(seed: int, planted: bool, compact: bool, **settings: Any) -> Reduction:
    given = {name: value for name, value in settings.items() if value is not None}
    if given.keys() - {"as"} == {"from"} and not planted:
        return set_files.read(given["from"], given.get("as"), compact=compact)
    if compact:
        raise InputError("--compact goes with --from FILE, for a graph, and not with --planted.")
    if given.keys() == {"preset"}:
        return random_packings.preset(given["preset"], plant=planted, seed=seed)
    if given.keys() - {"set_size"} == {"items", "sets"}:
        draw, items = random_packings.planted if planted else random_packings.random, given["items"]
        return draw(items, given["sets"], given.get("set_size", min(3, items)), seed=seed)
    raise InputError(
        "set-packing takes --items N --sets M, or --preset NAME, either perhaps with --planted; "
        "or --from FILE, perhaps with --as and --compact."
    )


def _set_packing(**settings: Any) -> Draft:
    """A pool that was read from a file has its record already."""
    return evolve(_reduction(**settings).draft(), record=settings["from"] is None)


@hookimpl
def kx_generators() -> list[Generator]:
    hard = {
        "exact-cover": (
            hard_families.exact_cover,
            "Uncapped: find the sets that partition the items.",
            (88, 220, 440, 660, 1320, 2640),
        ),
        "triangles": (
            hard_families.triangles,
            "A batch: cover every pair with 3-cycles.",
            (12, 60, 150, 300, 600, 1500),
        ),
        "path": (
            hard_families.path,
            "A cap of 1: lead one chain through every pair.",
            (11, 31, 101, 301, 3001, 30_001),
        ),
        "bins": (
            hard_families.bins,
            "Frames of 24: fit long cycles into them with no room to spare.",
            (24, 48, 96, 384, 1536, 12_288),
        ),
        "residues": (
            hard_families.residues,
            "A batch of 3-cycles in which it is hard to prove that three pairs must be left out.",
            (12, 30, 57, 111, 300, 3000),
        ),
    }
    return [
        _population("saidman", "Random pairs, with the frequencies of Saidman and others."),
        _population("sparse", "Random pairs, most of them highly sensitised."),
        _population("uk", "Random pairs, as they enter the UK scheme."),
        Generator(
            "set-packing",
            _set_packing,
            "Uncapped: a set packing, drawn at random or read from a file.",
            parameters=_PACKING,
            size=None,
            version=__version__,
        ),
        *(
            Generator(name, draw, summary, ladder=ladder, version=__version__)
            for name, (draw, summary, ladder) in hard.items()
        ),
        Generator(
            "priced",
            priced.priced,
            "A weighted batch with chains, under any caps: find the plan that has no slack.",
            parameters=priced.PARAMETERS,
            ladder=(20, 60, 150, 300, 600, 1500),
            version=__version__,
        ),
    ]
