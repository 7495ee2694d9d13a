"""Brute force, straight from the definitions. It shares no code with a solver or the verifier."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, product

from kxcore.model.club import Edge
from kxcore.model.frames import Frames
from kxcore.model.pool import Pool
from kxcore.model.problem import Problem, levels
from kxcore.solving.lowering import lower

Selection = tuple[Edge, ...]


def matchings(edges: Sequence[Edge]) -> Iterator[Selection]:
    """Every set of edges that uses no donor or patient twice."""
    yield ()
    for i, first in enumerate(edges):
        rest = [e for e in edges[i + 1 :] if e.donor != first.donor and e.patient != first.patient]
        yield from ((first, *more) for more in matchings(rest))


def _arcs(pool: Pool, edges: Sequence[Edge]) -> list[tuple[str, str]]:
    return [(pool.club_of_donor(e.donor).id, pool.club_of_patient(e.patient).id) for e in edges]


def solvent(pool: Pool, done: Sequence[Edge]) -> bool:
    arcs = [(giver, taker) for giver, taker in _arcs(pool, done) if giver != taker]
    given, received = Counter(a for a, _ in arcs), Counter(b for _, b in arcs)
    return all(
        given[c.id] <= c.alpha * received[c.id] + c.gamma for c in pool.clubs if c.id in given
    )


def _orderable(pool: Pool, chosen: Selection, cap: int) -> bool:
    seen, todo = {frozenset[int]()}, [frozenset[int]()]
    while todo:
        done = todo.pop()
        left = [i for i in range(len(chosen)) if i not in done]
        if not left:
            return True
        for step in (s for size in range(1, cap + 1) for s in combinations(left, size)):
            if (more := done.union(step)) not in seen:
                seen.add(more)
                if solvent(pool, [chosen[i] for i in more]):
                    todo.append(more)
    return False


def _is_batch(pool: Pool, chosen: Selection, cycle_cap: int, chain_cap: int) -> bool:
    step = dict(_arcs(pool, chosen))
    for start in step:
        at, length = step[start], 1
        while at in step and at != start and length <= len(step):
            at, length = step[at], length + 1
        if length > (cycle_cap if at == start else chain_cap):
            return False
    return len(step) == len(chosen)


def timings(pool: Pool, chosen: Selection, frames: Frames) -> Iterator[tuple[int, ...]]:
    """Every valid way to give each edge a frame."""
    parents, places = frames.parents(), range(len(frames))
    subsets = (set(s) for size in range(len(frames) + 1) for s in combinations(places, size))
    down_sets = [s for s in subsets if all(s.issuperset(parents[t]) for t in s)]
    known: dict[tuple[int, ...], bool] = {}

    def holds(done: tuple[int, ...]) -> bool:
        if done not in known:
            known[done] = solvent(pool, [chosen[i] for i in done])
        return known[done]

    for times in product(places, repeat=len(chosen)):
        fits = all(f.cap is None or times.count(t) <= f.cap for t, f in enumerate(frames))
        if fits and all(holds(tuple(i for i, t in enumerate(times) if t in s)) for s in down_sets):
            yield times


def best_values(problem: Problem) -> list[tuple[Fraction, ...]]:
    """For each valid set of transplants, its best values by criterion. The best set is first."""
    pools = [pool for _, pool in levels(problem)]
    pool, task = pools[0], lower(problem, pools[0])
    weights = [{(e.donor, e.patient): e.weight for e in each.edges} for each in pools]
    required, found = set(problem.rules.get("require", [])), []
    for chosen in matchings(list(pool.edges)):
        if not (required <= {e.patient for e in chosen} and solvent(pool, chosen)):
            continue
        if task.open_ended:
            ways = [(0,) * len(chosen)] * _orderable(pool, chosen, problem.rules["cap"])
        elif task.cycle_cap is not None:
            ways = [(0,) * len(chosen)] * _is_batch(
                pool, chosen, task.cycle_cap, task.chain_cap or 0
            )
        else:
            ways = list(timings(pool, chosen, task.frames))
        values = [
            tuple(
                sum(
                    (w[e.donor, e.patient] * h for e, h in zip(chosen, factors, strict=True)),
                    Fraction(0),
                )
                for w in weights
            )
            for factors in {tuple(task.frames[t].discount for t in times) for times in ways}
        ]
        found += [max(values)] if values else []
    return sorted(found, reverse=True)
