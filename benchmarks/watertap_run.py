"""aeration_sweep_base.yaml as a WaterTAP script, for `speed.py` to time.

With an argument it goes on to re-solve that many points of the grid, each from the one before,
and prints the seconds a point.
"""

import sys
import time

import numpy as np
import pyomo.environ as pyo
import pyomo_pounce  # noqa: F401  (registers the solver)
from idaes.core import FlowsheetBlock
from watertap.property_models.unit_specific.activated_sludge.asm1_properties import (
    ASM1ParameterBlock,
)
from watertap.property_models.unit_specific.activated_sludge.asm1_reactions import (
    ASM1ReactionParameterBlock,
)
from watertap.unit_models.aeration_tank import AerationTank

FEED = {"S_I": 27, "S_S": 58, "X_I": 92, "X_S": 363, "X_BH": 50, "S_NH": 23, "S_ND": 5, "X_ND": 16}

model = pyo.ConcreteModel()
model.fs = sheet = FlowsheetBlock(dynamic=False)
sheet.properties = ASM1ParameterBlock()
sheet.reactions = ASM1ReactionParameterBlock(property_package=sheet.properties)
sheet.tank = tank = AerationTank(
    property_package=sheet.properties, reaction_package=sheet.reactions
)
tank.inlet.flow_vol.fix(20648 / 86400)
tank.inlet.temperature.fix(308.15)
tank.inlet.pressure.fix(101325)
tank.inlet.alkalinity.fix(7e-3)
for name in sheet.properties.solute_set:
    tank.inlet.conc_mass_comp[0, name].fix(FEED.get(name, 1e-6) / 1000)
tank.injection.fix(0)
tank.injection[0, "Liq", "S_O"].unfix()
tank.volume.fix(500)
tank.KLa.fix(200 / 24)
tank.initialize(solver="pounce", outlvl=40)
solver = pyo.SolverFactory("pounce")
pyo.assert_optimal_termination(solver.solve(model))
print("S_NH", tank.outlet.conc_mass_comp[0, "S_NH"].value)

if len(sys.argv) > 1:
    volumes, klas = np.geomspace(500, 200_000, 400), np.linspace(20, 360, 250)
    points = [(volume, kla) for volume in volumes for kla in klas][: int(sys.argv[1])]
    started = time.perf_counter()
    for volume, kla in points:
        tank.volume.fix(volume)
        tank.KLa.fix(kla / 24)
        solver.solve(model)
    print((time.perf_counter() - started) / len(points))
