"""The reduction from set packing, which makes NP-hard pools whose optimum can be known."""

from kxcore.generators.packing.random_packings import PRESETS, planted, preset, random
from kxcore.generators.packing.reduction import Reduction, recover, reduce
from kxcore.generators.packing.set_files import read

__all__ = ["PRESETS", "Reduction", "planted", "preset", "random", "read", "recover", "reduce"]
