"""The MaxSAT backend, on PySAT's RC2 with the Glucose oracle."""

import kxcore as kx


class MaxSat(kx.Backend):
    name = "maxsat"
    capabilities = frozenset({"batch", "side_rows"})

    def version(self) -> str:
        import pysat

        return f"PySAT {pysat.__version__}"

    def solve(self, task: kx.Task) -> kx.Answer:
        from kx_maxsat.search import solve

        return solve(task)


@kx.hookimpl
def kx_backends() -> list[kx.Backend]:
    return [MaxSat()]
