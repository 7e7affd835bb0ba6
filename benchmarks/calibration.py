"""`fit` and `sensitivity`: `python -m benchmarks.calibration [INFLUENT.csv]`.

The timed fits are to the model's own results at other parameters, with 3 % of noise. BSM1's dry
weather comes from bsm2-python, unless a table of it under tankcli's headings is given.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

import tankcli
from benchmarks.measuring import EXAMPLES, ROOT, TANKCLI, median, once, row, workspace
from benchmarks.plants import write_dry_weather

BASIN = ROOT / "cases" / "aeration_tank" / "basin.yaml"
REAERATION = ROOT / "cases" / "aeration_tank" / "reaeration.yaml"
BSM1 = EXAMPLES / "bsm1.yaml"
# The true value of each fitted parameter, and its range.
KINETICS = {
    "parameters.mu_A": ("0.6 1/d", "0.2:1.2 1/d"),
    "parameters.K_NH": ("1.4 mg/L", "0.2:5 mg/L"),
    "parameters.b_H": ("0.24 1/d", "0.05:0.8 1/d"),
}
TRUTH = {path: value for path, (value, _) in KINETICS.items()}
VARY = [f"--vary={path}={span}" for path, (_, span) in KINETICS.items()]
NOISE = 0.03
COVERAGE_FITS = 200
# The figures of docs/validation.md: shares that cover, and the worst error for so many samples.
LEAST_COVERED, MOST_COVERED = 0.945, 0.95
ISHIGAMI_ERRORS = {1024: 0.029, 4096: 0.013}


def beside_a_run(name, run, study, repeats=5):
    """In turns, so that both meet the same load on the machine, after a turn to fill the caches."""
    turns = [[once(TANKCLI, *command) for command in (run, study)] for _ in range(repeats + 1)]
    plain, cost = (median(costs).seconds for costs in zip(*turns[1:], strict=True))
    row(name, f"{plain:.2f} s", f"{cost:.2f} s", f"{cost / plain:.1f}")


def write_with_noise(frame, results, path):
    frame[results] *= np.random.default_rng(0).normal(1, NOISE, frame[results].shape)
    frame.to_csv(path, index=False)


def show_estimates(output):
    (case,) = json.loads(output.read_text())["cases"]
    for path, found in case["fit"]["parameters"].items():
        estimate = f"{found['value']:.4g} ± {found['standard_error']:.2g} {found['unit']}"
        row(f"  {path}", TRUTH[path], estimate, "")


def steady_rows(folder):
    results = ["outlet.S_NH [mg/L]", "outlet.S_O [mg/L]", "outlet.COD [mg/L]"]
    grid = {"inlet.flow_vol": "800:3000:12 m3/d", "KLa": "15:60:5 1/d"}
    frame = tankcli.sweep(BASIN, grid, set=TRUTH, report=results, jobs=1)
    frame = frame.drop(columns=["status", "message"])
    write_with_noise(frame, frame.columns[2:], folder / "rows.csv")
    output = folder / "rows.json"
    study = ("fit", BASIN, f"--set=measured={folder / 'rows.csv'}", *VARY, "-o", output)
    beside_a_run(
        "fit: 3 parameters, 60 steady rows", ("run", BASIN, "-o", folder / "run.json"), study
    )
    show_estimates(output)


def fortnight(folder, influent):
    settings = {
        "config.dynamic": "true",
        "time": "{end: 13.98 d, step: 15 min}",
        "inputs.file": influent,
        "inputs.interpolate": "previous",
    }
    results = ["settler.overflow.S_NH [mg/L]", "settler.overflow.S_NO [mg/L]", "tank5.outlet.TSS"]
    frame = tankcli.run(BSM1, set=settings | TRUTH, report=results).to_frame()
    write_with_noise(frame, frame.columns[1:], folder / "days.csv")
    common = [BSM1, *(f"--set={key}={value}" for key, value in settings.items())]
    common += [f"--report={result}" for result in results]
    output = folder / "days.json"
    study = ("fit", *common, f"--set=measured={folder / 'days.csv'}", *VARY, "-o", output)
    run = ("run", *common, "-o", folder / "run.json")
    beside_a_run("fit: 3 parameters, 14 days of BSM1", run, study, repeats=1)
    show_estimates(output)


def coverage(folder):
    """Noisy reaeration curves, integrated by SciPy, with a start value among the three unknowns."""
    minutes, truth = np.linspace(0.5, 10, 12), np.array([25.0, 9e-3, 1.5e-3])
    exact = solve_ivp(
        lambda _, oxygen: 25 / 60 * (9 - oxygen), (0, 10), [1.5], t_eval=minutes, rtol=1e-10
    ).y[0]
    vary = {"KLa": "1:200 1/h", "S_O_eq": "4:15 mg/L", "initial.outlet.S_O": "0:5 mg/L"}
    table, covered = folder / "curve.csv", np.zeros(len(truth))
    for seed in range(COVERAGE_FITS):
        probe = exact + np.random.default_rng(seed).normal(0, 0.2, len(exact))
        pd.DataFrame({"minute": minutes, "probe": probe}).to_csv(table, index=False)
        found = tankcli.fit(REAERATION, vary, set={"measured.file": table}).fit.parameters
        lows, highs = np.transpose([estimate.interval for estimate in found.values()])
        covered += (lows <= truth) & (truth <= highs)
    shares = (
        f"{path}: {100 * n / COVERAGE_FITS:.1f} %" for path, n in zip(vary, covered, strict=True)
    )
    row(f"95 % intervals that cover, of {COVERAGE_FITS}", *shares)
    if not all(LEAST_COVERED <= n / COVERAGE_FITS <= MOST_COVERED for n in covered):
        yield "the coverage of intervals"


def local(folder):
    for name, suffix in (("a table", "txt"), ("CSV", "csv")):
        commands = (
            (kind, BSM1, "-o", folder / f"local.{suffix}") for kind in ("run", "sensitivity")
        )
        beside_a_run(f"sensitivity: all of BSM1, as {name}", *commands)


def ishigami():
    """The largest error among its six indices, over twenty seeds."""
    formula = "= sin(x1) + 7 * sin(x2)^2 + 0.1 * x3^4 * sin(x1)"
    case = {"extends": str(BASIN), "define": {"x1": 0, "x2": 0, "x3": 0, "y": formula}}
    vary = dict.fromkeys(("x1", "x2", "x3"), f"uniform:{-np.pi}:{np.pi}")
    alone = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0])
    joint = 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
    exact = np.column_stack([alone, alone + joint * np.array([1, 0, 1])]) / (alone.sum() + joint)
    for samples, allowed in ISHIGAMI_ERRORS.items():
        errors = []
        for seed in range(20):
            frame = tankcli.sensitivity(case, vary, samples=samples, seed=seed, report="y")
            errors.append(
                np.abs(frame.sort_values("input")[["first_order", "total"]] - exact).values.max()
            )
        cells = {"seed 0": errors[0], "median": np.median(errors), "worst": max(errors)}
        row(f"Ishigami, {samples} samples", *(f"{k}: {v:.4f}" for k, v in cells.items()))
        if max(errors) > allowed:
            yield f"Ishigami, {samples} samples"


def main():
    with workspace() as folder:
        row("", "a plain run", "the study", "ratio")
        steady_rows(folder)
        influent = Path(sys.argv[1]).resolve() if sys.argv[1:] else folder / "dry.csv"
        if not sys.argv[1:]:
            write_dry_weather(influent)
        fortnight(folder, influent)
        local(folder)
        missed = [*coverage(folder), *ishigami()]
    if missed:
        raise SystemExit(f"missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
