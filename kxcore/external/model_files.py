"""Writing a task as a model file, and reading what a solver makes of it."""

from collections.abc import Iterator
from decimal import ROUND_UP, Context
from fractions import Fraction
from pathlib import Path
from typing import Any

from kxcore.backend.api import Answer, Schedule, Task
from kxcore.errors import InputError, located, quote
from kxcore.external import model_layouts
from kxcore.external.model_layouts import Body, Request
from kxcore.formats.answers.legend import Legend, Use, legend_lines
from kxcore.formats.answers.solution_to_plan import point_in, solved
from kxcore.formats.answers.submission import Figure
from kxcore.formats.decoding import PathLike, suffix
from kxcore.formats.source import Source
from kxcore.formats.whole_files import write_file
from kxcore.formulations import Program, formulation_one, picef
from kxcore.model.numbers import decimal_text
from kxverify import Violation

_LAYOUTS = {
    "lp": model_layouts.lp,
    "mps": model_layouts.mps,
    "wcnf": model_layouts.wcnf,
    "opb": model_layouts.opb,
    "smt2": model_layouts.smt2,
    "cnf": model_layouts.cnf,
}
KINDS = tuple(_LAYOUTS)


def kind_of(path: PathLike, at_least: object, wcnf_style: str | None, opb_style: str | None) -> str:
    """The kind of model that a file's name asks for, if the options go with it."""
    ending = suffix(Path(path))
    kind = ending[1:]
    if kind not in KINDS:
        raise InputError(f"the ending {quote(ending)} is not one of .{', .'.join(KINDS)}.")
    if at_least is not None and kind not in ("smt2", "cnf"):
        raise InputError("only .smt2 and .cnf ask whether a plan is worth at least so much.")
    if at_least is None and kind == "cnf":
        raise InputError(".cnf has no objective. Give --at-least V, or write .wcnf to maximise.")
    if wcnf_style is not None and (kind != "wcnf" or wcnf_style not in ("classic", "2022")):
        raise InputError('a WCNF style is "classic" or "2022", and goes with .wcnf.')
    if opb_style is not None and (kind != "opb" or opb_style not in ("classic", "2024")):
        raise InputError('an OPB style is "classic" or "2024", and goes with .opb.')
    return kind


def _uses(program: Program) -> list[list[Use]]:
    task, arrays = program.task, program.task.pool.arrays
    donors = [task.pool.donors[d] for d in arrays.donor.tolist()]
    patients = [task.pool.patients[p] for p in arrays.patient.tolist()]
    frames = [frame.id for frame in task.frames]
    return [[(frames[t], donors[e], patients[e]) for e, t in uses] for uses in program.uses]


def _meaning(kind: str, body: Body, at_least: Fraction | None, offset: Fraction) -> str:
    if at_least is not None:
        return f"sat exactly if a plan is worth at least {decimal_text(at_least)}"
    factor = body.sign * body.objective.unit
    if kind == "wcnf":
        worth = f"({body.zero} - cost) times {body.objective.unit}"
    else:
        worth = "the objective" + f" times {factor}" * (factor != 1 or kind == "smt2")
    return f"a plan is worth {worth}" + f", plus {offset}" * bool(offset)


def inexact(legend: Legend) -> Iterator[str]:
    """What was rounded, in sentences."""
    if legend.error:
        yield (
            "The values are rounded, as solvers cannot take them exactly. The objective is within "
            f"{_roughly(legend.error)} of a plan's value, so a solver's best plan can be short by "
            "twice that."
        )
    if legend.loosened:
        yield (
            "Some rows are rounded, as solvers cannot take them exactly. They allow every valid "
            "plan, and may allow one that just breaks a limit or is just short on an earlier level."
        )


def _roughly(value: Fraction) -> str:
    return f"{Context(2, ROUND_UP).divide(value.numerator, value.denominator):g}"


def write_task(
    task: Task,
    path: PathLike,
    *,
    at_least: Fraction | None = None,
    wcnf_style: str | None = None,
    opb_style: str | None = None,
    offset: Fraction = Fraction(0),
    **origin: Any,
) -> Legend:
    """Write Formulation 1, PICEF for a batch, or both, in the format that the file's name asks for.

    A plan is worth `offset` more than its schedule is in the task. `origin` has the legend's
    `rules`, `level`, `pool` and `attributes`, where the task comes from a problem.
    """
    with located(path):
        kind = kind_of(path, at_least, wcnf_style, opb_style)
        program = formulation_one(task) if task.cycle_cap is None else picef(task)
    classic = (wcnf_style or opb_style) in (None, "classic")
    request = Request(None if at_least is None else at_least - offset, classic)
    body = _LAYOUTS[kind](program, request)
    scale = body.sign * body.objective.unit
    legend = Legend(
        uses=_uses(program),
        variables=body.variables,
        scale=scale,
        constant=offset - scale * body.zero,
        heaviest=max(map(abs, program.values), default=0) * program.unit,
        error=body.objective.error,
        loosened=body.loosened,
        tells_apart=not body.floats or program.float_safe,
        at_least=at_least,
        **origin,
    )
    comments = [f"kxcore: {_meaning(kind, body, at_least, offset)}", *inexact(legend)]
    lines = [f"{body.mark} {line}" for line in (*comments, *legend_lines(legend))]
    write_file(path, "\n".join([*filter(None, [body.first]), *lines, *body.lines]) + "\n")
    return legend


def _check_against(task: Task, schedule: Schedule, worth: Figure | None, legend: Legend) -> None:
    """A schedule that breaks the task is the verifier's to refuse, unless our rounding let it."""
    placed = task.placed(schedule)
    if not task.allows(placed):
        if legend.loosened:
            raise InputError("it keeps a row as it was rounded for the solver, but not exactly.")
        return
    for finding in [] if worth is None else worth.against(task.value(placed)):
        if isinstance(finding, Violation):
            raise InputError(finding.message)


def answer_to(legend: Legend, path: PathLike, task: Task | None = None) -> Answer:
    """A solver's solution as a backend's answer. Given the `task`, its objective is checked.

    Its "optimal" is passed on only if the file was exact, and within what the solver can tell
    apart. Under `at_least`, "infeasible" means that no schedule is worth that much.
    """
    with located(path):
        point = point_in(Source(path))
        if point.status in ("infeasible", "none"):
            refuted = point.status == "infeasible" and legend.tells_apart
            return Answer(None, "infeasible" if refuted else "feasible")
        schedule, worth = solved(point, legend)
        if task is not None:
            _check_against(task, schedule, worth, legend)
    exact = legend.tells_apart and not legend.error and legend.at_least is None
    return Answer(schedule, "optimal" if point.status == "optimal" and exact else "feasible")
