"""A constraint handler that adds a program's missing rows as SCIP comes to need them."""

from collections.abc import Callable, Sequence
from typing import Any

from pyscipopt import SCIP_RESULT, Conshdlr

from kxcore.formulations import Row


class LazyRows(Conshdlr):  # type: ignore[misc]
    def __init__(
        self, variables: list[Any], separate: Callable[[Sequence[float]], list[Row]]
    ) -> None:
        self.variables, self.separate = variables, separate

    def attach(self, model: Any) -> None:
        model.includeConshdlr(
            self, "lazy", "", sepapriority=1, enfopriority=-1, chckpriority=-9_000_000, sepafreq=1
        )
        model.addPyCons(model.createCons(self, "lazy"))
        # SCIP cannot see these rows, so it must not infer symmetry or independent parts.
        model.setParam("misc/usesymmetry", 0)
        model.setParam("constraints/components/maxprerounds", 0)
        model.setParam("constraints/components/propfreq", -1)
        model.setParam("presolving/maxrestarts", 0)

    def _broken(self, solution: Any) -> list[Row]:
        return self.separate([self.model.getSolVal(solution, x) for x in self.variables])

    def _cut(self, otherwise: Any) -> dict[str, Any]:
        rows, model = self._broken(None), self.model
        for row in rows:
            cut = model.createEmptyRowUnspec(lhs=None, rhs=row.limit, local=False)
            model.cacheRowExtensions(cut)
            for j, coefficient in zip(row.variables, row.coefficients, strict=True):
                model.addVarToRow(cut, model.getTransformedVar(self.variables[j]), coefficient)
            model.flushRowExtensions(cut)
            infeasible = model.addCut(cut, forcecut=True)
            model.addPoolCut(cut)
            model.releaseRow(cut)
            if infeasible:
                return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.SEPARATED if rows else otherwise}

    def conscheck(self, constraints: Any, solution: Any, *flags: Any) -> dict[str, Any]:
        return {
            "result": SCIP_RESULT.INFEASIBLE if self._broken(solution) else SCIP_RESULT.FEASIBLE
        }

    def consenfops(self, *arguments: Any) -> dict[str, Any]:
        return self.conscheck(None, None)

    def consenfolp(self, *arguments: Any) -> dict[str, Any]:
        return self._cut(SCIP_RESULT.FEASIBLE)

    def conssepalp(self, *arguments: Any) -> dict[str, Any]:
        return self._cut(SCIP_RESULT.DIDNOTFIND)

    def conslock(self, constraint: Any, locktype: Any, positive: int, negative: int) -> None:
        for x in self.variables:
            self.model.addVarLocksType(x, locktype, positive + negative, positive + negative)
