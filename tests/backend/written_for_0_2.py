"""The backend that the manual of release 0.2.0 showed. It must keep working as it is."""

import highspy

import kxcore as kx


class Highs(kx.Backend):
    name = "my-highs"

    def version(self):
        return highspy.Highs().version()

    def solve(self, task):
        program, model = kx.formulations.formulation_one(task), highspy.Highs()
        if not program.uses:
            return kx.Answer({}, "optimal")
        model.silent()
        model.setOptionValue("mip_rel_gap", 0)  # The default calls near misses optimal.
        if task.time_left() is not None:
            model.setOptionValue("time_limit", task.time_left())
        scale = 1 if program.float_safe else max(map(abs, program.values))
        for value, upper in zip(program.values, program.upper, strict=True):
            model.addIntegral(ub=upper, obj=-value / scale)
        for variables, coefficients, limit in program.rows:
            model.addRow(-highspy.kHighsInf, limit, len(variables), variables, coefficients)
        model.run()
        if model.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return kx.Answer(None)
        proved = model.getModelStatus() == highspy.HighsModelStatus.kOptimal and program.float_safe
        placed = program.placed(model.getSolution().col_value)
        return kx.Answer(task.schedule(placed), "optimal" if proved else "feasible")


@kx.hookimpl
def kx_backends():
    return [Highs()]
