"""What exclusions and kept transplants leave of a pool's edges, and of the frames for each."""

from collections import defaultdict
from collections.abc import Iterator

from kxverify.reading import InputError, counted, quote
from kxverify.validity.choices import Barred, Exclusion, arrow
from kxverify.validity.evaluation import Evaluator
from kxverify.validity.frames import Frame
from kxverify.validity.plan import Transplants
from kxverify.validity.pool import Pool, Weights
from kxverify.validity.rules import Rules
from kxverify.validity.schedule import Violation

Pair = tuple[str, str]


def _check_known(pool: Pool, exclusion: Exclusion) -> None:
    """A misspelt id would leave the person in."""
    for donor, patient, _ in exclusion.listed:
        for role, name, known in ("donor", donor, pool.giver), ("patient", patient, pool.taker):
            if name is not None and name not in known:
                raise InputError(
                    f"exclusion {quote(exclusion.name)}: the pool has no {role} {quote(name)}."
                )


def _without(edges: Weights, pairs: set[Pair]) -> Weights:
    if not pairs:
        return edges
    return {d: {p: w for p, w in row.items() if (d, p) not in pairs} for d, row in edges.items()}


class Restrictions:
    """`edges` are those that a valid schedule can use, as far as these rules alone tell."""

    def __init__(self, pool: Pool, rules: Rules, evaluator: Evaluator) -> None:
        self.pool, self.rules = pool, rules
        self.forbidden: dict[str, set[Pair]] = {}
        """By exclusion, the edges that it forbids in every frame."""
        for each in rules.exclude:
            _check_known(pool, each)
            self.forbidden[each.name] = self._listed(each)
        unlisted = _without(pool.edges, set().union(*self.forbidden.values()))
        for each in rules.exclude:
            if each.formula is not None:
                rows = evaluator.table(each.formula, unlisted).items()
                self.forbidden[each.name] = {(d, p) for d, row in rows for p in row if row[p]}
        self.edges = _without(pool.edges, set().union(*self.forbidden.values()))
        if rules.keep and not rules.counts_back_arcs:
            self.edges = self._without_rivals(self.edges)
        self._waits = [(x.name, each) for x in rules.exclude for each in x.listed if each.until]
        self._timed = {kept.patient for kept in rules.keep if kept.timed}

    def _listed(self, exclusion: Exclusion) -> set[Pair]:
        named = {(each.donor, each.patient) for each in exclusion.listed if not each.until}
        return {
            (d, p)
            for d, row in (self.pool.edges.items() if named else ())
            for p in row
            if (d, p) in named or (d, None) in named or (None, p) in named
        }

    def _without_rivals(self, edges: Weights) -> Weights:
        """Nobody takes part twice, so the people of a kept transplant are in no other."""
        kept = {(each.donor, each.patient) for each in self.rules.keep}
        donors, patients = {d for d, _ in kept}, {p for _, p in kept}
        return {
            d: {
                p: weight
                for p, weight in row.items()
                if (d, p) in kept or not (d in donors or p in patients)
            }
            for d, row in edges.items()
        }

    def closed_to(self, frame: Frame) -> dict[str, set[str]]:
        """By role, the people whom no valid schedule has in this frame."""
        found: dict[str, set[str]] = {"donor": set(), "patient": set()}
        found["patient"].update(kept.patient for kept in self.rules.keep if not kept.allows(frame))
        for donor, patient, _ in (each for _, each in self._waits if each.lasts_into(frame)):
            if donor is None and patient is None:
                found["patient"] |= self.pool.taker.keys() - self._timed
            elif donor is None or patient is None:
                found["patient" if donor is None else "donor"].add(donor or patient or "")
        return found

    def postponed(self, frame: Frame) -> set[Pair]:
        """The single transplants that are excluded until this frame's date, or later."""
        waiting = (each for _, each in self._waits if each.lasts_into(frame))
        return {(each.donor, each.patient) for each in waiting if each.donor and each.patient}

    def _covers(self, barred: Barred, donor: str, patient: str) -> bool:
        if barred.donor is None and barred.patient is None:
            return patient not in self._timed
        return barred.donor in (None, donor) and barred.patient in (None, patient)

    def _excluded(self, name: str, frame: Frame | None, pair: Pair) -> Iterator[Violation]:
        causes = {title: "" for title, pairs in self.forbidden.items() if pair in pairs}
        for title, each in self._waits if frame else ():
            if frame and each.lasts_into(frame) and self._covers(each, *pair):
                causes[title] = f" until {each.until}"
        for title, until in causes.items():
            text = f"Frame {quote(name)}: the exclusion {quote(title)} forbids {arrow(*pair)}"
            yield Violation("excluded", f"{text}{until}.", (*pair, title), (name,))

    def violations(self, done: Transplants) -> Iterator[Violation]:
        if not (self.rules.exclude or self.rules.keep):
            return
        frames = {frame.id: frame for frame in self.rules.frames or ()}
        places: dict[Pair, list[str]] = defaultdict(list)
        for name, pairs in done.items():
            for pair in pairs:
                places[pair].append(name)
                yield from self._excluded(name, frames.get(name), pair)
        for kept in self.rules.keep:
            pair, what = (kept.donor, kept.patient), f"The kept transplant {kept.describe()}"
            if pair not in places:
                yield Violation("kept", f"{what} is not in the plan.", pair)
            for name in places.get(pair, ()) if kept.timed else ():
                if name not in frames or not kept.allows(frames[name]):
                    yield Violation("kept", f"{what} is in frame {quote(name)}.", pair, (name,))

    def remarks(self) -> Iterator[str]:
        """A count shows an exclusion that does more, or less, than was meant."""
        total = counted(sum(map(len, self.pool.edges.values())), "edge")
        for each in self.rules.exclude:
            if each.formula is not None:
                count = len(self.forbidden[each.name])
                yield f"The exclusion {quote(each.name)} forbids {count:,} of the pool's {total}."
