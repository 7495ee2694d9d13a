"""Ten bugs of other kinds: shortcuts, stale state, and numbers or names that do not fit."""

import ast

from tests.checking.mutation.mutants import SOURCE, backend_in

BUGS = {
    "it keeps each club's five heaviest edges": (
        "Batch",
        "    return offers",
        "    return [dict(sorted(o.items(), key=lambda x: -x[1].weight)[:5]) for o in offers]",
    ),
    "it stops listing at 200 cycles and chains": (
        "Batch",
        "for walk in walks:",
        "for walk in walks[:200]:",
    ),
    "it takes cycles through the same pairs for one": (
        "Batch",
        "for walk in walks:",
        "for walk in {frozenset(walk): walk for walk in walks}.values():",
    ),
    "it marks a path in a mask of 32 bits": (
        "Batch",
        "if v > path[0] and v not in path:",
        "if v > path[0] and v % 32 not in [u % 32 for u in path]:",
    ),
    "it remembers the last graph of each size": (
        "Batch",
        "best_offers(task.pool), []",
        "globals().setdefault(str((len(task.pool.clubs), len(task.pool.edges))), "
        "best_offers(task.pool)), []",
    ),
    "its values overflow 32 bits": (
        "Batch",
        "value = sum(edge.weight for edge in edges)",
        "value = (sum(edge.weight for edge in edges) + 2**31) % 2**32 - 2**31",
    ),
    "it drops gains under a millionth": ("Batch", "if value > 0:", "if value > 1e-6:"),
    "it leaves the MIP's gap at 0.01%": ("Frames", '"mip_rel_gap", 0)', '"mip_rel_gap", 1e-4)'),
    "it reads α and γ as floats": (
        "Frames",
        "club.alpha * received + club.gamma",
        "float(club.alpha) * received + float(club.gamma)",
    ),
    "it finds a person by the start of their id": (
        "Frames",
        "if edge.patient == patient]",
        "if edge.patient.startswith(patient)]",
    ),
}


def planted():
    for name, (solver, right, wrong) in BUGS.items():
        assert SOURCE.count(right) == 1, name
        yield name, backend_in(ast.parse(SOURCE.replace(right, wrong)), solver)
