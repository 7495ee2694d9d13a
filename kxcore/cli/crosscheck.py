"""`kx crosscheck`."""

import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

import kxcore as kx
from kxcore.cli import options
from kxcore.cli.backend_lists import backend_list, chosen_backends
from kxcore.cli.backend_options import option
from kxcore.cli.crosscheck_display import has_crash, side_by_side, statuses
from kxcore.cli.crosscheck_totals import Outcome
from kxcore.cli.display import Ticker
from kxcore.cli.help import Command
from kxcore.errors import InputError

SHOWN = 5
"""The most crashes that a random run shows."""


def _campaign(outcome: Outcome, count: int, **how: Any) -> Exception | None:
    """Returns the error that cut the run short, if one did."""
    from kxcore.checking.crosscheck.random_campaign import (
        BarelyTriedWarning,
        UnfinishedError,
        barely_tried,
        most_telling,
    )
    from kxcore.checking.crosscheck.timed_runner import chosen_backends as found_backends

    try:
        # That warning is the last line of the output.
        quiet = warnings.catch_warnings(action="ignore", category=BarelyTriedWarning)
        with Ticker() as ticker, quiet:
            drawn, stop = kx.crosscheck_random(count, progress=ticker.counting, **how), None
    except UnfinishedError as error:
        if not error.found:
            raise
        drawn, stop = error.found, error
    found = {f"problem {i}": comparison for i, comparison in enumerate(drawn, 1)}
    for name, comparison in found.items():
        outcome.add(name, comparison)
    crashed = [name for name in found if has_crash(found[name])]
    for name in dict.fromkeys(most_telling(found) + crashed[:SHOWN]):
        outcome.say(side_by_side(name, found[name]))
    outcome.say(statuses(drawn) + "\n")
    outcome.untested += barely_tried(drawn, [each.name for each in found_backends(how["backends"])])
    return stop


def _by_brute_force(
    pools: Iterable[str], rules: dict[str, Any], reading: dict[str, Any], how: dict[str, Any]
) -> Iterator["kx.Checked"]:
    from kxcore.checking.crosscheck.findings import by_brute_force
    from kxcore.checking.crosscheck.pool_files import Reading, pool_files

    for file in pool_files(pools):
        pool, stated = file.read(rules, Reading(**reading))
        found = by_brute_force(kx.Problem(pool, **stated), how["backends"], how["time_limit"])
        yield kx.Checked(str(file.path), comparison=found)


def _check_usage(given: dict[str, Any], rules: dict[str, Any]) -> None:
    pools, count = given["pools"], given["count"]
    if bool(count) == bool(pools) or (given["scheduler"] and not count):
        raise InputError("give either pools or --random N. Only --random takes a cluster.")
    answers = given["plan_files"] or given["plan_folder"] or given["models"]
    if (answers or given["formal"]) and (count or given["brute_force"]):
        raise InputError("--plan, --plans and --formal do not go with --random or --brute-force.")
    if given["plan_files"] and (len(pools) != 1 or given["plan_folder"]):
        raise InputError("--plan goes with exactly one pool. For several, use --plans FOLDER.")
    if given["models"] and not given["plan_files"]:
        raise InputError("--model goes with --plan. With --plans, put x.lp beside its solution.")


def _reproduce(
    wrong: dict[str, "kx.Comparison"], backends: "list[kx.Backend] | None", given: dict[str, Any]
) -> dict[str, str]:
    """Shrink and save the findings, and return the command for each.

    Where only a file is at fault there is nothing to run again, so it is saved only on request.
    """
    from kxcore.checking.crosscheck.random_campaign import most_telling
    from kxcore.checking.crosscheck.reproducers import culprits, save, shrunk
    from kxcore.checking.crosscheck.timed_runner import chosen_backends as found_backends

    folder, time_limit = Path(given["output"] or "kx-disagreements"), given["time_limit"]
    if not (given["count"] or given["output"]):
        wrong = {name: found for name, found in wrong.items() if culprits(found)}
    everyone, commands = found_backends(backends) if wrong else [], {}
    for name in most_telling(wrong):
        small = wrong[name]
        if given["shrink"] and not given["count"]:
            small = shrunk(small, everyone, time_limit, given["brute_force"])
        more = [f"--option={text}" for text in given["option"]]
        if files := [result.name for result in small.results if result.from_file]:
            more += [f"--plan={path}" for path in files]
            more += [f"--model={path}" for path in given["models"]]
        commands[name] = save(small, folder, more, time_limit, everyone)
    return commands


@click.command(cls=Command)
@click.argument("pools", metavar="[POOL-or-FOLDER]...", nargs=-1)
@options.rules
@backend_list
@option
@click.option(
    "--plan",
    "plan_files",
    multiple=True,
    metavar="FILE",
    help="Anyone's answer for the one POOL. Repeatable.",
)
@click.option(
    "--model",
    "models",
    multiple=True,
    metavar="FILE",
    help="The export that a solver's solution answers. Give one, or one for each --plan.",
)
@click.option(
    "--plans",
    "plan_folder",
    metavar="FOLDER",
    help="A folder of answers, which are paired with the pools by stem.",
)
@click.option("--formal", is_flag=True, help="Also give every plan to the proved checker.")
@click.option(
    "--random",
    "count",
    type=click.IntRange(1),
    metavar="N",
    help="Draw N problems, under any rules given, and compare with brute force or the referee.",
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
@click.option(
    "--shrink/--no-shrink", default=True, help="Shrink a backend's faults before saving them."
)
@options.time_limit("For each backend on each problem.", 60)
@options.output(
    "The folder for saved disagreements. The default is kx-disagreements.", required=False
)
@options.parallel
@options.as_json
@options.reading
def crosscheck(**given: Any) -> int:
    """Compare backends and other tools' answers, and say which are valid and optimal.

    \b
    kx crosscheck pool.json --policy uk --plan result.json
    kx crosscheck pool.json --plan cbc.sol --model model.lp
    kx crosscheck pools --cap 3 --plans answers
    kx crosscheck pool.json --cap 3 --backend scip,z3
    kx crosscheck --random 200 --seed 1
    kx crosscheck --random 200 --backend mine --cycle-cap 4
    """
    from kxcore.model.rules import Rules

    names = [*Rules.__annotations__, "frames_file", "formula"]
    rules = options.stated({key: given[key] for key in names if key in given})
    _check_usage(given, rules)
    backends = chosen_backends(given["chosen"], given["option"])
    how = {"backends": backends, "time_limit": given["time_limit"], "jobs": given["jobs"]}
    reading = {key: given[key] for key in ("people", "encoding")}
    reading |= {key: click.get_current_context().meta.get(key) for key in ("format", "zeros")}
    outcome, stop = Outcome(given["as_json"], brief=bool(given["plan_folder"])), None
    files: Iterable[kx.Checked] = ()
    if given["count"]:
        how |= {key: given[key] for key in ("seed", "scheduler", "referee", "shrink")}
        stop = _campaign(outcome, given["count"], **how, **rules)
    elif given["brute_force"]:
        files = _by_brute_force(given["pools"], rules, reading, how)
    else:
        how |= {key: given[key] for key in ("models", "formal")}
        plans = given["plan_folder"] or given["plan_files"]
        files = kx.crosscheck_files(given["pools"], plans=plans, **how, **reading, **rules)
    for checked in files:
        outcome.add_file(checked)
    outcome.conclude(_reproduce(outcome.wrong, backends, given))
    if stop:
        raise stop
    return outcome.exit_code
