"""Sound backends of the kinds that third parties write, for tests to use and to break."""

import itertools
import random

import kxcore as kx

BATCHES = kx.Scope(batches_only=True)


def exchanges(graph):
    """Every cycle and chain, each as the arguments of `graph.answer`."""
    paths = [[vertex] for vertex in graph.edges]
    for path in paths:
        is_chain = path[0] in graph.altruists
        if is_chain and len(path) > 1:
            yield [], [path]
        if not is_chain and path[0] in graph.edges[path[-1]] and len(path) <= graph.cycle_cap:
            yield [path], []
        if len(path) < (graph.chain_cap + 1 if is_chain else graph.cycle_cap):
            onward = (v for v in graph.edges[path[-1]] if v not in path)
            paths += [[*path, v] for v in onward if is_chain or v > path[0]]


class Shuffled(kx.Backend):
    """Takes whatever still fits, in a random order."""

    name = "shuffled"
    heuristic = True
    scope = kx.Scope(batches_only=True, pairs_only=True, max_cycle_cap=3, max_chain_cap=2)
    options = kx.Option.SEED, kx.Option("chains", bool, "Whether to use altruists.", True)

    def order(self, task):
        return random.Random(task.options["seed"])

    def solve(self, task):
        graph, cycles, chains, used = kx.Graph(task), [], [], set()
        listed = [each for each in exchanges(graph) if task.options["chains"] or each[0]]
        self.order(task).shuffle(listed)
        for more_cycles, more_chains in listed:
            (vertices,) = more_cycles + more_chains
            if used.isdisjoint(vertices) and graph.value(more_cycles, more_chains) > 0:
                used.update(vertices)
                cycles, chains = cycles + more_cycles, chains + more_chains
        return graph.answer(cycles, chains, statistics={"listed": len(listed)})


class Exhaustive(kx.Backend):
    """An exact solver of small batches, which declines large ones."""

    name = "exhaustive"
    scope = BATCHES

    def solve(self, task):
        if len(task.pool.clubs) > 8:
            raise kx.Declined("it takes at most 8 clubs.")
        graph, packings = kx.Graph(task), [([], [])]
        for cycles, chains in exchanges(graph):
            vertices = set(itertools.chain(*cycles, *chains))
            packings += [
                (its_cycles + cycles, its_chains + chains)
                for its_cycles, its_chains in packings
                if vertices.isdisjoint(itertools.chain(*its_cycles, *its_chains))
            ]
        best = max(packings, key=lambda packing: graph.value(*packing))
        return graph.answer(*best, status="optimal")
