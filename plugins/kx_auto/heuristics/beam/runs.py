"""The runs of the beam search that the engine makes: a quick one, and then wider and wider ones."""

import kxcore as kx
from kx_auto.arrays import Placed
from kx_auto.heuristics.beam.guide import Guide, plain_guide, priced_guides
from kx_auto.heuristics.beam.parameters import PARAMETERS
from kx_auto.heuristics.beam.partials import Rules
from kx_auto.heuristics.beam.search import Beam, Style
from kx_auto.lp.layers import frame_caps
from kx_auto.master.approximate import ApproximateMaster
from kx_auto.randomness import generator
from kxcore.formulations import Reach


def _places(task: kx.Task) -> int:
    return min(sum(frame_caps(task)), len(task.pool.patients))


def first_schedule(task: kx.Task, reach: Reach) -> Placed | None:
    """It needs no LP. None if nothing that it met keeps the side rows."""
    width = min(PARAMETERS.widths[0], 2 + PARAMETERS.first_places // (1 + _places(task)))
    style = Style(width, PARAMETERS.bonus, PARAMETERS.tapers[1], PARAMETERS.penalty)
    return Beam(Rules(task, reach), plain_guide(task, reach), style).run()


class BeamRuns:
    """Each has a style of its own, and most keep the first frames of the best schedule."""

    name = "beam search"
    share = PARAMETERS.share

    def __init__(self, root: ApproximateMaster) -> None:
        relaxation = root.relaxation
        self.rules, self.guides = Rules(relaxation.task, relaxation.reach), priced_guides(root)
        self.rng, self.runs, self.work = generator(relaxation.task), 0, 0
        # Memory and time grow with the pool, and with the places that there are to fill.
        places = _places(relaxation.task)
        self.widest = min(
            PARAMETERS.widths[1], 1 + PARAMETERS.cells // (1 + places * relaxation.reach.size)
        )

    def build(self, best: Placed | None) -> Placed | None:
        guide = self._with_noise(self.guides[self.rng.integers(len(self.guides))])
        kept_frames = int(self.rng.integers(len(guide.value))) if self.runs % 3 else 0
        beam = Beam(self.rules, guide, self._style())
        found = beam.run([(edge, t) for edge, t in best or () if t < kept_frames])
        self.runs, self.work = self.runs + 1, self.work + beam.work
        return found

    def _style(self) -> Style:
        return Style(
            width=min(self.widest, 4 * PARAMETERS.widths[0] + PARAMETERS.growth * self.runs),
            bonus=self.rng.uniform(0, PARAMETERS.bonus),
            taper=self.rng.uniform(*PARAMETERS.tapers),
            strictness=PARAMETERS.strictness[self.runs % len(PARAMETERS.strictness)],
        )

    def _with_noise(self, guide: Guide) -> Guide:
        most = PARAMETERS.noise * self.rng.random() * abs(guide.value).max(initial=0)
        by_patient = most * self.rng.uniform(-1, 1, len(self.rules.task.pool.patients))
        return guide._replace(outlook=guide.outlook + by_patient[self.rules.arrays.patient])
