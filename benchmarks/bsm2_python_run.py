"""BSM1 in bsm2-python, for `plants.py` to time: `steady` or `dry`.

It prints the seconds of its first step, which is where Numba compiles.
"""

import sys
import time
from importlib.resources import files

import numpy as np
from bsm2_python.bsm1_ol import BSM1OL

CONSTANT_INFLUENT = [30, 69.5, 51.2, 202.32, 28.17, 0, 0, 0, 0, 31.56, 6.95, 10.59, 7, 211.2675]

started = time.perf_counter()
if sys.argv[1] == "steady":
    influent = np.array([[day, *CONSTANT_INFLUENT, 18446, 15, 0, 0, 0, 0, 0] for day in (0, 200.1)])
    plant = BSM1OL(data_in=influent, timestep=15 / 1440, endtime=200)
else:
    path = str(files("bsm2_python") / "data" / "dryinfluent.csv")
    plant = BSM1OL(data_in=path, timestep=1 / 1440, endtime=13.98)
plant.step(0)
compiling = time.perf_counter() - started
for step in range(1, len(plant.simtime) - 1):
    plant.step(step)
print(compiling)
