"""Where there is no repair: the rows of the table of events that are to blame."""

from kxcore.errors import InfeasibleError, printable
from kxcore.model.events import Event
from kxcore.model.plan import Plan, Transplant
from kxcore.model.problem import clubs_as_ruled
from kxcore.programme.dependence import Dependence
from kxcore.programme.repairing.situation import Situation


def _reason(event: Event, situation: Situation, old: Plan) -> str:
    """Why a transplant is kept, and what has become of those that it was to wait on."""
    place = f"{printable(situation.log.source)}, {event.place}" if event.row else event.place
    if event.row is None and event.kind == "promised":
        place += "; mark it postponed to release it"
    needed: tuple[Transplant, ...] = ()
    if event.transplant in situation.timeline.planned:
        needed = Dependence(clubs_as_ruled(situation.problem), old).waits_on(event.transplant)
    causes = dict.fromkeys(situation.hit[pair] for pair in needed if pair in situation.hit)
    breaks = "".join(f", though by {cause.place}, {cause}" for cause in causes)
    return f"it is {event.kind} ({place}){breaks}"


def with_rows(
    error: InfeasibleError, situation: Situation, old: Plan, reopened: bool
) -> InfeasibleError:
    """The same error, with the reason for which each transplant that it names is kept."""
    events, limits = situation.log.of("promised") | situation.log.of("done"), list(error.limits)
    for pair, frame in situation.kept(reopened).items():
        text = f"the transplant {situation.as_kept(pair, frame).describe()} is kept"
        if text not in limits:
            continue
        if pair in events:
            reason = _reason(events[pair], situation, old)
        elif frame in situation.passed:
            reason = "its time has passed"
        else:
            reason = "no event touches it (--reopen frees it)"
        limits[limits.index(text)] = f"{text}, as {reason}"
    named = InfeasibleError(error.patients, error.minimal, tuple(limits))
    named.proof, named.according_to = error.proof, error.according_to
    return named
