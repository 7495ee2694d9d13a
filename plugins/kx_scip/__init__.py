"""The SCIP backends."""

from fractions import Fraction

import kxcore as kx


class Scip(kx.Backend):
    """PICEF for a batch. For frames, select then schedule, then Formulation 1 if need be."""

    name = "scip"
    capabilities = frozenset({"batch", "side_rows"})
    selects = True

    def version(self) -> str:
        import pyscipopt

        return f"SCIP {pyscipopt.Model().version()}, PySCIPOpt {pyscipopt.__version__}"

    def solve(self, task: kx.Task) -> kx.Answer:
        from kx_scip.run import Run

        run, frames = Run(task), task.frames
        if task.cycle_cap is not None:
            run.solve(kx.formulations.picef(task), "PICEF")
            return run.answer()
        undiscounted = {frame.discount for frame in frames} == {Fraction(1)}
        if self.selects and len(frames) > 1 and frames.in_a_row and undiscounted:
            run.solve(kx.formulations.selection(task), "select then schedule")
        if not run.settled and task.time_left() != 0:
            run.solve(kx.formulations.formulation_one(task), "Formulation 1")
        return run.answer()


class FormulationOne(Scip):
    """The paper's Formulation 1 and nothing else, as the reference."""

    name = "scip-f1"
    capabilities = frozenset({"side_rows"})
    selects = False


@kx.hookimpl
def kx_backends() -> list[kx.Backend]:
    return [Scip(), FormulationOne()]
