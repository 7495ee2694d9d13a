"""A run of `kx crosscheck` as a whole: what it prints on the way, its totals and its exit code."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import click

import kxcore as kx
from kxcore.cli.crosscheck_display import facts, has_crash, side_by_side, verdict_line
from kxcore.errors import counted, printable

_VERDICTS = {"short": "valid but short", "unknown": "valid with the optimum not known"}


class Totals:
    """The counts for a run's last lines, so that the problems themselves need not be kept."""

    def __init__(self) -> None:
        self.problems: Counter[str] = Counter()
        self.findings: Counter[str] = Counter()
        self.answers: Counter[str] = Counter()
        self.crashes, self.conclusive = 0, True

    def add(self, comparison: "kx.Comparison", answers: Sequence[str] = ()) -> None:
        from kxcore.checking.crosscheck.findings import kind_of

        self.crashes += has_crash(comparison)
        self.conclusive &= comparison.conclusive
        if kind := kind_of(comparison):
            self.findings[kind] += 1
        elif comparison.evidence == "certificate":
            self.problems["certified"] += 1
        elif comparison.conclusive:
            self.problems["confirmed by two solvers or more"] += 1
        else:
            self.problems["inconclusive"] += 1
        assessed = {each.name: each for each in comparison.assessments}
        for name in (result.name for result in comparison.results if result.name in answers):
            self.answers[_kind_of_answer(assessed.get(name))] += 1

    def of_problems(self) -> str:
        parts = [f"{count:,} {kind}" for kind, count in sorted(self.problems.items())]
        if self.findings:
            each = ", ".join(f"{kind} {count:,}" for kind, count in sorted(self.findings.items()))
            parts.append(f"{counted(self.findings.total(), 'disagreement')} ({each})")
        elif self.problems.keys() - {"inconclusive"}:
            parts.append("no disagreement")
        count = counted(self.problems.total() + self.findings.total(), "problem")
        failure = f" A backend failed on {self.crashes:,}." * bool(self.crashes)
        return f"{', '.join([count, *parts])}.{failure}"

    def of_answers(self) -> str:
        parts = [f"{count:,} {kind}" for kind, count in sorted(self.answers.items())]
        return ", ".join([counted(self.answers.total(), "answer"), *parts]) + "."


def _kind_of_answer(assessed: "kx.Assessment | None") -> str:
    if assessed is None:
        return "with no plan"
    if assessed.verdict == "optimal":
        certified = assessed.evidence == "certificate"
        return "optimal by a certificate" if certified else "optimal on a solver's word"
    return _VERDICTS.get(assessed.verdict, assessed.verdict)


class Outcome:
    """Prints each problem as it ends, and keeps what the end of the run needs.

    With `brief`, each answer gets a line, and no problem gets a table.
    """

    def __init__(self, as_json: bool, brief: bool) -> None:
        self.as_json, self.brief, self.totals = as_json, brief, Totals()
        self._rules = ""
        self.facts: dict[str, dict[str, Any]] = {}
        self.wrong: dict[str, kx.Comparison] = {}
        self.unread: dict[str, str] = {}
        self.unpaired: list[str] = []
        self.untested: list[str] = []
        """A sentence for each backend that took too few of the random problems."""

    def say(self, text: str) -> None:
        if not self.as_json:
            click.echo(text)

    def add(self, name: str, comparison: "kx.Comparison", answers: Sequence[str] = ()) -> None:
        self.totals.add(comparison, answers)
        key = name
        while key in self.facts or key in self.wrong:  # The same pool, under other rules.
            key += "+"
        if self.as_json:
            self.facts[key] = facts(name, comparison)
        if not comparison.agree:
            self.wrong[key] = comparison

    def add_file(self, checked: "kx.Checked") -> None:
        self.unread |= checked.unread
        for cause in checked.unread.values():
            if self.brief and not self.as_json:
                click.echo(cause.replace("\n", " "))
            else:
                click.echo(cause, err=True)
        if (comparison := checked.comparison) is not None:
            self.add(checked.path, comparison, checked.answers)
            if self.brief:
                self._say_rules(comparison)
                self.say("\n".join(_lines(checked, comparison)))
            else:
                self.say(side_by_side(checked.path, comparison))
        elif not checked.unread:
            self.unpaired.append(checked.path)
            partner = "answer" if checked.is_pool else "pool"
            self.say(printable(f"{checked.path}: no {partner} has its stem."))
        judged = [] if comparison is None else [result.name for result in comparison.results]
        self.totals.answers.update("not checked" for name in checked.answers if name not in judged)

    def _say_rules(self, comparison: "kx.Comparison") -> None:
        """They hold for the lines that follow, until others are named."""
        assumed = " (assumed)" * comparison.rules_assumed
        rules = f"Rules: {comparison.problem.parsed.describe()}{assumed}."
        if rules != self._rules:
            self.say(rules)
        self._rules = rules

    def conclude(self, commands: dict[str, str]) -> None:
        if not (self.brief or self.totals.problems or self.wrong):
            return  # Nothing could be read, and the errors have said why.
        if self.as_json:
            problems = [each | {"reproduce": commands.get(k)} for k, each in self.facts.items()]
            conclusive = self.totals.conclusive and bool(problems) and not self.unread
            conclusive &= not self.untested
            found = {"agree": not self.wrong, "conclusive": conclusive, "problems": problems}
            more = {"unread": self.unread, "unpaired": self.unpaired, "untested": self.untested}
            click.echo(json.dumps(found | more, default=str))
            return
        if self.brief:
            files = counted(len(self.unpaired), "file has", "files have")
            alone = f" {files} no partner." * bool(self.unpaired)
            click.echo(f"\n{self.totals.of_answers()}{alone}")
        if self.totals.problems or self.wrong:
            unread = f" {counted(len(self.unread), 'file')} could not be used." * bool(self.unread)
            click.echo(self.totals.of_problems() + unread)
        for text in self.untested:
            click.echo(f"NOT A PASS: {printable(text)}")
        for command in commands.values():
            click.echo(f"To reproduce: {printable(command)}")

    @property
    def exit_code(self) -> int:
        nothing_compared = not self.totals.problems
        if self.wrong or self.totals.crashes:
            return 1 if self.wrong else 3
        return 2 if self.unread or self.untested or nothing_compared else 0


def _lines(checked: "kx.Checked", comparison: "kx.Comparison") -> Iterator[str]:
    """A line for each answer, and one for anything else that went wrong."""
    from kxcore.checking.review.evidence import faults

    for result in comparison.results:
        if result.name in checked.answers:
            yield verdict_line(comparison, result.name)
        elif result.status == "failed":
            yield printable(f"{checked.path}: {' '.join(result.note.split())}")
    for finding in faults(comparison.results):
        if finding.culprit not in checked.answers:
            yield f"DISAGREEMENT on {printable(checked.path)}: {finding.text}"
