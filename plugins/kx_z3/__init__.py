"""The SMT backend, on Z3's optimiser."""

import kxcore as kx


class Z3(kx.Backend):
    name = "z3"
    capabilities = frozenset({"batch", "side_rows"})

    def version(self) -> str:
        import z3

        return f"Z3 {z3.get_version_string()}"

    def solve(self, task: kx.Task) -> kx.Answer:
        from kx_z3.search import solve

        return solve(task)


@kx.hookimpl
def kx_backends() -> list[kx.Backend]:
    return [Z3()]
