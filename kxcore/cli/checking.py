"""`verify`, `crosscheck` and `backends`."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import click

import kxcore as kx
from kxcore.cli import options
from kxcore.cli.display import Ticker, number, table
from kxcore.errors import InputError, printable

SAVED = 5
"""The most disagreements that one run writes out."""


@click.command()
@click.argument("pool_file", metavar="POOL")
@click.argument("plan_file", metavar="PLAN")
@options.rules
@options.as_json
@options.reading
def verify(
    pool_file: str,
    plan_file: str,
    as_json: bool,
    people: str | None,
    encoding: str | None,
    **rules: Any,
) -> int:
    """Check anyone's plan, and list every violation.

    Rules given here replace those that the plan states.

    \b
    kx verify pool.wmd plan.json
    kx verify pool.json theirs.json --cap 3
    """
    pool = kx.read(pool_file, people=people, encoding=encoding)
    verdict = kx.verify(pool, kx.read_plan(plan_file), **options.stated(rules))
    facts = {"valid": verdict.valid, "certified": verdict.certified, **verdict._asdict()}
    facts["violations"] = [violation._asdict() for violation in verdict.violations]
    click.echo(json.dumps(facts, default=str) if as_json else verdict.summary())
    return 0 if verdict.valid else 1


def _facts(name: str, comparison: "kx.Comparison") -> dict[str, Any]:
    keys = "name", "status", "values", "bound", "seconds", "note"
    results = [{key: getattr(result, key) for key in keys} for result in comparison.results]
    return {"problem": name, "results": results, "disagreements": comparison.disagreements}


def _side_by_side(name: str, comparison: "kx.Comparison") -> str:
    rows = [
        [
            r.name,
            ", ".join(map(number, r.values)),
            number(r.bound),
            r.status,
            r.seconds and f"{r.seconds:.2f}",
            " ".join(r.note.split())[:120],
        ]
        for r in comparison.results
    ]
    lines = [
        printable(name),
        table(["backend", "value", "bound", "status", "seconds", "note"], rows),
    ]
    return "\n".join([*lines, *(f"DISAGREEMENT: {text}" for text in comparison.disagreements), ""])


def _tally(found: list["kx.Comparison"]) -> str:
    counts = Counter((r.name, r.status) for comparison in found for r in comparison.results)
    names, statuses = (list(dict.fromkeys(column)) for column in zip(*counts, strict=True))
    return table(
        ["backend", *statuses], ([name, *(counts[name, s] for s in statuses)] for name in names)
    )


@click.command()
@click.argument("pool_files", metavar="[POOL]...", nargs=-1)
@options.rules
@click.option(
    "--backend",
    "--backends",
    "chosen",
    multiple=True,
    metavar="NAME",
    help="Repeatable, or a list with commas. The default is all.",
)
@click.option(
    "--plan",
    "plan_files",
    multiple=True,
    metavar="FILE",
    help="Another solver's plan for the one POOL. Repeatable.",
)
@click.option(
    "--random",
    "count",
    type=click.IntRange(1),
    metavar="N",
    help="Draw N small problems, and compare with brute force too.",
)
@click.option(
    "--seed", type=click.IntRange(0), default=0, metavar="S", help="The seed for --random."
)
@options.time_limit("For each backend on each problem.", 60)
@options.output(
    "The folder for shrunk disagreements. The default is kx-disagreements.", required=False
)
@options.parallel
@options.as_json
@options.reading
def crosscheck(
    pool_files: tuple[str, ...],
    chosen: tuple[str, ...],
    plan_files: tuple[str, ...],
    count: int | None,
    seed: int,
    time_limit: float,
    output: str | None,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    people: str | None,
    encoding: str | None,
    **rules: Any,
) -> int:
    """Run several backends on the same problems, and compare their verified answers.

    \b
    kx crosscheck pool.json --cap 3 --backend scip,z3 --plan theirs.json
    kx crosscheck --random 200 --seed 1
    """
    from kxcore.checking.compare import chosen_backends
    from kxcore.checking.reproducing import save, shrunk

    stated = options.stated(rules)
    if bool(count) == bool(pool_files) or (count and stated) or (scheduler and not count):
        raise InputError(
            "give pools and their rules, or --random N with no rules. Only that takes a cluster."
        )
    if plan_files and len(pool_files) != 1:
        raise InputError("--plan goes with exactly one pool.")
    backends = chosen_backends(
        [name.strip() for text in chosen for name in text.split(",")] or None
    )
    how: dict[str, Any] = {"backends": backends, "time_limit": time_limit, "jobs": jobs}
    found: dict[str, kx.Comparison] = {}
    if count:
        with Ticker() as ticker:
            drawn = kx.crosscheck_random(
                count, seed=seed, scheduler=scheduler, progress=ticker.counting, **how
            )
        found = {f"problem {i}": comparison for i, comparison in enumerate(drawn, 1)}
    plans = {path: kx.read_plan(path) for path in plan_files}
    problems = {
        path: kx.Problem(kx.read(path, people=people, encoding=encoding), **stated)
        for path in pool_files
    }
    for path, problem in problems.items():
        found[path] = kx.crosscheck(problem, plans=plans, **how)
        if not as_json:
            click.echo(_side_by_side(path, found[path]))
    wrong = sorted(
        (name for name in found if not found[name].agree),
        key=lambda name: len(found[name].problem.pool.edges),
    )
    failed = [name for name in found if any(r.status == "failed" for r in found[name].results)]
    if count and not as_json:
        click.echo(
            "\n".join(
                [
                    *(_side_by_side(name, found[name]) for name in (wrong + failed)[:SAVED]),
                    _tally(drawn),
                    "",
                ]
            )
        )
    commands = {}
    for name in wrong[:SAVED]:
        small = found[name] if count else shrunk(found[name], backends, time_limit)
        commands[name] = save(
            small, Path(output or "kx-disagreements"), plan_files if small is found[name] else ()
        )
    if as_json:
        facts = [_facts(name, found[name]) | {"reproduce": commands.get(name)} for name in found]
        click.echo(json.dumps({"agree": not wrong, "problems": facts}, default=str))
    else:
        crashes = f" A backend failed on {len(failed)}." * bool(failed)
        click.echo(f"{len(found):,} problem(s), {len(wrong) or 'no'} disagreement(s).{crashes}")
        for command in commands.values():
            click.echo(f"To reproduce: {printable(command)}")
    return 1 if wrong else 3 if failed else 0


@click.command()
@options.as_json
def backends(as_json: bool) -> None:
    """List the backends, what they can do, and why any is unavailable.

    Every backend solves frames. "batch" is the standard batch, and "side_rows" is ranked
    objectives, required patients and alternatives.
    """
    import attrs

    found = kx.backends()
    rows = [
        [
            b.name,
            b.version,
            ", ".join(b.capabilities),
            b.source,
            f"unavailable: {b.problem}" if b.problem else "ready",
        ]
        for b in found
    ]
    header = ["backend", "version", "capabilities", "from", "state"]
    click.echo(
        json.dumps([attrs.asdict(info) for info in found]) if as_json else table(header, rows)
    )


COMMANDS = verify, crosscheck, backends
