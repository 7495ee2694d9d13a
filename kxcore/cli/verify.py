"""`kx verify`."""

import json
import time
from typing import TYPE_CHECKING, Any

import click

import kxcore as kx
from kxcore.cli import options
from kxcore.cli.help import Command
from kxcore.errors import InputError, printable

if TYPE_CHECKING:
    from kxcore.checking.review.verify_proof import ProofVerdict


def _facts(review: "kx.Review") -> dict[str, Any]:
    """`evidence` is the grade behind `verdict`. The plan's own `values` are always checked."""
    verdict, assessment = review.verdict, review.assessment
    facts = {
        "valid": verdict.valid,
        "certified": verdict.certified,
        **verdict._asdict(),
        "violations": [violation._asdict() for violation in verdict.violations],
        "proven_evidence": ["certificate" if x is not None else None for x in verdict.proven],
        "verdict": assessment.verdict,
        "text": assessment.text,
        "evidence": assessment.evidence,
        "short_by": assessment.short_by,
        "level": assessment.level,
        "gain": assessment.gain,
        "lose": assessment.lose,
        "claims": [claim._asdict() | {"evidence": "claim"} for claim in review.claims],
    }
    if review.formal is not None:
        bounds = review.formal.bounds
        facts |= {"formal": review.formal.status, "formal_reason": review.formal.reason}
        facts |= {"formal_bound": bounds[0] if bounds else None, "formal_bounds": bounds}
    return facts


def _proof_facts(found: "ProofVerdict") -> dict[str, Any]:
    claims = [
        {"text": claim.describe(), "target": claim.target or "infeasible", "fault": fault}
        for claim, _, fault in found.rulings
    ]
    facts: dict[str, Any] = {
        "valid": bool(found),
        "infeasible": found.infeasible,
        "bound": found.bound,
    }
    if found.formal is not None:
        facts |= {"formal": found.formal, "formal_bound": found.bound}
    return facts | {"claims": claims}


def _with_calendar(
    rules: dict[str, Any], calendar: "kx.Frames | None", answer: "kx.Plan"
) -> dict[str, Any]:
    """A workbook's calendar gives the frames, unless the answer or the options do.

    Under a policy, the answer has no say.
    """
    from kxcore.formats.answers.submission import Submission
    from kxcore.model.rules import chooses_frames

    silent = "policy" in rules or (isinstance(answer, Submission) and answer.assumed)
    if calendar is None or not silent or chooses_frames(rules):
        return rules
    return rules | {"frames": calendar}


@click.command(cls=Command)
@click.argument("pool_file", metavar="POOL")
@click.argument("plan_file", metavar="PLAN")
@click.option("--model", metavar="FILE", help="The export that a solver's solution answers.")
@click.option(
    "--certify",
    is_flag=True,
    help="Solve the pool too, to prove the answer optimal or to say how far it is short.",
)
@click.option("--formal", is_flag=True, help="Also ask the checker that is proved in Coq.")
@options.time_limit("Seconds for --certify, --formal, and finding an order for the answer.")
@options.output("Write a valid answer as a native plan, with any proof.", required=False)
@click.option("--report", metavar="FILE.html", help="Write a page about a valid answer.")
@options.rules
@options.as_json
@options.reading
def verify(
    pool_file: str,
    plan_file: str,
    model: str | None,
    certify: bool,
    formal: bool,
    time_limit: float | None,
    output: str | None,
    report: str | None,
    as_json: bool,
    people: str | None,
    encoding: str | None,
    **rules: Any,
) -> int:
    """Check anyone's answer, and say whether it is valid and optimal.

    PLAN is a native plan, UK results in JSON or XML, what kidney_solver prints, a table of donors
    and patients, a solver's solution to an exported model, or what --proof wrote. Rules given here
    replace those that it states.

    \b
    kx verify pool.wmd plan.json
    kx verify pool.json results.xml --certify -o plan.json
    kx verify pool.json cbc.sol --model model.lp --certify
    """
    from kxcore.formats.proof_files import holds_proof

    began = time.monotonic()
    inputs = [pool_file, plan_file, model, people, rules["frames_file"], rules["policy"]]
    options.check_outputs([output, report], [*inputs, rules["keep"]])
    pool, calendar = options.read_with_calendar(pool_file, people, encoding)
    if holds_proof(plan_file):
        if output or report or model or certify:
            raise InputError(
                "-o, --report, --model and --certify need a plan, and this is a proof."
            )
        left, given = options.time_left(time_limit, began), options.stated(rules)
        found = kx.verify_proof(pool, plan_file, formal=formal, time_limit=left, **given)
        click.echo(json.dumps(_proof_facts(found), default=str) if as_json else found.summary())
        return 0 if found else 1
    answer = kx.read_plan(plan_file, pool, model=model, encoding=encoding)
    given = _with_calendar(options.stated(rules), calendar, answer)
    time_limit = options.time_left(time_limit, began)
    review = kx.review(pool, answer, certify=certify, formal=formal, time_limit=time_limit, **given)
    if output and review.plan:
        kx.write(review.plan, output, pool=pool)
    if report and review.plan:
        kx.report(pool, review.plan, report)
    click.echo(json.dumps(_facts(review), default=str) if as_json else review.summary())
    if review.assessment.verdict == "unknown" and not certify and not as_json:
        click.echo("Add --certify to find out.")
    for path in filter(None, (output, report)):
        done = "Wrote {}." if review.plan else "{} is not written, as the answer is invalid."
        click.echo(done.format(printable(path)), err=True)
    return 0 if review.verdict.valid else 1
