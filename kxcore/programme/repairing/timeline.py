"""When a plan's transplants are to take place, and how much of that time has passed."""

import warnings
from collections.abc import Iterable, Mapping
from datetime import date

from attrs import frozen

from kxcore.errors import InputError, InputWarning
from kxcore.model.events import Event
from kxcore.model.frames import Frame, Frames
from kxcore.model.plan import Plan, Transplant
from kxcore.model.problem import Problem
from kxcore.programme.event_log import EventLog
from kxcore.solving.lowering import enough_frames, offered_frames


@frozen
class Timeline:
    """The frames, and the one in which the plan has each of its transplants.

    They are `timed` if the rules offer these particular frames. Otherwise they are the plan's own:
    the one frame of a batch, or a row that could go on without end.
    """

    frames: Frames
    planned: Mapping[Transplant, Frame]
    timed: bool

    @classmethod
    def of(cls, problem: Problem, plan: Plan, bounded: bool = False) -> "Timeline":
        """If `bounded`, a row without end is given one that loses no plan, and is then timed."""
        rules, shown = problem.parsed, max(len(plan.frames), 1)
        timed = bounded or rules.frames is not None or rules.length is not None
        if bounded:
            further = enough_frames(len(problem.pool.patients), rules.cap or 1)
            frames = Frames.row(shown + len(further), rules.cap)
        else:
            frames = offered_frames(problem) if timed else Frames.row(shown, rules.cap)
        names = [frame.id for frame in (plan.frames if rules.frames is None else frames)]
        by_name = dict(zip(names, frames, strict=False))
        planned = {pair: by_name[frame.id] for frame in plan.frames for pair in frame.transplants}
        return cls(frames, planned, timed)

    @property
    def dated(self) -> bool:
        return all(frame.date is not None for frame in self.frames)

    def on(self, day: date | None) -> list[Frame]:
        return [frame for frame in self.frames if day is not None and frame.date == day]

    def frame_for(self, event: Event) -> Frame | None:
        """Where a transplant that is done or promised belongs. None leaves that open."""
        planned = self.planned.get(event.transplant)
        if event.date is None or not any(frame.date for frame in self.frames):
            if event.kind == "done" and planned is None and self.dated:
                raise InputError(f"{event.place}: {event}, but was not planned. Give its date.")
            if event.kind == "promised" and event.date and event.row is not None:
                text = f"By {event.place}, {event}. The plan has no dates, so any frame will do."
                warnings.warn(text, InputWarning, stacklevel=2)
            return planned
        if planned is not None and planned.date == event.date:
            return planned
        if that_day := self.on(event.date):
            return that_day[0]
        if event.kind == "done" and planned is not None:
            text = f"By {event.place}, {event}, which is no day of the calendar."
            if event.row is not None:
                warnings.warn(f"{text} It is left as it was planned.", InputWarning, stacklevel=2)
            return planned
        raise InputError(f"{event.place}: {event}, but that is no day of the calendar.")

    def passed(
        self,
        log: EventLog,
        done: Mapping[Transplant, Frame | None],
        today: date | None,
        earlier: Iterable[str],
    ) -> list[Frame]:
        """The frames that take nothing new: up to `today`, or else up to the latest event.

        `earlier` names those that had passed at an earlier repair.
        """
        if not self.timed:
            return []
        over = set(earlier) if today is None or not self.dated else set()
        days = []
        for pair, event in log.of("done").items():
            frame = done[pair]
            when = event.date or (frame.date if frame else None)
            if today and when and when > today:
                raise InputError(f"{event.place}: {event}, but on {today} that day has not come.")
            days.append(when)
            if frame is not None and not self.dated:
                over.add(frame.id)
        if today is None:
            days += [event.date for event in log.events if event.kind in ("failed", "withdrawn")]
        last = max(filter(None, days), default=date.min)
        for frame in reversed(self.frames):
            if frame.date is not None and (frame.date <= last or frame.date < (today or last)):
                over.add(frame.id)
            if frame.id in over and not self.dated:
                over.update(frame.after)
        return [frame for frame in self.frames if frame.id in over]
