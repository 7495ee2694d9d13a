"""Strong branching on the approximate master, where each side of a trial takes milliseconds."""

from typing import NamedTuple

import numpy as np

from kx_auto.arrays import Floats, Ints, Mask
from kx_auto.clock import check_time
from kx_auto.lp.rows import patient_rows
from kx_auto.master.approximate import ApproximateMaster
from kx_auto.randomness import generator
from kx_auto.search.branching import edge_event
from kx_auto.search.tree import Event

BRANCH_PRICE = 2.0
"""Where the price of a branch's row starts. It outweighs what most exchanges could gain."""


class Parameters(NamedTuple):
    """Set on the suite `everyday`."""

    sweeps: int = 100
    root_trials: int = 100
    trials: int = 20
    """Events that are tried at the root, and at any other node."""
    least_share: float = 0.2
    """An event is tried only if it happens this much, and fails to happen this much."""


PARAMETERS = Parameters()


class Trial(NamedTuple):
    loss: float
    x: Floats
    multipliers: Floats


class Choice(NamedTuple):
    event: Event
    up: Trial
    down: Trial


class Candidate(NamedTuple):
    event: Event
    share: float
    mark: float
    """Events that come and go together, as the edges of one exchange do, have the same."""


def _score(up: float, down: float, gap: float) -> float:
    """The product rule. A loss beyond the gap is of little more use."""
    most, least = 1.3 * gap + 0.01, gap / 50
    return max(least, min(up, most)) * max(least, min(down, most))


class StrongBrancher:
    def __init__(self, root: ApproximateMaster) -> None:
        self.relaxation, self.rng = root.relaxation, generator(root.relaxation.task)
        self.arrays, self.row_of = self.relaxation.task.pool.arrays, patient_rows(root.rows.rows)
        self.rates: dict[Event, tuple[float, float]] = {}
        """Pseudocosts: the loss for each unit of change, if an event happens and if it does not."""

    def choose(self, lp: ApproximateMaster, gap: float, at_root: bool) -> Choice | None:
        """For a relaxation whose items are all edges. A loss of `gap` closes a node."""
        count, choices = PARAMETERS.root_trials if at_root else PARAMETERS.trials, []
        value = lp.estimate
        for event, share, _ in self._shortlist(self._candidates(lp), gap, count):
            check_time(self.relaxation.task)
            counts = lp.columns.totals(self._cells_of(event, lp.columns.item).astype(float))
            up, down = (self._try(lp, value, event, counts, happens) for happens in (True, False))
            self.rates[event] = up.loss / (1 - share), down.loss / share
            choices.append(Choice(event, up, down))
            if min(up.loss, down.loss) > 1.5 * gap + 0.02:
                break
        return max(
            choices, key=lambda each: _score(each.up.loss, each.down.loss, gap), default=None
        )

    def _cells_of(self, event: Event, edges: Ints) -> Mask:
        found: Mask = self.arrays.patient[edges] == event.patient
        return found if event.donor is None else found & (self.arrays.donor[edges] == event.donor)

    def _candidates(self, lp: ApproximateMaster) -> list[Candidate]:
        """That an edge is used, and that a patient receives."""
        edges, lengths = lp.columns.item, lp.columns.lengths
        amounts = lp.x.repeat(lengths)
        marks = (self.rng.integers(2**30, size=len(lp.x)) * (lp.x > 0.02)).repeat(lengths)
        found = []
        for keys in edges, self.arrays.patient[edges]:
            shares, totals = np.bincount(keys, amounts), np.bincount(keys, marks)
            for k in np.flatnonzero(np.minimum(shares, 1 - shares) > PARAMETERS.least_share):
                event = (
                    edge_event(self.relaxation, int(k)) if keys is edges else Event(None, int(k))
                )
                found.append(Candidate(event, float(shares[k]), float(totals[k])))
        return found

    def _shortlist(self, candidates: list[Candidate], gap: float, count: int) -> list[Candidate]:
        """Mostly those that lost most when they were last tried, and some new ones."""

        def promise(candidate: Candidate) -> tuple[bool, float]:
            event, share, _ = candidate
            if event not in self.rates:
                return False, share * (1 - share) * (1 + self.rng.random() / 4)
            up, down = self.rates[event]
            return True, _score(up * (1 - share), down * share, gap)

        distinct: dict[float, Candidate] = {}
        for candidate in sorted(candidates, key=promise, reverse=True):
            distinct.setdefault(candidate.mark, candidate)
        known = [each for each in distinct.values() if each.event in self.rates][: 2 * count // 3]
        fresh = [each for each in distinct.values() if each.event not in self.rates]
        return known + fresh[: count - len(known)]

    def _try(
        self, lp: ApproximateMaster, value: float, event: Event, counts: Floats, happens: bool
    ) -> Trial:
        """A bonus or a fine on the event's columns stands in for the branch's row."""
        trial = lp.copy()
        trial.costs = lp.costs + counts * (BRANCH_PRICE if happens else -BRANCH_PRICE)
        if happens:
            trial.multipliers = lp.multipliers.copy()
            trial.multipliers[self.row_of[event.patient]] += 0.95 * BRANCH_PRICE
        trial.solve(PARAMETERS.sweeps)
        lp.work = trial.work
        loss = value - (trial.estimate - BRANCH_PRICE * happens)
        return Trial(max(loss, 0), trial.x, trial.multipliers)
