"""A backend that tries every schedule, so that the core is tested apart from any real solver."""

import kxcore as kx
from kxcore.model.exchanges import walks


class Exhaustive(kx.Backend):
    """For batches, and for frames in a row. Of equally good schedules it returns a late one."""

    name = "exhaustive"
    capabilities = frozenset({"batch", "side_rows", "exchanges"})

    def solve(self, task):
        allowed = [p for p in self.placings(task, 0, []) if self.valid(task, p) and task.allows(p)]
        if not allowed:
            return kx.Answer(None, "infeasible")
        best = max(allowed, key=lambda placed: (task.value(placed), sum(t for _, t in placed)))
        return kx.Answer(task.schedule(best), "optimal", value=task.value(best))

    def placings(self, task, edge, placed):
        arrays = task.pool.arrays
        if edge == len(arrays.donor):
            yield placed
            return
        yield from self.placings(task, edge + 1, placed)
        if all(ends[edge] != ends[e] for ends in (arrays.donor, arrays.patient) for e, _ in placed):
            for t in range(len(task.frames)):
                yield from self.placings(task, edge + 1, [*placed, (edge, t)])

    def valid(self, task, placed):
        giver, taker = task.pool.arrays.giver, task.pool.arrays.taker
        for now, frame in enumerate(task.frames):
            done = [e for e, t in placed if t <= now and giver[e] != taker[e]]
            for c in set(giver[done]):
                if sum(giver[done] == c) > task.pool.clubs[c].allowance(sum(taker[done] == c)):
                    return False
            if frame.cap is not None and sum(t == now for _, t in placed) > frame.cap:
                return False
        if task.cycle_cap is None:
            return True
        found = walks(task.pool.arrays, [e for e, _ in placed])
        short = all(len(w) <= (task.cycle_cap if closed else task.chain_cap) for w, closed in found)
        return short and len({giver[e] for e, _ in placed}) == len(placed)


def solve(pool, **rules):
    return kx.solve(pool, backend=Exhaustive(), certify=False, **rules)
