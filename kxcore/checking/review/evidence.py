"""One answer to a problem, the evidence behind what it says, and what refutes it."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, repeat
from typing import Literal

from attrs import field, frozen

from kxcore.errors import printable
from kxcore.model.numbers import show
from kxcore.model.plan import Plan

Values = tuple[Fraction, ...]
Status = Literal["optimal", "feasible", "infeasible", "timeout", "invalid", "failed", "skipped"]
Evidence = Literal["certificate", "solver", "claim"]
"""A certificate that was checked, the word of a solver that kxcore ran, or a claim in a file."""
Kind = Literal["invalid answer", "false claim", "timeout", "uncertified"]
"""The kinds of finding, from the gravest down."""

PLAIN_BOUND = "kxcore's plain bound"
"""The `solver` of a result whose bound is only that each patient and donor counts once."""


@frozen
class Result:
    """One backend's, or one file's, answer. `values` are verified, one for each criterion.

    `status` and `bound` are what the answer says of itself. `evidence` and `bound_evidence` say
    what stands behind each. `seconds` is the time for which the backend had the problem.
    """

    name: str
    status: Status
    values: Values = ()
    bound: Fraction | None = None
    seconds: float | None = None
    note: str = ""
    plan: Plan | None = field(default=None, repr=False)
    from_file: bool = field(default=False, kw_only=True)
    certified: bool = field(default=False, kw_only=True)
    proven_bound: Fraction | None = field(default=None, kw_only=True)
    """The bound on the first criterion that a checked certificate proves."""
    solver: str | None = field(default=None, kw_only=True)
    """Whose word the status and the bound are, where that is not just `name`."""
    cut_short: bool = field(default=False, kw_only=True)
    """Whether the time limit stopped a backend that was still looking for a proof."""
    formal: str | None = field(default=None, kw_only=True)
    """What the proved checker found, if it was asked: "optimal", "valid" or "nothing in time"."""
    found_nothing: bool = field(default=False, kw_only=True)
    """Whether the backend gave no schedule, so that the empty plan stands in."""
    spared: bool = field(default=False, kw_only=True)
    """Whether the backend was skipped because another had certified the optimum."""

    def __bool__(self) -> bool:
        return self.status not in ("invalid", "failed")

    @property
    def evidence(self) -> Evidence | None:
        """The grade of `status`. None if the answer says nothing about the optimum."""
        if self.status not in ("optimal", "feasible", "infeasible"):
            return None
        if self.from_file and self.status == "feasible" and self.bound is None:
            return None
        return "certificate" if self.certified else self._word

    @property
    def bound_evidence(self) -> Evidence | None:
        if self.bound is None:
            return None
        proven = self.proven_bound is not None and self.proven_bound <= self.bound
        return "certificate" if proven else self._word

    @property
    def _word(self) -> Evidence:
        return "claim" if self.from_file else "solver"


@frozen
class Finding:
    """What counts against the answer named `culprit`. `text` is for people, and not for code."""

    kind: Kind
    culprit: str
    text: str
    refuter: str | None = None
    """The answer whose verified plan shows that a claim is false."""
    next_best: bool = False
    """Whether the culprit had been asked for the next best plan."""


def invalid_answer(result: Result) -> Finding:
    return Finding("invalid answer", result.name, f"{printable(result.name)}: {result.note}")


def witness(result: Result) -> str:
    """A backend, its variants and the backends that hand over to it are one witness."""
    return (result.solver or result.name).partition(":")[0]


def speaker(result: Result) -> str:
    """A backend that only met the plain bound has given no word of its own."""
    return PLAIN_BOUND if result.solver == PLAIN_BOUND else result.name


def has_plan(result: Result) -> bool:
    """Whether the answer is a valid plan of its author's own."""
    return bool(result.values) and not result.found_nothing


def support(result: Result, best: Values) -> Evidence | None:
    """The grade of evidence that this answer gives for "no plan is worth more than `best`"."""
    says_so = result.status in ("optimal", "infeasible") and result.values == best
    if says_so and result.certified:
        return "certificate"
    # A bound is about the first criterion, so it settles nothing where there are several.
    if (result.proven_bound,) == best:
        return "certificate"
    if says_so:
        return result.evidence
    bounds_it = (result.bound,) == best and result.solver != PLAIN_BOUND
    return result.bound_evidence if bounds_it else None


def values_text(values: Values, beside: Values = ()) -> str:
    """Rounded, unless that would hide how they differ from those that they stand `beside`."""
    return " then ".join(map(show, values, chain(beside, repeat(None))))


def wrong_answers(results: Sequence[Result]) -> Iterator[tuple[Result, Finding]]:
    """Each answer that is wrong, and why. Only a verified plan can refute what another says."""
    yield from (
        (result, invalid_answer(result)) for result in results if result.status == "invalid"
    )
    best = max(results, key=lambda result: result.values, default=None)
    if best is None or not best.values:
        return
    for result in results:
        said = result.values
        if result.status == "infeasible":
            claim = "says that no plan exists"
        elif result.status == "optimal" and result.values < best.values:
            claim = f"says that the optimum is {values_text(said, best.values)}"
        elif result.bound is not None and result.bound < best.values[0]:
            said = (result.bound, *best.values[1:])
            claim = f"gives the bound {values_text(said[:1], best.values[:1])}"
        else:
            continue
        refuted = f"{best.name} has a plan worth {values_text(best.values, said)}"
        text = printable(f"{result.name} {claim}, but {refuted}.")
        yield result, Finding("false claim", result.name, text, refuter=best.name)


def faults(results: Sequence[Result]) -> Iterator[Finding]:
    return (finding for _, finding in wrong_answers(results))
