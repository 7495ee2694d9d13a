"""The ladder: every hard family at rising sizes."""

import warnings
from collections.abc import Callable, Iterable

from kxcore.errors import InputError, InputWarning, quote
from kxcore.formats.decoding import PathLike, as_path
from kxcore.formats.whole_files import make_folder
from kxcore.generators.generating import generate_instance
from kxcore.generators.instance import Instance
from kxcore.generators.registry import GENERATORS, list_generators


def write_ladder(
    folder: PathLike,
    *,
    families: Iterable[str] = (),
    rungs: int | None = None,
    seed: int = 0,
    progress: Callable[[str, Instance], None] | None = None,
) -> list[str]:
    """Write each family at rising sizes, and return the pools' names.

    By default that is every generator that has a ladder. `rungs` keeps only so many of the
    smallest sizes. `progress` is told of each pool when it has been written.
    """
    names = [families] if isinstance(families, str) else list(dict.fromkeys(families))
    chosen = [*map(GENERATORS.named, names)] or [g for g in list_generators() if g.ladder]
    for generator in chosen:
        if not generator.ladder:
            raise InputError(f"{quote(generator.name)} has no ladder of sizes.")
    if rungs is not None and rungs < 1:
        raise InputError(f"rungs is {rungs}; it must be at least 1.")
    written = []
    for generator in chosen:
        for size in generator.ladder[:rungs]:
            try:
                instance = generate_instance(generator.name, size, seed=seed)
            except InputError as error:
                if names or generator.name in GENERATORS.built_in():
                    raise
                warnings.warn(f"{error} The ladder goes on without it.", InputWarning, stacklevel=2)
                break
            path = make_folder(as_path(folder)) / f"{generator.name}-{size:05}-s{seed}.json"
            written.append(instance.write(path)[0])
            if progress:
                progress(written[-1], instance)
    return written
