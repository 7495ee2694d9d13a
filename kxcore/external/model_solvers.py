"""An outside solver of integer or logical models, such as CBC."""

import math
from fractions import Fraction
from functools import partial
from pathlib import Path

from attrs import evolve

from kxcore.backend.api import Answer, Task
from kxcore.backend.bounds import plain_bound
from kxcore.errors import Declined, InputError
from kxcore.external.command_backend import Command
from kxcore.external.model_files import answer_to, write_task
from kxcore.external.subprocesses import private_folder
from kxcore.formats.answers.legend import Legend
from kxcore.formulations import Incumbent
from kxcore.model.frames import whole_discounts


def _step(task: Task) -> Fraction:
    """Every schedule is worth a whole multiple of this."""
    if task.exchanges is not None:
        return task.exchanges.unit
    step = task.pool.arrays.unit * whole_discounts(task.frames)[1]
    if task.success is None:
        return step
    longest = min(max(task.cycle_cap or 0, task.chain_cap or 0), len(task.pool.patients))
    return step * Fraction(1, task.success.denominator**longest)


def _least_value(task: Task) -> Fraction:
    """No schedule is worth less."""
    if task.exchanges is not None:
        lightest = int(task.exchanges.values.min(initial=0)) * task.exchanges.unit
    else:
        lightest = int(task.pool.arrays.weight.min(initial=0)) * task.pool.arrays.unit
    discount = max((frame.discount for frame in task.frames), default=Fraction(0))
    return lightest * discount * len(task.pool.patients)


class ModelSolver(Command):
    """Its `kind` is a kind of export."""

    capabilities = frozenset({"batch", "side_rows", "exchanges", "success"})

    def solve(self, task: Task) -> Answer:
        with private_folder() as folder:
            model = folder / f"model.{self.kind}"
            answer = self._bisect(task, model) if self.kind == "cnf" else self._once(task, model)
        return evolve(answer, method=f"a .{self.kind} model")

    def _written(self, task: Task, model: Path, at_least: Fraction | None = None) -> Legend:
        try:
            return write_task(task, model, at_least=at_least)
        except InputError as error:
            raise Declined(str(error).removeprefix(f"{model}: ")) from None

    def _answer(self, task: Task, model: Path, legend: Legend) -> Answer:
        """Where rows were rounded, a solution can break one through no fault of the solver."""
        answer = self.ask(task, model, partial(answer_to, legend, task=task))
        rough = legend.loosened or not legend.tells_apart
        if rough and answer.schedule is not None and not task.allows(task.placed(answer.schedule)):
            return Answer(None)
        if answer.status == "infeasible" and not legend.tells_apart and task.start is not None:
            return Answer(None)
        return answer

    def _once(self, task: Task, model: Path) -> Answer:
        legend = self._written(task, model)
        if not legend.uses:
            return Answer({}, "optimal") if task.allows([]) else Answer(None, "infeasible")
        answer = self._answer(task, model, legend)
        if answer.status != "optimal" or not self.tolerance:
            return answer
        # The file holds true values or whole steps. The margin covers a tolerance on either.
        value, step = task.value(task.placed(answer.schedule or {})), _step(task)
        margin = self.tolerance * (abs(value) + abs(legend.scale))
        bound = math.floor((value + margin) / step) * step
        return evolve(answer, status="optimal" if bound == value else "feasible", bound=bound)

    def _bisect(self, task: Task, model: Path) -> Answer:
        """A SAT solver only says whether a schedule is worth so much. Each turn halves the gap."""
        best, step, least = Incumbent(evolve(task, start=None)), _step(task), _least_value(task)
        best.limit(bound := plain_bound(task))
        if task.allows([]):
            best.offer([], "empty plan")
        while not best.over:
            value = best.value
            target = least if value is None else math.ceil((value + bound) / step / 2) * step
            legend = self._written(task, model, target)
            answer = (
                self._answer(task, model, legend) if legend.uses else Answer(None, "infeasible")
            )
            best.statistics.update(runs=1)
            if answer.schedule is not None:
                best.offer(task.placed(answer.schedule), "bisection")
                task.report(best.answer())
            if answer.status == "infeasible" and not legend.error:
                best.infeasible = value is None
                best.limit(bound := target - step)
            elif best.value == value:
                break
        return best.answer()
