"""The default backend: branch, cut and price, with a certificate. docs/engine.md explains it."""

import warnings
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import kxcore as kx

_VARIANTS = "auto", "auto:no-repair", "auto:last-method"
_LARGE_POOL = 2000
"""Above so many edges, kernels that were not compiled deserve a warning."""
_UNCOMPILED = (
    "kxcore was installed without a C compiler, so its engine is many times slower, and may find "
    "far fewer transplants within a time limit. Install a C compiler, then install kxcore again."
)


def _highs_version() -> str:
    """From the name of its installed folder if possible, since most solves never load HiGHS."""
    spec = find_spec("highspy")
    if spec and spec.origin:
        found = list(Path(spec.origin).parent.parent.glob("highspy-*.dist-info"))
        if len(found) == 1:
            return found[0].stem.removeprefix("highspy-")
    import highspy

    return str(highspy.Highs().version())


@cache
def _version() -> str:
    from kx_auto.kernels import compiled

    return f"HiGHS {_highs_version()}, kernels {'compiled' if compiled() else 'in Python'}"


def _warn_if_uncompiled(task: kx.Task, answer: kx.Answer) -> None:
    """Only where it matters: on a large pool, or when time ran out."""
    cut_short = answer.status == "feasible" and task.time_left() == 0
    if cut_short or len(task.pool.edges) > _LARGE_POOL:
        from kx_auto.kernels import compiled

        if not compiled():
            warnings.warn(_UNCOMPILED, RuntimeWarning, stacklevel=1)


class Auto(kx.Backend):
    """`skip` leaves out the first so many methods."""

    capabilities = frozenset(
        {"batch", "batch_on_frames", "side_rows", "exchanges", "success", "certificates"}
    )
    options = kx.Option.SEED, kx.Option.GAP, kx.Option.LOG

    def __init__(self, skip: int = 0) -> None:
        self.name, self.skip = _VARIANTS[skip], skip

    def version(self) -> str:
        return _version()

    def variants(self) -> list[kx.Backend]:
        return [] if self.skip else [Auto(1), Auto(2)]

    def solve(self, task: kx.Task) -> kx.Answer:
        from kx_auto.strategy import solve

        answer = solve(task, self.skip)
        if task.effort in ("optimum", "proof", "full"):
            _warn_if_uncompiled(task, answer)
        return answer


@kx.hookimpl
def kx_backends() -> list[kx.Backend]:
    return [Auto()]
