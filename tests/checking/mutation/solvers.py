"""A right batch solver and a right frames solver, as their authors might write them.

The functions are what gets mutated. `Program` stands for the author's MIP library, and is not.
"""

import math
from fractions import Fraction

import highspy

import kxcore as kx


class Program:
    """Maximises over binary variables. It says "optimal" only where floats can tell."""

    MOST_WORK = 20_000

    def __init__(self, task):
        self.task, self.values, self.uses, self.rows, self.work = task, [], [], [], 0

    def spend(self):
        self.work += 1
        if self.work > self.MOST_WORK:
            raise kx.Declined("it takes only small problems.")

    def variable(self, value=0, uses=()):
        """`uses` are the (frame, edge) that it does."""
        self.spend()
        self.values.append(Fraction(value))
        self.uses.append(uses)
        return len(self.values) - 1

    def at_most(self, terms, limit):
        self.spend()
        row = {}
        for variable, coefficient in terms:
            row[variable] = row.get(variable, 0) + coefficient
        self.rows.append((row, limit))

    def whole_values(self):
        """The objective as floats, and whether they are exact."""
        bottom = math.lcm(*(value.denominator for value in self.values))
        whole = [int(value * bottom) for value in self.values]
        largest = max(1, *map(abs, whole))
        return [x / (1 if largest < 10**8 else largest) for x in whole], largest < 10**8

    def answer(self):
        if not self.values:
            return kx.Answer({}, "optimal")
        model, (values, is_exact) = highspy.Highs(), self.whole_values()
        model.silent()
        model.setOptionValue("mip_rel_gap", 0)
        model.setOptionValue("time_limit", min(self.task.time_left() or 5.0, 5.0))
        for column, value in enumerate(values):
            model.addCol(-value, 0, 1, 0, [], [])
            model.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        for row, limit in self.rows:
            model.addRow(-highspy.kHighsInf, limit, len(row), list(row), list(row.values()))
        model.run()
        if model.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return kx.Answer(None)
        schedule = {}
        for uses, x in zip(self.uses, model.getSolution().col_value, strict=True):
            for frame, edge in uses if x > 0.5 else ():
                schedule.setdefault(frame.id, []).append(edge)
        proved = is_exact and model.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return kx.Answer(schedule, "optimal" if proved else "feasible")


def best_offers(pool):
    """For each club, its heaviest edge to each other club, by their positions."""
    position = {club.id: i for i, club in enumerate(pool.clubs)}
    offers = [{} for _ in pool.clubs]
    for edge in pool.edges:
        u = position[pool.club_of_donor(edge.donor).id]
        v = position[pool.club_of_patient(edge.patient).id]
        if v not in offers[u] or edge.weight > offers[u][v].weight:
            offers[u][v] = edge
    return offers


def cycles_from(offers, path, cap, program):
    program.spend()
    if len(path) <= cap and path[0] in offers[path[-1]]:
        yield [*path, path[0]]
    if len(path) < cap:
        for v in offers[path[-1]]:
            if v > path[0] and v not in path:
                yield from cycles_from(offers, [*path, v], cap, program)


def chains_from(offers, path, cap, program):
    program.spend()
    if len(path) > 1:
        yield path
    if len(path) - 1 < cap:
        for v in offers[path[-1]]:
            if v not in path:
                yield from chains_from(offers, [*path, v], cap, program)


def solve_batch(task, program):
    """The cycle formulation: a variable for each cycle and each chain."""
    offers, walks = best_offers(task.pool), []
    for u, club in enumerate(task.pool.clubs):
        if club.patients:
            walks += cycles_from(offers, [u], task.cycle_cap, program)
        if not club.patients and club.gamma >= 1:
            walks += chains_from(offers, [u], task.chain_cap, program)
    through = [[] for _ in offers]
    for walk in walks:
        edges = [offers[walk[i]][walk[i + 1]] for i in range(len(walk) - 1)]
        value = sum(edge.weight for edge in edges)
        if value > 0:
            x = program.variable(value, [(task.frames[0], edge) for edge in edges])
            for u in set(walk):
                through[u].append((x, 1))
    for terms in through:
        program.at_most(terms, 1)


def down_sets(frames):
    found = [set()]
    for frame in frames:
        found += [past | {frame.id} for past in found if all(t in past for t in frame.after)]
    return found


def allowance(club, received):
    return min(len(club.donors), math.floor(club.alpha * received + club.gamma))


def keep_debt(club, given, received, program):
    """A binary for each r says that at least r kidneys are received, and earns what that adds."""
    terms = [(x, 1) for x in given]
    for r in range(1, len(club.patients) + 1):
        reached = program.variable()
        program.at_most([(reached, r), *((x, -1) for x in received)], 0)
        terms.append((reached, allowance(club, r - 1) - allowance(club, r)))
    program.at_most(terms, allowance(club, 0))


def solve_frames(task, program):
    """Formulation 1: a variable for each edge in each frame."""
    pool, cells = task.pool, []
    for frame in task.frames:
        here = [program.variable(frame.discount * e.weight, [(frame, e)]) for e in pool.edges]
        cells += [(x, frame, edge) for x, edge in zip(here, pool.edges, strict=True)]
        if frame.cap is not None:
            program.at_most([(x, 1) for x in here], frame.cap)
    for donor in pool.donors:
        program.at_most([(x, 1) for x, _, edge in cells if edge.donor == donor], 1)
    for patient in pool.patients:
        program.at_most([(x, 1) for x, _, edge in cells if edge.patient == patient], 1)
    for past in down_sets(task.frames):
        for club in pool.clubs:
            done = [(x, edge) for x, frame, edge in cells if frame.id in past]
            given = [
                x for x, e in done if e.donor in club.donors and e.patient not in club.patients
            ]
            got = [x for x, e in done if e.patient in club.patients and e.donor not in club.donors]
            if given:
                keep_debt(club, given, got, program)


class Batch(kx.Backend):
    name = "batch"
    scope = kx.Scope(batches_only=True)

    def solve(self, task):
        solve_batch(task, program := Program(task))
        return program.answer()


class Frames(kx.Backend):
    name = "frames"

    def solve(self, task):
        if len(task.pool.edges) * len(task.frames) > 400:
            raise kx.Declined("it takes only small problems.")
        solve_frames(task, program := Program(task))
        return program.answer()
