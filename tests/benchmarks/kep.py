"""kep_solver on one file: python kep.py FILE MODEL CYCLE_CAP CHAIN_CAP. Prints the transplants."""

import sys

from kep_solver import fileio, model, programme

path, kind, cycle_cap, chain_cap = sys.argv[1:]
instance = fileio.read_file(path)
run = programme.Programme(
    [model.TransplantCount()],
    int(cycle_cap),
    int(chain_cap) + 1,  # It counts a chain's donors.
    "benchmark",
    full_details=False,
    model=model.PICEF if kind == "kep-picef" else model.CycleAndChainModel,
)
solution, _ = run.solve_single(instance)
# It also scores each altruist's gift to the waiting list.
print(round(solution.values[0]) - sum(donor.NDD for donor in instance.allDonors()))
