"""Controllers: their speed, and BSM1 by its protocol. `python -m benchmarks.control [RAIN.csv]`.

The dry influent comes with bsm2-python. The rain influent is run too if its table is given.
"""

import json
import sys
from pathlib import Path

from benchmarks.measuring import ROOT, TANKCLI, median, once, row, workspace
from benchmarks.plants import write_dry_weather

CASES = ROOT / "cases"
WEEK = "--set=time={end: 7 d}"
PUMPED = (CASES / "water_tank" / "wet_well.yaml", WEEK, "--report=tank_level")
PLAIN = (*PUMPED, "--unset=controllers", "--set=outlet.flow_vol=9.999 L/s")
WAVE = "--set=inlet.flow_vol={ramp: {0 h: 7 L/s, 12 h: 12 L/s, 24 h: 7 L/s}, repeat: 1 d}"
STEPS = "--set=inlet.temperature={steps: {0 h: 12 degC, 4 h: 20 degC}, repeat: 8 h}"
CONTROLLED = CASES / "plant" / "bsm1_controlled.yaml"
SPECIFIED = (
    *(CONTROLLED, "--unset=controllers", "--unset=tank5.KLa", "--unset=recycle.internal.flow_vol"),
    *("--set=tank5.outlet.S_O=2 mg/L", "--set=tank2.outlet.S_NO=1 mg/L"),
)
# name, command, the command that it is compared with, and the most that their ratio may be
SPEEDS = [
    ("A wet well's week, 504 starts", PUMPED, PLAIN, 5),
    ("The same with a daily wave in the inflow", (*PUMPED, WAVE), PLAIN, None),
    ("A plain week with 41 steps in temperature", (*PLAIN, STEPS), PLAIN, None),
    ("BSM1 at rest, two loops against two specifications", (CONTROLLED,), SPECIFIED, None),
]
PROTOCOL = """
extends: {base}
time: {{end: 28 d, step: 15 min, window: [21 d, 28 d], start_from: specs}}
inputs: {{file: [{first}, {second}], interpolate: linear}}
specs: {{mixer.feed.flow_vol: 18446 m3/d}}
define:
  ammonia [mg/L]: = flow_mean(settler.overflow.S_NH)
  nitrogen [mg/L]: = flow_mean(settler.overflow.Total_N)
  solids [mg/L]: = flow_mean(settler.overflow.TSS)
  high_ammonia [mg/L]: = percentile(settler.overflow.S_NH, 95)
  violation [d]: = time_above(settler.overflow.S_NH, 4 [mg/L])
report: [EQI, AE, PE, SP, OCI, ammonia, nitrogen, solids, high_ammonia, violation]
"""
INDICES = ("EQI", "AE", "PE", "SP", "OCI")
RUNS = ("open, dry", "closed, dry", "closed, rain")
# Open loop: Alex and others (2008). Closed loop: a fixed-step simulator with ideal sensors.
REFERENCES = {
    "EQI": (6690.107, 6114.296, 8173.818),
    "AE": (3341.387, 3696.659, 3669.591),
    "PE": (388.17, 241.7273, 286.8424),
    "SP": (2435.690, 2440.708, 2357.500),
    "OCI": (16148.01, 16381.92, 15983.93),
    "ammonia": (4.7589, 2.5311, 3.2192),
    "nitrogen": (15.5686, 16.8862, 14.7123),
    "solids": (12.9917, 13.0050, 16.1780),
    "high_ammonia": (8.8818, 7.3577, 8.0295),
    "violation": (4.375, 1.2083, 1.8854),
}


def speeds():
    """The names of the targets that are missed."""
    for name, command, beside, most in SPEEDS:
        runs = [[once(TANKCLI, "run", *each) for each in (command, beside)] for _ in range(6)]
        own, other = (median(costs).seconds for costs in zip(*runs[1:], strict=True))
        row(name, f"{own:.2f} s", f"{other:.2f} s", f"{own / other:.1f}")
        if most and own > most * other:
            yield name


def allowed(name, reference):
    if name in INDICES:
        return 0.0003 * reference
    return {"violation": 0.05, "high_ammonia": 0.01 * reference}.get(name, 0.002 * reference)


def protocol(folder, title, weather):
    """The names of the figures that are missed."""
    case, output = folder / "protocol.yaml", folder / "protocol.json"
    base = CASES / "plant" / "bsm1_closed_loop.yaml"
    case.write_text(PROTOCOL.format(base=base, first=folder / "dry.csv", second=weather))
    loops = ["--unset=controllers"] if title.startswith("open") else []
    cost = once(TANKCLI, "run", case, *loops, "-o", output)
    (found,) = json.loads(output.read_text())["cases"]
    row(title, f"{cost.seconds:.1f} s with its compilation", "", "")
    for name, references in REFERENCES.items():
        value, reference = found["values"][name]["value"], references[RUNS.index(title)]
        row(name, f"{value:.6g}", f"{reference:g}", f"{100 * (value / reference - 1):+.3f} %")
        if abs(value - reference) > allowed(name, reference):
            yield f"{title}: {name}"


def main():
    with workspace() as folder:
        missed = list(speeds())
        write_dry_weather(dry := folder / "dry.csv")
        missed += protocol(folder, "open, dry", dry)
        missed += protocol(folder, "closed, dry", dry)
        for rain in sys.argv[1:]:
            missed += protocol(folder, "closed, rain", Path(rain).resolve())
    if missed:
        raise SystemExit(f"missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
