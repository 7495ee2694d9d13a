"""`crosscheck`."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import click

import kxcore as kx
from kxcore.cli import options
from kxcore.cli.display import Ticker, number, table
from kxcore.cli.help import Command
from kxcore.errors import InputError, printable

SHOWN = 5
"""The most crashes that one run shows."""

Found = dict[str, "kx.Comparison"]


def _facts(name: str, comparison: "kx.Comparison") -> dict[str, Any]:
    keys = "name", "status", "values", "bound", "seconds", "note"
    results = [{key: getattr(result, key) for key in keys} for result in comparison.results]
    outcome = "disagreements", "confirmed", "unfinished", "conclusive"
    return {"problem": name, "results": results} | {k: getattr(comparison, k) for k in outcome}


def _witnesses(comparison: "kx.Comparison") -> str:
    claim = "The optimum" if comparison.best else "That no plan exists"
    text = f"{claim} is confirmed by {', '.join(comparison.confirmed) or 'nobody'}."
    if comparison.unfinished:
        text += f" Did not finish: {', '.join(comparison.unfinished)}."
    if not comparison.conclusive:
        text += " This is inconclusive: it takes proofs from two solvers."
    return printable(text)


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
        _witnesses(comparison),
    ]
    return "\n".join([*lines, *(f"DISAGREEMENT: {text}" for text in comparison.disagreements), ""])


def _tally(found: list["kx.Comparison"]) -> str:
    counts = Counter((r.name, r.status) for comparison in found for r in comparison.results)
    names, statuses = (list(dict.fromkeys(column)) for column in zip(*counts, strict=True))
    return table(
        ["backend", *statuses], ([name, *(counts[name, s] for s in statuses)] for name in names)
    )


def _crashed(found: Found) -> list[str]:
    return [name for name in found if any(r.status == "failed" for r in found[name].results)]


def _summary(found: Found) -> str:
    from kxcore.checking.findings import kind_of

    kinds = Counter(kind for kind in map(kind_of, found.values()) if kind)
    agreed = [comparison for comparison in found.values() if comparison.agree]
    sure = sum(comparison.conclusive for comparison in agreed)
    parts = [f"{sure:,} confirmed by two solvers or more"] * bool(sure)
    if sure < len(agreed):
        parts.append(f"{len(agreed) - sure:,} inconclusive")
    if kinds:
        each = ", ".join(f"{kind} {count:,}" for kind, count in sorted(kinds.items()))
        parts.append(f"{kinds.total():,} disagreement(s) ({each})")
    elif sure:
        parts.append("no disagreement(s)")
    crashes = len(_crashed(found))
    failure = f" A backend failed on {crashes:,}." * bool(crashes)
    return f"{len(found):,} problem(s), {', '.join(parts)}.{failure}"


def _campaign(count: int, **how: Any) -> tuple[Found, Exception | None]:
    """What was compared, and the error that cut the run short, if one did."""
    from kxcore.checking.campaign import UnfinishedError

    try:
        with Ticker() as ticker:
            drawn, stop = kx.crosscheck_random(count, progress=ticker.counting, **how), None
    except UnfinishedError as error:
        if not error.found:
            raise
        drawn, stop = error.found, error
    return {f"problem {i}": comparison for i, comparison in enumerate(drawn, 1)}, stop


def _by_brute_force(
    problem: "kx.Problem", backends: list["kx.Backend"], time_limit: float
) -> "kx.Comparison":
    from kxcore.backend.isolation import Isolator
    from kxcore.checking import findings

    if "horizon" in problem.rules or not findings.is_small(problem):
        raise InputError(
            f"brute force takes up to {findings.SMALL_PATIENTS} patients with few edges, "
            f"up to {findings.SMALL_FRAMES} frames, and no horizon."
        )
    with Isolator(fork=False) as isolator:
        return findings.against_brute_force(problem, backends, isolator.run, time_limit, True)


@click.command(cls=Command)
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
    help="Draw N problems, and compare with brute force or the referee too.",
)
@click.option(
    "--seed", type=click.IntRange(0), default=0, metavar="S", help="The seed for --random."
)
@click.option(
    "--referee",
    default="scip",
    metavar="NAME",
    help="With --random: the backend for pools too large for brute force. The default is scip.",
)
@click.option("--brute-force", is_flag=True, help="Check a tiny POOL as --random would.")
@click.option("--shrink/--no-shrink", default=True, help="Shrink findings before saving them.")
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
    referee: str,
    brute_force: bool,
    shrink: bool,
    time_limit: float,
    output: str | None,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    people: str | None,
    encoding: str | None,
    **rules: Any,
) -> int:
    """Compare several backends' verified answers.

    \b
    kx crosscheck pool.json --cap 3 --backend scip,z3 --plan theirs.json
    kx crosscheck --random 200 --seed 1
    """
    from kxcore.checking.campaign import most_telling
    from kxcore.checking.compare import chosen_backends
    from kxcore.checking.reproducing import save, shrunk

    stated = options.stated(rules)
    if bool(count) == bool(pool_files) or (count and stated) or (scheduler and not count):
        raise InputError(
            "give pools and their rules, or --random N with no rules. Only that takes a cluster."
        )
    if plan_files and (len(pool_files) != 1 or brute_force):
        raise InputError("--plan goes with exactly one pool, and not with --brute-force.")
    names = [name.strip() for text in chosen for name in text.split(",")]
    backends = chosen_backends(names or None)
    how: dict[str, Any] = {"backends": backends, "time_limit": time_limit, "jobs": jobs}
    found: Found = {}
    stop = None
    if count:
        how |= {"seed": seed, "scheduler": scheduler, "referee": referee, "shrink": shrink}
        found, stop = _campaign(count, **how)
    plans = {path: kx.read_plan(path) for path in plan_files}
    problems = {path: options.read_problem(path, people, encoding, stated) for path in pool_files}
    for path, problem in problems.items():
        if brute_force:
            found[path] = _by_brute_force(problem, backends, time_limit)
        else:
            found[path] = kx.crosscheck(problem, plans=plans, **how)
        if not as_json:
            click.echo(_side_by_side(path, found[path]))

    wrong, crashed = most_telling(found), _crashed(found)
    if count and not as_json:
        for name in dict.fromkeys(wrong + crashed[:SHOWN]):
            click.echo(_side_by_side(name, found[name]))
        click.echo(_tally(list(found.values())) + "\n")
    commands, folder = {}, Path(output or "kx-disagreements")
    for name in wrong:
        small = found[name]
        if shrink and not count:
            small = shrunk(small, backends, time_limit, brute_force)
        commands[name] = save(small, folder, plan_files if small is found[name] else (), time_limit)
    if as_json:
        facts = [_facts(name, found[name]) | {"reproduce": commands.get(name)} for name in found]
        conclusive = all(comparison.conclusive for comparison in found.values())
        outcome = {"agree": not wrong, "conclusive": conclusive, "problems": facts}
        click.echo(json.dumps(outcome, default=str))
    else:
        click.echo(_summary(found))
        for command in commands.values():
            click.echo(f"To reproduce: {printable(command)}")
    if stop:
        raise stop
    return 1 if wrong else 3 if crashed else 0
