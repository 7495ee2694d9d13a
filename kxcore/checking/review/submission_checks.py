"""Checking another tool's answer. The verifier judges it, once it is in the rules' frames."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from kxcore.checking.review.answer_framing import find_order, laid_out, misdated
from kxcore.errors import InputError, quote
from kxcore.formats.answers.submission import Finding, Submission, on_pool, one_frame
from kxcore.model.kept import for_good
from kxcore.model.numbers import show
from kxcore.model.overriding import overridden, warn_of_lapsed
from kxcore.model.plan import Plan, PlanFrame
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, Rules, as_problem
from kxcore.model.rules import rules_document, whole_rules
from kxcore.solving.verification import check_as_solve_does, checked_pool, judge
from kxverify import Verdict, Violation
from kxverify.validity import pool as checked
from kxverify.validity import rules as typed
from kxverify.validity.referee import Referee
from kxverify.validity.shape import FRAMING, check_shape
from kxverify.verdict import provenance, replace_rules

Document = Mapping[str, Any]
_FRAMES_SHOWN = 8


class Checked(NamedTuple):
    """`own_rules` says that the `rules` are those under which the answer made its claims."""

    pool: Pool
    rules: Document
    verdict: Verdict
    frames: Sequence[PlanFrame] = ()
    own_rules: bool = False


def _other_pool(pool: checked.Pool, answer: Plan) -> list[Violation]:
    """A digest settles it. Without one, it shows in many transplants that the pool lacks."""
    if answer.pool_digest not in (None, pool.digest()):
        return [Violation("pool", "The answer was made for another pool: the digests differ.")]
    pairs = answer.transplants
    lacking = [(d, p) for d, p in pairs if p not in pool.edges.get(d, {})]
    if len(lacking) < max(2, len(pairs) / 4):
        return []
    text = f"The answer seems to be for another pool: {len(lacking):,} of its {len(pairs):,} "
    text += "transplants are no edges of this one."
    if all(d in pool.edges.get(p, {}) for d, p in lacking):
        text += " The other way round they are. Are the donors and patients swapped?"
    found = [Violation("pool", text)]
    for donor, patient in lacking:
        text = f"The pool has no edge from donor {quote(donor)} to patient {quote(patient)}."
        found.append(Violation("edge", text, (donor, patient)))
    return found


def _amended(own: Document, given: dict[str, Any]) -> dict[str, Any]:
    """As for a native plan, but one cap of a batch may be given alone."""
    try:
        check_shape(given)
        rules = replace_rules(dict(own), given)
    except InputError:
        rules = overridden(own, given)
    if "cycle_cap" in own and "cycle_cap" not in rules:  # What only a batch can have goes with it.
        whole_ones = any(criterion.on_exchanges for criterion in typed.parse_rules(own).maximize)
        lapsed = {"success", "max_distinct", *["maximize"] * whole_ones} - given.keys()
        rules = {key: value for key, value in rules.items() if key not in lapsed}
    return rules


def _rules(subject: Pool | Problem, answer: Submission, own: Document, given: Rules) -> Document:
    if isinstance(subject, Problem):
        return as_problem(subject, given).rules
    if given.get("policy") is not None:
        rules = whole_rules(subject, given)
    else:
        rules = _amended(own, rules_document(subject, given, own))
    if not answer.assumed:
        warn_of_lapsed("the answer", own, rules)
    return rules


def _judged(pool: Pool, frames: Sequence[PlanFrame], rules: Document) -> Verdict:
    return judge(pool, Plan(frames, rules=rules))


def _at_once(
    pool: Pool, answer: Submission, rules: Document
) -> tuple[Sequence[PlanFrame], Verdict]:
    """A batch has one frame, but its operations may be listed over several days.

    The days must still be in an order that can run, or a cycle could be split across them.
    """
    frames = laid_out(one_frame(answer.transplants), typed.parse_rules(rules))
    verdict = _judged(pool, frames, rules)
    if not verdict.valid:
        return frames, verdict
    in_a_row = {"cap": len(answer.transplants)}
    in_a_row |= {key: rules[key] for key in rules.keys() & {"max_donors"}}
    own_order = laid_out(answer.frames, typed.parse_rules(in_a_row))
    remark = f"The rules have one frame, so the answer's {len(answer.frames):,} were checked as "
    remark += "one, and also in their own order."
    faults = _judged(pool, own_order, in_a_row).violations
    return frames, verdict._replace(violations=faults, remarks=(remark,))


def _order_taken(answer: Submission, rules: typed.Rules, verdict: Verdict) -> Iterator[str]:
    """If a club gives too early, the fault may lie in how the frames' names were put in order."""
    names = [quote(frame.id) for frame in answer.frames]
    early = any(violation.kind == "debt" for violation in verdict.violations)
    if early and answer.assumed and rules.frames is None and len(names) > 1:
        shown = ", ".join(names[:_FRAMES_SHOWN]) + " and so on" * (len(names) > _FRAMES_SHOWN)
        yield f"The frames were taken in the order {shown}."


def _without_frames(rules: Document) -> Document:
    kept = {key: value for key, value in rules.items() if key not in FRAMING}
    kept["keep"] = [{role: x[role] for role in ("donor", "patient")} for x in kept.get("keep", [])]
    kept["exclude"] = {name: for_good(x) for name, x in kept.get("exclude", {}).items()}
    return kept if "cycle_cap" in kept else kept | {"uncapped": True}


def _scheduled(
    pool: Pool, answer: Submission, rules: Document, time_limit: float | None
) -> tuple[Sequence[PlanFrame], Verdict]:
    parsed = typed.parse_rules(rules)
    if answer.assumed and len(answer.frames) > 1 and not parsed.has_frames:
        return _at_once(pool, answer, rules)
    if answer.ordered or not answer.transplants or not parsed.has_frames:
        frames = laid_out(answer.frames, parsed)
        verdict = _judged(pool, frames, rules)
        faults = (*misdated(answer.frames, parsed), *verdict.violations)
        return frames, verdict._replace(violations=faults)
    at_once = _judged(pool, answer.frames, _without_frames(rules))
    text = "The answer has no order of frames"
    if not at_once.valid:
        remark = f"{text}, and none exists: it is not valid even with everything done at once."
        return answer.frames, at_once._replace(remarks=(remark,))
    order = find_order(pool, answer.transplants, rules, time_limit)
    if order is None:
        text += ", and none exists under these rules, on the word of the solver auto. "
        text += "It is valid only if more is done at once."
        return answer.frames, at_once._replace(violations=(Violation("order", text),))
    used = sum(bool(frame.transplants) for frame in order)
    remark = f"{text}. One exists, in {used:,} frame{'s' * (used != 1)}, and that one was checked."
    return order, _judged(pool, order, rules)._replace(remarks=(remark,))


def _stated(
    pool: checked.Pool, answer: Submission, own: typed.Rules, same: bool
) -> Iterator[Finding]:
    """What an answer says of itself is checked under its own rules."""
    referee = Referee(pool, own)
    done = {
        frame.id: [(d, p) for d, p in frame.transplants] for frame in laid_out(answer.frames, own)
    }
    faults, values = referee.judge(done)
    if faults and not same and not answer.assumed:
        yield f"The answer breaks the rules that it states itself. {faults[0].message}"
    if answer.attributes_digest not in (None, referee.attributes_digest()):
        text = "An age, centre, date, group or balance that the model relied on has changed since."
        yield Violation("attributes", text)
    if values is None:
        return
    for level, figure in answer.figures.items():
        yield from figure.against(values[level])
    if answer.bound is not None and answer.bound < values[0]:
        bound, worth = show(answer.bound, values[0]), show(values[0], answer.bound)
        text = f"The answer states the bound {bound} but is worth {worth}."
        yield Violation("bound", text, found=answer.bound, allowed=values[0])
    if answer.at_least is not None and values[answer.at_least[0]] < answer.at_least[1]:
        found, least = values[answer.at_least[0]], answer.at_least[1]
        asked, worth = show(least, found), show(found, least)
        text = f"The model asks for at least {asked}, but the plan is worth {worth}."
        yield Violation("objective", text, found=found, allowed=least)


def _claims(answer: Submission, own: typed.Rules, same: bool) -> Iterator[str]:
    under = " under its own rules" * (not same)
    if answer.optimal_levels == len(own.maximize):
        yield f"that it is optimal{under}"
    elif answer.optimal_levels:
        yield f"that it is optimal up to level {answer.optimal_levels}{under}"
    elif answer.bound is not None:
        yield f"that no plan is worth more than {show(answer.bound)}{under}"
    yield from answer.unchecked


def _provenance(
    answer: Submission, rules: Document, own: Document, given: Document
) -> tuple[str, list[str]]:
    """Where the rules came from, and a remark if any was assumed."""
    if not answer.assumed:
        return provenance(rules, given, "the answer") if given else "as the answer states", []
    if not given:
        text = "The answer states no rules and none were given, so the rules above were assumed."
        text += " If it was made under others, give them."
        return "assumed", [text]
    kept = [key.replace("_", " ") for key in own if key in rules and key not in given]
    if not kept:
        return "as asked", []
    return "partly assumed", [f"Assumed, as neither stated nor given: {', '.join(kept)}."]


def check_submission(
    subject: Pool | Problem, answer: Submission, given: Rules, time_limit: float | None
) -> Checked:
    pool = subject.pool if isinstance(subject, Problem) else Problem(subject).pool
    answer, exact_pool = on_pool(answer, pool), checked_pool(pool)
    if faults := _other_pool(exact_pool, answer):
        rules = subject.rules if isinstance(subject, Problem) else Problem(pool).rules
        described = "none were applied, as the pool is the wrong one"
        return Checked(pool, rules, Verdict(tuple(faults), described, (Fraction(0),), (None,)))
    own = rules_document(pool, answer.rules or {"uncapped": True})
    rules = _rules(subject, answer, own, given)
    if not isinstance(subject, Problem):
        check_as_solve_does(pool, rules)
    parsed, own_parsed = typed.parse_rules(rules), typed.parse_rules(own)
    same = parsed == own_parsed
    frames, verdict = _scheduled(pool, answer, rules, time_limit)

    findings: list[Finding] = [*_order_taken(answer, parsed, verdict)]
    if all(violation.kind != "edge" for violation in verdict.violations):
        if answer.figures or not answer.assumed:
            findings += _stated(exact_pool, answer, own_parsed, same)
        findings += answer.audit(exact_pool, parsed) if answer.audit else ()
    whole = isinstance(subject, Problem) or given.get("policy") is not None
    asked = rules if whole else rules_document(pool, given, own)
    source, remarks = _provenance(answer, rules, own, asked)
    verdict = verdict._replace(
        violations=(*verdict.violations, *(x for x in findings if not isinstance(x, str))),
        rules=f"{parsed.describe()} ({source})",
        remarks=(*remarks, *verdict.remarks, *(x for x in findings if isinstance(x, str))),
        unchecked=tuple(_claims(answer, own_parsed, same)),
    )
    return Checked(pool, rules, verdict, frames, same)
