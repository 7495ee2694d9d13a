"""The default backend: branch, cut and price, with a certificate. docs/engine.md explains it."""

from functools import cache

import kxcore as kx

_VARIANTS = "auto", "auto:no-repair", "auto:last-method"


@cache
def _version() -> str:
    import highspy

    from kx_auto.kernels import compiled

    return f"HiGHS {highspy.Highs().version()}, kernels {'compiled' if compiled() else 'in Python'}"


class Auto(kx.Backend):
    """`skip` leaves out the first so many methods."""

    capabilities = frozenset({"batch", "side_rows", "exchanges", "success", "certificates"})

    def __init__(self, skip: int = 0) -> None:
        self.name, self.skip = _VARIANTS[skip], skip

    def version(self) -> str:
        return _version()

    def variants(self) -> list[kx.Backend]:
        return [] if self.skip else [Auto(1), Auto(2)]

    def solve(self, task: kx.Task) -> kx.Answer:
        from kx_auto.strategy import Strategy

        return Strategy(task, self.skip).solve()


@kx.hookimpl
def kx_backends() -> list[kx.Backend]:
    return [Auto()]
