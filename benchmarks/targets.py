"""The speed targets, beside release 0.1.0: `python -m benchmarks.targets [--smoke] [WORD...]`.

It prints the table of docs/performance.md, and fails if a target is missed. Words choose the rows
whose names have one of them. `--smoke` runs the smallest sizes once, and judges nothing.
"""

import argparse
import compileall
import subprocess
import sys
import zipfile
from dataclasses import dataclass

from benchmarks import plants, speed
from benchmarks.measuring import ROOT, in_turns, once, row, workspace
from tankcli.engine.numerics.native import compiler

FIRST_RELEASE = "aa7521b"
FIVE_STAGES = ROOT / "benchmarks" / "cases" / "five_stage_mlss.yaml"
MLSS = ("--unset=wastage.waste.flow_vol", "--set=tank5.outlet.TSS=3000 mg/L")
AMMONIA = ("--unset=tank5.KLa", "--set=settler.overflow.conc_mass_comp.S_NH=2 mg/L")
PLAIN_RUN = ("run", plants.CASE)
# "No slower" allows this factor for the noise in a median of a few runs.
NOISE = 1.05
# A shared machine has slow spells of several seconds, and each command's runs must outlast one.
SECONDS_EACH = 12.0


@dataclass(frozen=True)
class Faster:
    """At least so many times the speed of the first release."""

    times: float

    def ratio(self, seconds, released, plain_run):
        return released / seconds

    def is_met_by(self, ratio):
        return ratio >= self.times

    def shown(self, ratio):
        return f"{ratio:.2f}x its speed"

    def __str__(self):
        return f"≥ {self.times:.2f}x"


@dataclass(frozen=True)
class OverPlainRun:
    """At most so many times the time of a plain run of BSM1."""

    times: float

    def ratio(self, seconds, released, plain_run):
        return seconds / plain_run

    def is_met_by(self, ratio):
        return ratio <= self.times

    def shown(self, ratio):
        return f"{ratio:.2f} plain runs"

    def __str__(self):
        return f"≤ {self.times:g}"


NO_SLOWER = Faster(1 / NOISE)


@dataclass(frozen=True)
class Work:
    name: str
    arguments: tuple
    target: Faster | OverPlainRun
    # Where the target differs without a compiler.
    uncompiled_target: Faster | None = None
    # A smaller job that fills the same caches.
    smallest: tuple | None = None


def works(folder):
    output = ("-o", folder / "out.csv")

    def five_stages(points):
        return ("sweep", FIVE_STAGES, f"--vary=aer2.outlet.TSS=2500:4000:{points} mg/L", *output)

    def dry_weather(name, interpolate):
        return Work(
            f"BSM1, 14 dry days, {name}",
            (*plants.dry_weather(folder, interpolate), *output),
            Faster(2.5),
            uncompiled_target=Faster(1 / 1.5),
            smallest=(*plants.dry_weather(folder, interpolate, days=0.5, means_from=0), *output),
        )

    return [
        Work("One tank, a repeat run", ("run", speed.CASE), NO_SLOWER),
        Work(
            "One tank, 100,000 points",
            (*speed.sweep(400), *output),
            NO_SLOWER,
            smallest=(*speed.sweep(2), *output),
        ),
        Work("BSM1, a plain run", PLAIN_RUN, NO_SLOWER),
        Work("BSM1 with an MLSS target", (*PLAIN_RUN, *MLSS), OverPlainRun(2)),
        Work("BSM1 with MLSS and ammonia targets", (*PLAIN_RUN, *MLSS, *AMMONIA), OverPlainRun(3)),
        Work(
            "An ASM2d plant, 12 MLSS targets", five_stages(12), Faster(6), smallest=five_stages(2)
        ),
        Work(
            "BSM1, 200 points",
            (*plants.sweep(20, 10), *output),
            Faster(2),
            smallest=(*plants.sweep(2, 2), *output),
        ),
        dry_weather("rows held", "previous"),
        dry_weather("rows joined by lines", "linear"),
    ]


def check_out_first_release(folder):
    """Its source's folder, or None if this copy has no history to take it from."""
    archive, source = folder / "release.zip", folder / "release"
    command = ["git", "archive", f"--output={archive}", FIRST_RELEASE, "tankcli"]
    try:
        subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    with zipfile.ZipFile(archive) as files:
        files.extractall(source)
    compileall.compile_dir(source, quiet=1)
    return source


def version(source, cache, **environment):
    """Runs the tankcli in `source`. With -P, the one in the current folder cannot shadow it."""
    environment |= {"PYTHONPATH": str(source), "TANKCLI_CACHE_DIR": str(cache)}
    command = (sys.executable, "-P", "-m", "tankcli")
    return lambda *arguments: once(*command, *arguments, **environment)


def measure(work, first_release, current, is_smoke):
    """Prints the work's row, and returns the targets that it missed."""
    smallest = work.smallest or work.arguments
    jobs = [(run, work.arguments) for run in (first_release, *current.values())]
    if isinstance(work.target, OverPlainRun):
        jobs.append((current["without a compiler"], PLAIN_RUN))
    warming = [run(*(smallest if job is work.arguments else job)) for run, job in jobs]
    released, *costs = warming if is_smoke else in_turns(jobs, SECONDS_EACH)
    targets = {
        "with a compiler": work.target,
        "without a compiler": work.uncompiled_target or work.target,
    }
    cells = dict.fromkeys(targets, "no compiler found")
    missed = []
    for setting, cost in zip(current, costs, strict=False):
        target = targets[setting]
        ratio = target.ratio(cost.seconds, released.seconds, costs[-1].seconds)
        cells[setting] = f"{cost.seconds:.2f} s, {target.shown(ratio)}"
        if not target.is_met_by(ratio):
            missed.append(f"{work.name}, {setting}: {target.shown(ratio)}, but must be {target}")
    wanted = "; ".join(dict.fromkeys(map(str, targets.values())))
    row(work.name, f"{released.seconds:.2f} s", *cells.values(), wanted)
    return missed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true")
    parser.add_argument("words", nargs="*", default=[""])
    options = parser.parse_args()
    with workspace() as folder:
        if (source := check_out_first_release(folder)) is None:
            print(f"SKIPPED: no target was measured, as git has no commit {FIRST_RELEASE} here")
            return
        chosen = [w for w in works(folder) if any(word in w.name for word in options.words)]
        if not chosen:
            parser.error("no row's name has any of these words")
        first_release = version(source, folder / "release-cache")
        current = {"with a compiler": version(ROOT, folder / "cache")} if compiler() else {}
        current["without a compiler"] = version(ROOT, folder / "cache", TANKCLI_CC="none")
        row("Work", "0.1.0", "With a C compiler", "Without", "Target")
        row(*["---"] * 5)
        missed = [
            miss for work in chosen for miss in measure(work, first_release, current, options.smoke)
        ]
    if options.smoke:
        print("These are first runs at the smallest sizes, so no target was judged.")
    elif missed:
        sys.exit("\n".join(f"MISSED: {miss}" for miss in missed))


if __name__ == "__main__":
    main()
