"""The SCIP backends."""

import contextlib
from typing import TYPE_CHECKING

import kxcore as kx

if TYPE_CHECKING:
    from kxcore.formulations import Incumbent


class Scip(kx.Backend):
    """PICEF for a batch. On frames, select then schedule, then Formulation 1 if need be."""

    name = "scip"
    capabilities = frozenset({"batch", "batch_on_frames", "side_rows", "exchanges", "success"})
    options = kx.Option.SEED, kx.Option.GAP, kx.Option.LOG
    selects = True

    def version(self) -> str:
        import pyscipopt

        return f"SCIP {pyscipopt.Model().version()}, PySCIPOpt {pyscipopt.__version__}"

    def solver_parameters(self) -> list[kx.Option]:
        import pyscipopt

        defaults = pyscipopt.Model().getParams()
        return [kx.Option(name, type(x), "A parameter of SCIP.", x) for name, x in defaults.items()]

    def solve(self, task: kx.Task) -> kx.Answer:
        from kx_scip.run import Run
        from kxcore.formulations import Incumbent, Program, formulation_one, picef, selection

        def settles(program: Program, method: str) -> bool:
            run = Run(best, program, method)
            run.solve()
            return run.whole

        with Incumbent(task) as best:
            task.report(best.answer())
            if task.batch_on_frames:
                if not (_undiscounted(task) and _places_the_best_batch(best)):
                    best.watch()
                    settles(picef(task, best.watch), "PICEF with Formulation 1")
                return best.answer()
            if task.cycle_cap is not None:
                settles(picef(task, best.watch), "PICEF")
                return best.answer()
            if self.selects and _timeless(task):
                # A cap so high that its cycles cannot be listed leaves the frames to do the work.
                with contextlib.suppress(kx.InputError):
                    if settles(selection(task, best.watch), "select then schedule"):
                        return best.answer()
            best.watch()
            settles(formulation_one(task, best.watch), "Formulation 1")
        return best.answer()


def _places_the_best_batch(best: "Incumbent") -> bool:
    """The batch alone is a relaxation, so its optimum is the task's if it fits in the frames."""
    from kx_scip.run import Run
    from kxcore.formulations import placement, selection

    batch = Run(best, selection(best.task, best.watch), "select then schedule")
    batch.solve()

    def is_placed() -> bool:
        own = best.placed is not None and best.method != "start"
        return own and batch.selected == {edge for edge, _ in best.placed or ()}

    if not is_placed():
        best.watch()
        frames = placement(best.task, batch.selected, best.watch)
        Run(best, frames, "select then schedule", partial=True).solve()
    return is_placed()


def _undiscounted(task: kx.Task) -> bool:
    return all(frame.discount == 1 for frame in task.frames)


def _timeless(task: kx.Task) -> bool:
    """Whether the frames are a row in which it matters only that a transplant is done, not when."""
    alike = all(len(set(row.by_frame)) == 1 for row in task.side_rows)
    return len(task.frames) > 1 and task.frames.in_a_row and _undiscounted(task) and alike


class FormulationOne(Scip):
    """The paper's Formulation 1 and nothing else, as the reference."""

    name = "scip-f1"
    capabilities = frozenset({"side_rows"})
    selects = False


@kx.hookimpl
def kx_backends() -> list[kx.Backend]:
    return [Scip(), FormulationOne()]
