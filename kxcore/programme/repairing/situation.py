"""What events leave of a plan, and the rules under which the rest is cleared again."""

import warnings
from collections import Counter
from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

from attrs import evolve, frozen

from kxcore.errors import InputError, InputWarning, Problems, counted, located, quote
from kxcore.model.events import Event
from kxcore.model.frames import Frame
from kxcore.model.plan import Plan, PlanFrame, Transplant
from kxcore.model.problem import Problem, clubs_as_ruled
from kxcore.model.repairs import EXCLUSIONS, FEWEST_CHANGES, PASSED, recorded_repair
from kxcore.programme.dependence import Dependence
from kxcore.programme.event_log import EventLog
from kxcore.programme.repairing.timeline import Timeline
from kxverify.validity.choices import Kept, arrow

Places = Mapping[Transplant, Frame | None]


def _warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=2)


def rules_before_events(problem: Problem, plan: Plan, log: EventLog) -> dict[str, Any]:
    """The plan's rules, less what it keeps and whatever an earlier repair added."""
    rules = {key: value for key, value in problem.rules.items() if key != "keep"}
    record, own = recorded_repair(plan), {*EXCLUSIONS.values(), PASSED}
    rules["exclude"] = {k: x for k, x in rules.get("exclude", {}).items() if k not in own}
    if record and record.reopened and problem.parsed.maximize[-1].name == FEWEST_CHANGES:
        rules["maximize"] = rules["maximize"][:-1]
    if rules.pop("horizon", None):
        _warn("A limited horizon cannot keep a transplant, so the repair plans all frames at once.")
    gone = log.withdrawn("patient") - {patient for _, patient in log.of("done")}
    for patient in (patient for patient in problem.parsed.require if patient in gone):
        _warn(f"Patient {quote(patient)} withdrew, and so is no longer required.")
        rules["require"] = [other for other in rules["require"] if other != patient]
    return {key: value for key, value in rules.items() if value not in ([], {})}


def _rules_out(postponement: Event | None, frame: Frame, timeline: Timeline) -> bool:
    if postponement is None:
        return False
    until = postponement.date if timeline.dated else None
    return until is None or frame.date is None or frame.date <= until


def _firm(log: EventLog, timeline: Timeline) -> dict[Transplant, Frame | None]:
    """What is done or promised. A promise whose planned day is postponed may take any other."""
    found, problems, postponed = {}, Problems(), log.of("postponed")
    for pair, event in (log.of("promised") | log.of("done")).items():
        with problems:
            frame = found[pair] = timeline.frame_for(event)
            if event.kind == "promised" and pair in postponed and not timeline.dated:
                later = postponed[pair]
                raise InputError(
                    f"{event.place}: {event}, but by {later.place}, {later}. The plan has no "
                    "dates, so that promise cannot be kept."
                )
            if (
                event.kind == "promised"
                and frame
                and _rules_out(postponed.get(pair), frame, timeline)
            ):
                found[pair] = None
    problems.check()
    return found


def _hit(log: EventLog, timeline: Timeline, firm: Places) -> dict[Transplant, Event]:
    """Each planned transplant that is ruled out as it stands, with the event that does it."""
    taking = (event for event in log.events if event.kind in ("promised", "done", "withdrawn"))
    taken = {person: event for event in taking for person in event.people}
    failed, postponed = log.of("failed"), log.of("postponed")

    def cause(pair: Transplant, frame: Frame) -> Event | None:
        if pair in firm:
            return postponed[pair] if firm[pair] is None else None
        if _rules_out(postponed.get(pair), frame, timeline):
            return postponed[pair]
        return (
            failed.get(pair)
            or taken.get(("donor", pair.donor))
            or taken.get(("patient", pair.patient))
        )

    causes = {pair: cause(pair, frame) for pair, frame in timeline.planned.items()}
    return {pair: event for pair, event in causes.items() if event}


def _standing(
    problem: Problem, log: EventLog, timeline: Timeline, firm: Places, hit: Collection[Transplant]
) -> dict[Transplant, Frame]:
    """The planned transplants that are still paid for, once those that are `hit` have gone."""
    first, last, done = timeline.frames[0], timeline.frames[-1], log.of("done")
    places = {pair: frame for pair, frame in timeline.planned.items() if pair not in hit}
    for pair, frame in firm.items():
        if pair not in hit:
            places[pair] = frame or (first if pair in done else last)
    amended = Plan(
        PlanFrame(f.id, [pair for pair in places if places[pair] is f], after=f.after)
        for f in timeline.frames
    )
    links = Dependence(clubs_as_ruled(problem), amended, first=firm)
    fallen = links.fallen(links.unpaid())
    return {
        pair: frame for pair, frame in places.items() if pair not in fallen and pair not in firm
    }


@frozen
class Situation:
    """`firm` is what is done or promised, and `standing` what else no event has brought down.

    `hit` are the planned transplants that an event names, and `passed` the frames that are over.
    """

    problem: Problem
    base: Mapping[str, Any]
    log: EventLog
    timeline: Timeline
    firm: Places
    standing: Mapping[Transplant, Frame]
    hit: Mapping[Transplant, Event]
    passed: Collection[Frame]

    @classmethod
    def of(
        cls,
        problem: Problem,
        base: Mapping[str, Any],
        log: EventLog,
        timeline: Timeline,
        today: date | None,
        earlier: Collection[str],
    ) -> "Situation":
        with located(log.source):
            firm = _firm(log, timeline)
            passed = timeline.passed(log, firm, today, earlier)
            for pair, event in log.of("promised").items():
                is_new = firm[pair] != timeline.planned.get(pair) and pair not in log.of("done")
                if is_new and firm[pair] in passed:
                    raise InputError(f"{event.place}: {event}, but that day has passed.")
        hit = _hit(log, timeline, firm)
        standing = _standing(problem, log, timeline, firm, hit)
        return cls(problem, base, log, timeline, firm, standing, hit, passed)

    def warn_of_unmarked(self) -> None:
        done = self.log.of("done")
        late = [
            pair for pair, f in self.kept(False).items() if f in self.passed and pair not in done
        ]
        if late:
            when = "days" if self.timeline.dated else "frames"
            _warn(
                f"The plan has {counted(len(late), 'transplant')} in {when} that have passed, such "
                f"as {arrow(*late[0])}, that no event marks as done. The repair leaves the past as "
                "it was planned. If one did not take place, mark it as postponed or failed."
            )

    def kept(self, reopened: bool) -> Places:
        """Even reopening leaves the frames that have passed as they are."""
        stays = {t: f for t, f in self.standing.items() if not reopened or f in self.passed}
        return {**self.firm, **stays}

    def as_kept(self, pair: Transplant, frame: Frame | None) -> Kept:
        if frame is None or not self.timeline.timed:
            return Kept(*pair)
        date_will_do = len(self.timeline.on(frame.date)) == 1
        return Kept(*pair, None if date_will_do else frame.id, frame.date)

    def _exclusions(self) -> dict[str, Any]:
        """Someone who left after their transplant needs none, and nor does what is done."""
        log, dated, done = self.log, self.timeline.dated, self.log.of("done")
        donors = log.withdrawn("donor") - {donor for donor, _ in done}
        patients = log.withdrawn("patient") - {patient for _, patient in done}
        entries: dict[str, list[dict[str, str]]] = {
            EXCLUSIONS["failed"]: [pair._asdict() for pair in log.of("failed")],
            EXCLUSIONS["postponed"]: [
                pair._asdict() | ({"until": str(event.date)} if event.date and dated else {})
                for pair, event in log.of("postponed").items()
                if pair not in done
            ],
            EXCLUSIONS["withdrawn"]: [{"donor": name} for name in sorted(donors)]
            + [{"patient": name} for name in sorted(patients)],
        }
        if self.passed and dated:
            entries[PASSED] = [{"until": max(str(frame.date) for frame in self.passed)}]
        return {name: listed for name, listed in entries.items() if listed}

    def _framing(self, kept: Places) -> dict[str, Any]:
        """A frame with no date is closed by a cap that leaves room only for what is kept in it."""
        if not self.timeline.timed or self.timeline.dated:
            return {}
        counts = Counter(kept.values())
        frames = [evolve(f, cap=counts[f]) if f in self.passed else f for f in self.timeline.frames]
        return {"cap": None, "discount": None, "frames": frames}

    def posed(self, reopened: bool) -> Problem:
        """The problem whose best plan is the repair."""
        kept, rules = self.kept(reopened), dict(self.base)
        rules |= self._framing(kept)
        rules["keep"] = [self.as_kept(*each)._asdict() for each in kept.items()] or None
        rules["exclude"] = rules.get("exclude", {}) | self._exclusions() or None
        if reopened:
            same = {"name": FEWEST_CHANGES, "values": [[*t, "1"] for t in self.timeline.planned]}
            rules["maximize"] = [*rules.get("maximize", ["weight"]), same]
        return Problem(self.problem.pool, **rules)
