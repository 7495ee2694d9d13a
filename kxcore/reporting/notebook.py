"""How pools and plans show in a notebook."""

from kxcore.model.notebook import ROWS, abridged, html_table
from kxcore.model.plan import Plan


def plan_html(plan: Plan) -> str:
    rows = [
        [f.id, ", ".join(f.after), abridged([f"{d} → {p}" for d, p in f.transplants])]
        for f in plan.frames[: 3 * ROWS]
    ]
    header = ["frame", "after", "donor → patient"]
    return html_table(plan.summary(), header, rows, len(plan.frames))
