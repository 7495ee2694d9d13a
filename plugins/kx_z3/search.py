"""Running Z3's optimiser under a watchdog, and trusting only the models that check out."""

import contextlib
from fractions import Fraction
from typing import Any

import z3

import kxcore as kx
from kx_z3.encoding import Encoding


class _Search:
    def __init__(self, task: kx.Task) -> None:
        self.task, self.method = task, "start"
        self.best = None if task.start is None else task.placed(task.start)
        self.context = z3.Context()
        self.bound: Fraction | None = None
        self.infeasible = self.stopped = False

    def answer(self) -> kx.Answer:
        best, bound = self.best, self.bound
        if best is None:
            return kx.Answer(None, "infeasible" if self.infeasible else "feasible")
        status: Any = "optimal" if self.task.value(best) == bound else "feasible"
        return kx.Answer(self.task.schedule(best), status, bound=bound, method=self.method)

    def halt(self) -> None:
        self.stopped = True
        # Z3 keeps one error for the context, so this can raise the other thread's last one.
        with contextlib.suppress(z3.Z3Exception):
            self.context.interrupt()

    def run(self) -> None:
        try:
            self.optimise()
        except z3.Z3Exception:
            if not self.stopped:
                raise

    def optimise(self) -> None:
        task, context = self.task, self.context
        encoding = Encoding(task)
        optimiser = z3.Optimize(ctx=context)
        optimiser.set("ctrl_c", False)
        optimiser.from_string("\n".join(encoding.lines))
        hard = z3.And(*optimiser.assertions(), context)
        goals = [
            optimiser.add_soft(z3.Bool(name, context), str(reward))
            for name, reward in encoding.soft
        ]
        used = [z3.Bool(f"x{e}", context) for e in range(len(encoding.patient))]

        def offer(model: Any) -> Fraction | None:
            # A model that comes with an interrupt can break hard constraints.
            with contextlib.suppress(z3.Z3Exception):
                if z3.is_true(model.eval(hard, True)):
                    edges = [e for e, x in enumerate(used) if z3.is_true(model.eval(x, True))]
                    times = (
                        model.eval(z3.Int(f"t{encoding.patient[e]}", context), True) for e in edges
                    )
                    placed = [(e, t.as_long()) for e, t in zip(edges, times, strict=True)]
                    if not self.stopped and (
                        self.best is None or task.value(placed) >= task.value(self.best)
                    ):
                        self.best, self.method = placed, "core-guided SMT"
                    return task.value(placed)
            return None

        optimiser.set_on_model(offer)
        if self.stopped:
            return
        outcome = optimiser.check()
        if self.stopped or outcome == z3.unknown:
            if goals:
                self.bound = (encoding.top - goals[0].lower().as_long()) * encoding.unit
        elif outcome == z3.sat:
            self.bound = offer(optimiser.model())
        else:
            self.infeasible = True


def solve(task: kx.Task) -> kx.Answer:
    search = _Search(task)
    return task.supervise(search.run, search.answer, search.halt)
