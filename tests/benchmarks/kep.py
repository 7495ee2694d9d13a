"""kep_solver on one file: python kep.py FILE NAME CYCLE_CAP CHAIN_CAP. Prints the first level."""

import sys

from kep_solver import fileio, model, programme

path, name, cycle_cap, chain_cap = sys.argv[1:]
instance = fileio.read_file(path)
uk = model.EffectiveTwoWay, model.TransplantCount, model.ThreeWay, model.BackArcs, model.UKScore
run = programme.Programme(
    [level() for level in uk] if name == "kep-uk" else [model.TransplantCount()],
    int(cycle_cap),
    int(chain_cap) + 1,  # It counts a chain's donors.
    "benchmark",
    full_details=False,
    build_alt_embed=int(name == "kep-uk"),  # Its back-arcs need them.
    model=model.PICEF if name == "kep-picef" else model.CycleAndChainModel,
)
solution, _ = run.solve_single(instance)
# Its count of transplants has each altruist's gift to the waiting list.
gifts = 0 if name == "kep-uk" else sum(donor.NDD for donor in instance.allDonors())
print(round(solution.values[0]) - gifts)
