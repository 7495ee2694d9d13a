"""What several answers to one problem add up to, and the verdict on each."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Literal

from attrs import evolve, field, frozen

from kxcore.checking.review.evidence import (
    PLAIN_BOUND,
    Evidence,
    Finding,
    Result,
    Values,
    has_plan,
    speaker,
    support,
    values_text,
    witness,
)
from kxcore.errors import printable
from kxcore.model.numbers import show
from kxcore.model.problem import Problem
from kxverify.terminal import for_terminal

NAMED = 8
"""The most patients that a sentence names."""


@frozen
class Assessment:
    """The verdict on one answer. `text` says it in words.

    `evidence` is the grade behind "optimal", or behind the exact size of a shortfall. Without it
    an answer is short by at least `short_by`. `level` counts the criteria from 1. With the best
    plan in this one's place, the patients in `gain` would be matched, and those in `lose` not.
    """

    name: str
    verdict: Literal["invalid", "optimal", "short", "unknown"]
    text: str
    evidence: Evidence | None = None
    short_by: Fraction | None = None
    level: int | None = None
    gain: tuple[str, ...] = ()
    lose: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.verdict != "invalid"


@frozen
class Comparison:
    """`disagreements` holds every finding. Agreement proves nothing unless it is `conclusive`."""

    problem: Problem
    results: tuple[Result, ...]
    disagreements: tuple[str, ...]
    rules_from: str = field(default="as asked", kw_only=True)
    """Where the problem's rules came from, in words."""
    rules_assumed: bool = field(default=False, kw_only=True)
    """Whether nobody gave or stated the rules."""
    _findings: tuple[Finding, ...] = field(default=(), kw_only=True, repr=False, eq=False)

    @property
    def agree(self) -> bool:
        return not self.disagreements

    def __bool__(self) -> bool:
        return self.agree

    @property
    def best(self) -> Values:
        """The values of the best verified plan. Empty if nobody has a plan."""
        return max((result.values for result in self.results), default=())

    @property
    def confirmed(self) -> tuple[str, ...]:
        """Who showed that no plan is better than the best, or that none exists.

        That takes a checked certificate, or a solver that was run. A claim in a file is neither.
        """
        return tuple(result.name for result in _backing(self, "certificate", "solver"))

    @property
    def evidence(self) -> Evidence | None:
        """The highest grade of evidence that `best` is the optimum."""
        grades: tuple[Evidence, ...] = "certificate", "solver", "claim"
        return next((grade for grade in grades if _backing(self, grade)), None)

    @property
    def unfinished(self) -> tuple[str, ...]:
        """The backends that crashed, or that the time limit stopped before they had a proof."""
        return tuple(r.name for r in self.results if r.cut_short or r.status == "failed")

    @property
    def conclusive(self) -> bool:
        """Whether a checked certificate, or two different solvers, confirmed the optimum."""
        solvers = set(map(witness, _backing(self, "solver")))
        return self.evidence == "certificate" or len(solvers) >= 2

    @property
    def assessments(self) -> tuple[Assessment, ...]:
        """A verdict for each result that gave a plan, valid or not."""
        answers = (r for r in self.results if has_plan(r) or r.status == "invalid")
        return tuple(_assess(self, result) for result in answers)

    def summary(self) -> str:
        """What is known of the optimum, and on what evidence."""
        text = _optimum(self)
        if self.unfinished:
            text += f" Did not finish: {', '.join(self.unfinished)}."
        return for_terminal(printable(text))


def findings_of(comparison: Comparison) -> tuple[Finding, ...]:
    """The finding behind each of the disagreements."""
    return comparison._findings


def with_findings(comparison: Comparison, findings: Iterable[Finding]) -> Comparison:
    """The comparison with these findings in place of its own."""
    found = tuple(findings)
    return evolve(comparison, disagreements=tuple(each.text for each in found), findings=found)


def _backing(comparison: Comparison, *grades: Evidence) -> list[Result]:
    best = comparison.best
    return [result for result in comparison.results if support(result, best) in grades]


def _names(comparison: Comparison, grade: Evidence) -> str:
    return ", ".join(dict.fromkeys(map(speaker, _backing(comparison, grade))))


def _on_the_word(names: str) -> str:
    return f"by {names}" if names == PLAIN_BOUND else f"on the word of {names}"


def _tightest_bound(comparison: Comparison) -> str:
    """The sentence that gives the best bound that is neither a claim nor refuted, if any is."""
    bounds: list[tuple[Fraction, int, str]] = []
    for result in comparison.results:
        if result.proven_bound is not None:
            bounds.append((result.proven_bound, 0, f"by the checked certificate of {result.name}"))
        if result.bound is not None and result.bound_evidence == "solver":
            bounds.append((result.bound, 1, _on_the_word(speaker(result))))
    standing = [entry for entry in bounds if entry[0] >= comparison.best[0]]
    if not standing:
        return ""
    bound, _, source = min(standing)
    level = " on the first level" * (len(comparison.best) > 1)
    return f" None is worth more than {show(bound)}{level}, {source}."


def _optimum(comparison: Comparison) -> str:
    best, evidence = values_text(comparison.best), comparison.evidence
    solvers = _names(comparison, "solver")
    if evidence == "certificate":
        text = f"The optimum is {best}, certified: the certificate of "
        text += f"{_names(comparison, 'certificate')} was checked."
        return text + f" It also has the word of {solvers}." * bool(solvers)
    fact = f"The optimum is {best}" if best else "No plan exists"
    if comparison.conclusive:
        return f"{fact}, confirmed by the word of {solvers}, with no certificate."
    inconclusive = "This is inconclusive: it takes a checked certificate, or two solvers."
    if evidence == "solver":
        one = " alone" if len(comparison.confirmed) == 1 else ", which counts as one solver"
        return f"{fact}, {_on_the_word(solvers)}{one}. {inconclusive}"
    if not best:
        return f"No valid plan is known, and nobody has shown that none exists. {inconclusive}"
    text = f"The optimum is not known. The best valid plan is worth {best}."
    text += _tightest_bound(comparison)
    if evidence == "claim":
        text += " A claim in a file that this is the optimum confirms nothing."
    return f"{text} {inconclusive}"


def _grounds(comparison: Comparison) -> str:
    if comparison.evidence == "certificate":
        return "by a checked certificate"
    return _on_the_word(_names(comparison, "solver"))


def _at_most(comparison: Comparison, result: Result) -> str:
    """The sentence on how far an answer can be short on the first criterion, if that is proved."""
    bounds = [each.proven_bound for each in comparison.results if each.proven_bound is not None]
    if not bounds or min(bounds) == result.values[0]:
        return ""
    level = " on the first level" * (len(result.values) > 1)
    most = show(min(bounds) - result.values[0])
    return f" By a checked certificate, it is short by at most {most}{level}."


def _assess(comparison: Comparison, result: Result) -> Assessment:
    if result.status == "invalid":
        return Assessment(result.name, "invalid", f"invalid: {result.note}")
    if result.values < comparison.best:
        return _shortfall(comparison, result)
    if comparison.confirmed:
        text = printable(f"valid and optimal, {_grounds(comparison)}.")
        return Assessment(result.name, "optimal", text, comparison.evidence)
    text = "valid, and the optimum is not known." + _at_most(comparison, result)
    if result.status != "optimal":
        return Assessment(result.name, "unknown", text)
    return Assessment(result.name, "unknown", f'{text} Its "optimal" is only a claim.', "claim")


def _shortfall(comparison: Comparison, result: Result) -> Assessment:
    best, criteria = comparison.best, comparison.problem.parsed.maximize
    level = next(i for i, value in enumerate(result.values) if value != best[i])
    short_by, label = best[level] - result.values[level], criteria[level].label
    if label.startswith("-"):
        label = f"{label[1:]}, minimised"
    where = f"level {level + 1} ({label})" if len(criteria) > 1 else label
    if comparison.confirmed:
        text = f"valid and short by {show(short_by)} on {where}, {_grounds(comparison)}."
    else:
        better = next(other.name for other in comparison.results if other.values == best)
        text = f"valid and short by at least {show(short_by)} on {where}: {better} has a better "
        text += "plan, and the optimum is not known."
    if comparison.evidence != "certificate" and level == 0:
        text += _at_most(comparison, result)
    gain, lose, change = _change(comparison, result)
    evidence = comparison.evidence if comparison.confirmed else None
    text = printable(text + change)
    return Assessment(result.name, "short", text, evidence, short_by, level + 1, gain, lose)


def _change(comparison: Comparison, result: Result) -> tuple[tuple[str, ...], tuple[str, ...], str]:
    """Who would gain and lose with the nearest of the best plans, and the sentence that says so."""
    best = comparison.best
    rivals = {
        other.name: {patient for _, patient in other.plan.transplants}
        for other in comparison.results
        if other.plan and other.values == best
    }
    if result.plan is None or not rivals:
        return (), (), ""
    matched = {patient for _, patient in result.plan.transplants}
    nearest = min(rivals, key=lambda name: len(rivals[name] ^ matched))
    gain, lose = tuple(sorted(rivals[nearest] - matched)), tuple(sorted(matched - rivals[nearest]))
    if not gain and not lose:
        return (), (), f" The plan of {nearest} matches the same patients in a better way."
    change = f"{_patients(gain)} would gain a kidney, and {_patients(lose)} would lose one"
    return gain, lose, f" With the plan of {nearest}, {change}."


def _patients(names: tuple[str, ...]) -> str:
    if len(names) < 2:
        return f"patient {names[0]}" if names else "nobody"
    more = f" and {len(names) - NAMED:,} more" * (len(names) > NAMED)
    return f"{len(names):,} patients ({', '.join(names[:NAMED])}{more})"
