"""An experiment file: the pools, sets of rules, backends and limits of a whole benchmark."""

import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import count, product
from pathlib import Path
from typing import Any, NamedTuple

from attrs import frozen

from kxcore.checking.crosscheck.pool_files import Labels, PoolFile, Reading, pool_files
from kxcore.errors import InputError, located, quote
from kxcore.experiments.benchmarking.benchmark_folder import EXPERIMENT, file_name
from kxcore.formats.decoding import read_text
from kxcore.formats.whole_files import make_folder, write_file
from kxcore.generators.generating import generate_instance
from kxcore.model.policy import NAMED, PolicySource, is_pools_own, read_policy
from kxcore.model.pool import Pool
from kxverify.reading import document, fields, ident, listed, mapping, number, parse_json, whole
from kxverify.validity.shape import SHAPE

GENERATED = "generated"
"""The subfolder for the pools that an experiment draws."""
_SIGN = re.compile(rb'"format"\s*:\s*"kx-experiment"')
_LARGEST_FILE = 10**6
_LONGEST_NAME = 60
_COUNTS = "repeats", "give_up_after"
_AMOUNTS = "time_limit", "memory_limit"


class RuleSet(NamedTuple):
    """With no `policy`, each pool has its own rules."""

    name: str = ""
    policy: PolicySource | None = None


class Series(NamedTuple):
    """Generated pools of one kind and options. `name` is their family in the tables."""

    name: str
    kind: str
    sizes: list[int | None]
    seeds: list[int]
    options: dict[str, Any]


@frozen
class RuledPool(PoolFile):
    """A pool's file under one of an experiment's sets of rules."""

    rule_set: RuleSet
    family: str | None

    @property
    def labels(self) -> Labels:
        ending = f".{_slug(self.rule_set.name)}" if self.rule_set.name else ""
        return Labels(self.stem + ending, self.family, self.rule_set.name)

    def read(self, rules: Mapping[str, Any], reading: Reading) -> tuple[Pool, dict[str, Any]]:
        policy = rules.get("policy") or self.rule_set.policy
        return super().read({**rules, "policy": policy}, reading)


def _slug(text: str) -> str:
    """Part of a file's name. It ends with a digest if it had to lose more than spaces."""
    joined = re.sub(r",? ", "-", text)
    if joined == file_name(joined) and joined.isascii() and len(joined) <= _LONGEST_NAME:
        return joined
    start = re.sub(r"[^A-Za-z0-9]+", "-", joined)[:_LONGEST_NAME].strip("-")
    return f"{start}-{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:6]}"


def _in_words(settings: Mapping[str, Any]) -> list[str]:
    """Each setting as, for example, "cycle cap 3". The order in the file makes no difference."""
    first = SHAPE.split()
    keys = [key for key in first if key in settings] + sorted(settings.keys() - first)

    def said(value: Any) -> str:
        if isinstance(value, list):
            return " then ".join(map(said, value))
        return json.dumps(value, default=str) if isinstance(value, dict) else str(value)

    return [
        key.replace("_", " ") + ("" if value is True else f" {said(value)}")
        for key in keys
        if (value := settings[key]) is not None and value is not False
    ]


def _some(value: object, place: str) -> list[Any]:
    if not (found := listed(value, place)):
        raise InputError(f"{place} is empty.")
    return found


def _rule_set(value: object, home: Path) -> RuleSet:
    """Rules as a policy states them, perhaps with a "name"; or a policy's name or file."""
    if isinstance(value, str) and is_pools_own(value):
        return RuleSet("the pool's caps", value)
    if isinstance(value, str):
        source = value if value.lower() in NAMED else home / value
        return RuleSet(read_policy(source).name, source)
    rules = dict(mapping(value, "it"))
    name = ident(rules.pop("name"), '"name"') if "name" in rules else ", ".join(_in_words(rules))
    read_policy(rules)
    return RuleSet(name, rules or None)


def _series(value: object, home: Path) -> Series:
    found = fields(value, "it", "generate", "name sizes seeds options")
    kind, stated = ident(found["generate"], '"generate"'), found.get("options", {})
    options: dict[str, Any] = {
        key: float(x) if isinstance(x, Decimal) else x
        for key, x in mapping(stated, '"options"').items()
    }
    for key in options.keys() & {"size", "seed", "kind"}:
        raise InputError(f'{quote(key)} is no option. Give "generate", "sizes" and "seeds".')
    name = ident(found.get("name", ", ".join([kind, *_in_words(options)])), '"name"')
    if isinstance(options.get("from"), str):
        options["from"] = home / options["from"]
    sizes: list[int | None] = [None]
    if "sizes" in found:
        sizes = [whole(size, "a size") for size in _some(found["sizes"], '"sizes"')]
    seeds = [whole(seed, "a seed") for seed in _some(found.get("seeds", [0]), '"seeds"')]
    return Series(name, kind, sizes, seeds, options)


def _backend(value: object, home: Path) -> str:
    """A backend file is found from the experiment's folder."""
    word = ident(value, "a backend")
    return str(home / word) if os.path.dirname(word) or word.lower().endswith(".json") else word


def _refuse_namesakes(meanings: list[tuple[str, object]], what: str) -> None:
    """A name stands for one thing, in the tables and in the names of files."""
    first: dict[str, object] = {}
    for name, meaning in meanings:
        if first.setdefault(_slug(name).lower(), meaning) != meaning:
            raise InputError(f'two {what} are called {quote(name)}. Give each a "name" of its own.')


@frozen
class Experiment:
    """`settings` are keywords of `benchmark`."""

    path: Path
    text: str
    series: list[Series]
    files: list[PoolFile]
    rule_sets: list[RuleSet]
    settings: dict[str, Any]

    def _generated(self, folder: Path) -> Iterator[tuple[Path, str]]:
        for series in self.series:
            for size, seed in product(series.sizes, series.seeds):
                with located(self.path), located(f"the pools {quote(series.name)}"):
                    made = generate_instance(series.kind, size, seed=seed, **series.options)
                stem = f"{_slug(series.name)}-{len(made.pool.clubs)}-s{seed}".replace(".", "_")
                made.write(path := make_folder(folder / GENERATED) / f"{stem}.json")
                yield path, series.name

    def pools(self, folder: Path) -> list[PoolFile]:
        """Each pool under each set of rules. The generated ones are written into the `folder`."""
        families: dict[Path, str | None] = dict(self._generated(folder))
        families |= {file.path: None for file in self.files}
        return [
            RuledPool(path, rule_set, family)
            for path, family in families.items()
            for rule_set in self.rule_sets
        ]

    def keep_copy(self, folder: Path) -> None:
        """An earlier version that ran in this folder stays, and a new one gets a number."""
        path, numbers = folder / EXPERIMENT, count(2)
        while path.exists():
            with located(path):
                if read_text(path) == self.text:
                    return
            path = folder / f"{Path(EXPERIMENT).stem}-{next(numbers)}.json"
        write_file(path, self.text)


def _parse(path: Path, text: str) -> Experiment:
    optional = " ".join(["description", "backends", "rules", *_COUNTS, *_AMOUNTS])
    top, home = document(parse_json(text), "kx-experiment", "pools", optional), path.parent
    series, files, rule_sets = [], [], []
    for i, entry in enumerate(_some(top["pools"], '"pools"'), 1):
        with located(f'entry {i} of "pools"'):
            if isinstance(entry, str):
                files += pool_files(home / entry)
            else:
                series.append(_series(entry, home))
    for i, entry in enumerate(_some(top.get("rules", [{}]), '"rules"'), 1):
        with located(f'entry {i} of "rules"'):
            rule_sets.append(_rule_set(entry, home))
    _refuse_namesakes([(each.name, (each.kind, each.options)) for each in series], "kinds of pool")
    _refuse_namesakes([(each.name, each.policy) for each in rule_sets], "sets of rules")
    settings: dict[str, Any] = {key: whole(top[key], quote(key)) for key in top.keys() & _COUNTS}
    settings |= {key: float(number(top[key], quote(key))) for key in top.keys() & _AMOUNTS}
    if "backends" in top:
        settings["backends"] = [_backend(x, home) for x in _some(top["backends"], '"backends"')]
    return Experiment(path, text, series, files, rule_sets, settings)


def _is_experiment(given: object) -> bool:
    if not isinstance(given, str | os.PathLike) or not os.path.isfile(given):
        return False
    try:
        with open(given, "rb") as file:
            return bool(_SIGN.search(file.read(_LARGEST_FILE).replace(b"\0", b"")))
    except OSError:
        return False  # Reading it as a pool reports the cause.


def experiment_among(pools: list[Any]) -> Experiment | None:
    """It must stand alone, so that a pattern such as *.json never runs a program that it names."""
    for path in map(Path, filter(_is_experiment, pools)):
        with located(path):
            if len(pools) > 1:
                raise InputError("an experiment file names its own pools, so give it alone.")
            return _parse(path, read_text(path))
    return None
