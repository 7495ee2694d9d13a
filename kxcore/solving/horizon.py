"""The limited horizon: solve a few frames, carry the debts over, and repeat."""

from collections.abc import Sequence

from attrs import evolve

from kxcore.backend.calling import Reply
from kxcore.model.club import Edge
from kxcore.model.criteria import Criterion
from kxcore.model.frames import Frames
from kxcore.model.numbers import Numeric
from kxcore.model.plan import Plan
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, clubs_as_ruled, levels
from kxcore.programme.advance import after_transplants
from kxcore.solving.attempt import Attempt
from kxcore.solving.clearing import Interrupted, Settings, clear, finish, prove
from kxcore.solving.lowering import lower


def _fixed(stated: object, pool: Pool) -> Criterion:
    """A criterion whose values stay those of the original pool as people leave it."""
    if stated in ("weight", "transplants"):
        return str(stated)

    def value(edge: Edge) -> Numeric:
        return pool.edges[pool.edge_index(edge.donor, edge.patient)].weight

    return value


def roll(problem: Problem, settings: Settings) -> Plan:
    """The joined plan is judged, and bounded, as a plan with no horizon."""
    rules, criteria = problem.rules, levels(problem)
    stated = rules.get("maximize", ["weight"])
    maximize = [_fixed(name, pool) for name, (_, pool) in zip(stated, criteria, strict=True)]
    pool, each = clubs_as_ruled(problem), evolve(settings, certify=False)
    done: list[Sequence[tuple[str, str]]] = []
    versions: dict[str, str] = {}

    def joined() -> Attempt:
        task = lower(problem, criteria[0][1])
        # Short-sighted rounds can take more frames than a best schedule needs.
        task = evolve(task, frames=Frames.row(max(len(done), len(task.frames)), rules["cap"]))
        schedule = {frame.id: [*pairs] for frame, pairs in zip(task.frames, done, strict=False)}
        method, version = f"horizon of {rules['horizon']}", versions.get(settings.backend.name)
        attempt = Attempt.of(problem, 0, task)
        attempt.take(
            settings.backend, Reply(schedule, "feasible", None, None, method, None, version)
        )
        return attempt

    try:
        while not (done and settings.out_of_time):
            step = clear(
                Problem(pool, cap=rules["cap"], frames=rules["horizon"], maximize=maximize), each
            )
            if step is None or not step.transplants:
                break
            done += [frame.transplants for frame in step.frames]
            versions = dict(step.versions)
            pool = after_transplants(pool, step.transplants)
        attempt = joined()
        prove(attempt, settings, "full" if settings.certify else "proof")
        return finish([attempt], settings.backend)
    except KeyboardInterrupt:
        raise Interrupted(finish([joined()], settings.backend)) from None
