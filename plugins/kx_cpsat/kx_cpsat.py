"""A kxcore backend on OR-Tools CP-SAT, in a distribution of its own."""

import math

import kxcore as kx


class CpSat(kx.Backend):
    name = "cpsat"
    capabilities = frozenset({"batch", "side_rows"})

    def version(self) -> str:
        import ortools

        return f"OR-Tools {ortools.__version__}"

    def solve(self, task: kx.Task) -> kx.Answer:
        from ortools.sat.python import cp_model

        task.report(kx.Answer(task.start, method="start"))  # Kept if this process is stopped.
        write = kx.formulations.formulation_one if task.cycle_cap is None else kx.formulations.picef
        program, model, solver = write(task), cp_model.CpModel(), cp_model.CpSolver()
        if any(sum(map(abs, row.coefficients)) >= 2**53 for row in program.rows):
            return kx.Answer(None)  # Too wide for CP-SAT's integers.
        x = [model.new_int_var(0, upper, "") for upper in program.upper]
        for row in program.rows:
            total = cp_model.LinearExpr.weighted_sum(
                [x[j] for j in row.variables], row.coefficients
            )
            model.add(total <= row.limit)
        # Wide weights are rounded up, which keeps the bound true but may leave a gap.
        coarse = 1 + sum(map(abs, program.values)) // 2**50
        model.maximize(
            cp_model.LinearExpr.weighted_sum(x, [-(-v // coarse) for v in program.values])
        )
        solver.parameters.num_workers = 1  # The same input then gives the same plan.
        solver.parameters.linearization_level = 2
        if (left := task.time_left()) is not None:
            solver.parameters.max_time_in_seconds = left
        status = solver.solve(model)
        if status == cp_model.INFEASIBLE:
            return kx.Answer(None, "infeasible")
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return kx.Answer(None)
        placed = program.placed([solver.value(variable) for variable in x])
        bound = math.floor(solver.best_objective_bound + 0.5) * coarse * program.unit
        return kx.Answer(task.schedule(placed), bound=bound)


@kx.hookimpl
def kx_backends() -> list[kx.Backend]:
    return [CpSat()]
