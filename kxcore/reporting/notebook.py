"""How pools and plans show in a notebook."""

from kxcore.model.plan import Plan
from kxcore.model.pool import Pool
from kxcore.reporting.rendering import render

ROWS = 12


def pool_html(pool: Pool) -> str:
    rows = [
        [
            club.id,
            ", ".join(club.donors[:ROWS]),
            ", ".join(club.patients[:ROWS]),
            str(club.alpha),
            str(club.gamma),
        ]
        for club in pool.clubs[:ROWS]
    ]
    header, more = ["club", "donors", "patients", "α", "γ"], len(pool.clubs) - len(rows)
    return render("table.html", title=pool.summary(), header=header, rows=rows, more=more)


def plan_html(plan: Plan) -> str:
    rows = [
        [
            f.id,
            ", ".join(f.after),
            ", ".join(
                [f"{d} → {p}" for d, p in f.transplants[:ROWS]]
                + ["…"] * (len(f.transplants) > ROWS)
            ),
        ]
        for f in plan.frames[: 3 * ROWS]
    ]
    header, more = ["frame", "after", "donor → patient"], len(plan.frames) - len(rows)
    return render("table.html", title=plan.summary(), header=header, rows=rows, more=more)
