"""How cross-checks are printed, for people and as JSON."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

import kxcore as kx
from kxcore.cli.display import number, table
from kxcore.errors import printable

_GRADES = {"certificate": "certificate", "solver": "solver's word", "claim": "claim only", None: ""}
_RESULT_KEYS = "name status evidence values bound bound_evidence proven_bound seconds note formal"
_OUTCOME_KEYS = "disagreements confirmed unfinished conclusive evidence best rules_from"


def facts(name: str, comparison: "kx.Comparison") -> dict[str, Any]:
    """Each result says what its own status rests on, and its assessment what the verdict does."""
    assessed = {each.name: attrs.asdict(each) for each in comparison.assessments}
    results = [
        {key: getattr(result, key) for key in _RESULT_KEYS.split()}
        | {"assessment": assessed.get(result.name)}
        for result in comparison.results
    ]
    found = {"problem": name, "rules": dict(comparison.problem.rules), "results": results}
    return found | {key: getattr(comparison, key) for key in _OUTCOME_KEYS.split()}


def _row(result: "kx.Result") -> list[object]:
    from kxcore.checking.review.evidence import PLAIN_BOUND, has_plan

    bound = number(result.bound)
    if result.bound_evidence not in (None, result.evidence):
        bound += f" ({_GRADES[result.bound_evidence]})"
    evidence = _GRADES[result.evidence]
    if result.evidence == "solver" and result.solver == PLAIN_BOUND:
        evidence = "plain bound"
    # A file's notes follow its verdict, and a certificate has its own column.
    note = "" if result.from_file or result.certified else " ".join(result.note.split())
    if result.formal and not result.from_file:
        note = f"the proved checker says {result.formal}"
    return [
        result.name if len(result.name) <= 40 else "..." + result.name[-37:],
        ", ".join(map(number, result.values)) * has_plan(result),
        bound,
        result.status,
        evidence,
        result.seconds and f"{result.seconds:.2f}",
        note if len(note) <= 100 else note[:97] + "...",
    ]


def _verdicts(comparison: "kx.Comparison") -> Iterator[str]:
    """Backends with the same verdict share a line. Each file has its own, with any remarks."""
    results = {result.name: result for result in comparison.results}
    alike: dict[str, list[str]] = {}
    for each in comparison.assessments:
        if not results[each.name].from_file:
            alike.setdefault(each.text, []).append(each.name)
    yield from (f"{printable(', '.join(names))}: {text}" for text, names in alike.items())
    for result in comparison.results:
        if result.from_file:
            yield verdict_line(comparison, result.name)


def verdict_line(comparison: "kx.Comparison", name: str) -> str:
    """What is to be said of one file."""
    from kxcore.checking.review.evidence import wrong_answers

    result = next(result for result in comparison.results if result.name == name)
    assessed = next((each for each in comparison.assessments if each.name == name), None)
    wrong = wrong_answers(comparison.results)
    false = any(answer is result and found.kind == "false claim" for answer, found in wrong)
    if assessed is None:
        outcome = "That is false." if false else comparison.summary()
        return printable(f"{name}: it claims that no plan exists. {outcome}")
    words = [f"{name}: {assessed.text}"]
    if false:
        claim = "claim to be optimal" if result.status == "optimal" else "bound"
        words.append(f"Its {claim} is false.")
    if result.formal:
        words.append(f"The proved checker says {result.formal}.")
    if result.values and result.note:
        words.append(result.note)
    return printable(" ".join(words))


def side_by_side(name: str, comparison: "kx.Comparison") -> str:
    from kxcore.checking.review.comparison import findings_of

    header = ["answer", "value", "bound", "status", "evidence", "seconds", "note"]
    rows = [_row(result) for result in comparison.results if not result.spared]
    rules = f"Rules: {comparison.problem.parsed.describe()} ({printable(comparison.rules_from)})."
    lines = [printable(name), rules, table(header, rows), comparison.summary()]
    lines += _verdicts(comparison)
    for finding in findings_of(comparison):
        # The verdict on an invalid answer has already given the reasons.
        is_explained = finding.kind == "invalid answer" and not finding.next_best
        text = f"{printable(finding.culprit)} is invalid." if is_explained else finding.text
        lines.append(f"DISAGREEMENT: {text}")
    return "\n".join([*lines, ""])


def statuses(found: Sequence["kx.Comparison"]) -> str:
    """How often each backend ended in each way."""
    counts = Counter((r.name, r.status) for comparison in found for r in comparison.results)
    names, kinds = (list(dict.fromkeys(column)) for column in zip(*counts, strict=True))
    return table(["backend", *kinds], ([name, *(counts[name, k] for k in kinds)] for name in names))


def has_crash(comparison: "kx.Comparison") -> bool:
    return any(result.status == "failed" for result in comparison.results)
