"""The floor: read a file with no checks and solve one assignment problem. Prints its value."""

import json
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

text = Path(sys.argv[1]).read_text()
if sys.argv[1].endswith(".wmd"):
    lines = text.splitlines()
    alone = np.array(
        ["Pair" not in line for line in lines if line.startswith("# ALTERNATIVE NAME")]
    )
    giver, taker, weight = np.loadtxt(lines, delimiter=",", unpack=True)
    giver, taker = giver.astype(int) - 1, taker.astype(int) - 1
else:
    pool = json.loads(text)
    alone = np.array([not club["patients"] for club in pool["clubs"]])
    gives = {d: k for k, club in enumerate(pool["clubs"]) for d in club["donors"]}
    takes = {p: k for k, club in enumerate(pool["clubs"]) for p in club["patients"]}
    giver, taker, weight = np.array(
        [(gives[e["donor"]], takes[e["patient"]], e["weight"]) for e in pool["edges"]]
    ).T
gain = np.full((len(alone), len(alone)), -1e6)
gain[:, alone] = 0
np.fill_diagonal(gain, 0)
np.maximum.at(gain, (giver, taker), weight)
print(round(gain[linear_sum_assignment(gain, maximize=True)].sum()))
