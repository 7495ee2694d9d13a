"""Which cuts a view has, and in which order they are tried."""

from kx_auto.arrays import Floats
from kx_auto.cuts.debts import down_set_rows, subset_rows
from kx_auto.cuts.odd_sets import odd_set_rows
from kx_auto.cuts.reach import reach_rows
from kx_auto.relaxation.columns import Columns
from kx_auto.relaxation.debts import debts
from kx_auto.relaxation.relaxation import Relaxation
from kx_auto.relaxation.rows import Row


class Separation:
    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self.debts = debts(relaxation) if relaxation.view == "frames" else []

    def broken_rows(self, columns: Columns, x: Floats) -> list[Row]:
        """Debt rows come first, since they are cheaper to find."""
        relaxation = self.relaxation
        if relaxation.view == "exchanges":
            return list(odd_set_rows(relaxation, columns, x))
        point = columns.point(x)
        point = point.where(relaxation.reach.across[point.item])
        rows = [] if relaxation.whole else list(subset_rows(relaxation, point))
        rows += down_set_rows(relaxation, self.debts, point)
        if rows or not relaxation.cycles:
            return rows
        for last in _down_sets(relaxation):
            rows += reach_rows(relaxation, point, last)
        return rows


def _down_sets(relaxation: Relaxation) -> list[tuple[int] | None]:
    """All layers, and each frame with those before it."""
    frames = range(len(relaxation.layers)) if relaxation.timed else ()
    return [None, *((t,) for t in frames if not relaxation.past[t].all())]
