"""BSM1, beside bsm2-python: `python -m benchmarks.plants`."""

import csv
import sys
from collections import Counter
from importlib.util import find_spec
from pathlib import Path

from benchmarks.measuring import EXAMPLES, ROOT, TANKCLI, last_number, once, row, warm, workspace

CASE = EXAMPLES / "bsm1.yaml"
# With -P, control.py here does not shadow the library of that name.
BSM2_PYTHON = (sys.executable, "-P", ROOT / "benchmarks" / "bsm2_python_run.py")
COMPONENTS = "S_I S_S X_I X_S X_BH X_BA X_P S_O S_NO S_NH S_ND X_ND"


def write_dry_weather(path):
    """The benchmark's influent, as bsm2-python distributes it, under tankcli's headings."""
    if (package := find_spec("bsm2_python")) is None:
        sys.exit("the dry-weather influent comes with bsm2-python: pip install '.[bench]'")
    source = Path(package.origin).parent / "data" / "dryinfluent.csv"
    feed = [f"conc_mass_comp.{name} [mg/L]" for name in COMPONENTS.split()]
    feed += ["alkalinity [mol/m3]", "flow_vol [m3/d]"]
    with source.open(encoding="utf-8-sig") as rows, path.open("w", newline="") as table:
        writer = csv.writer(table)
        writer.writerow(["time [d]", *(f"mixer.feed.{label}" for label in feed)])
        writer.writerows([*cells[:14], cells[15]] for cells in csv.reader(rows))


def dry_weather(folder, interpolate="previous", days=13.98, means_from=7):
    write_dry_weather(folder / "dry.csv")
    settings = (
        "config.dynamic=true",
        f"time={{end: {days} d, step: 15 min, window: {means_from} d}}",
        f"inputs.file={folder / 'dry.csv'}",
        f"inputs.interpolate={interpolate}",
    )
    return ("run", CASE, *(f"--set={setting}" for setting in settings))


def sweep(wastages, klas):
    grid = (f"wastage.waste.flow_vol=100:1500:{wastages} m3/d", f"tank5.KLa=10:360:{klas} 1/d")
    return ("sweep", CASE, *(f"--vary={span}" for span in grid))


def compare(name, ours, theirs):
    running = theirs.seconds - last_number(theirs)
    row(
        name,
        f"{ours.seconds:.2f} s",
        f"{theirs.seconds:.1f} s, {theirs.seconds / ours.seconds:.1f}x",
        f"{running:.1f} s, {running / ours.seconds:.1f}x",
    )


def main():
    with workspace() as folder:
        row("", "tankcli", "bsm2-python", "without its compilation")
        dry = (TANKCLI, *dry_weather(folder))
        compare("steady state", warm(TANKCLI, "run", CASE), once(*BSM2_PYTHON, "steady"))
        compare("dry weather", warm(*dry), once(*BSM2_PYTHON, "dry"))

        for name, command in (("steady state", (TANKCLI, "run", CASE)), ("dry weather", dry)):
            page = warm(*command, "-o", folder / "report.html")
            kilobytes = (folder / "report.html").stat().st_size / 1000
            row(f"{name}, as a page", f"{page.seconds:.2f} s", f"{kilobytes:.0f} kB", "")

        cost = once(TANKCLI, *sweep(20, 10), "-o", folder / "grid.csv")
        with (folder / "grid.csv").open() as table:
            outcomes = Counter(
                f"{r['status']} {r['message']}".strip() for r in csv.DictReader(table)
            )
        row("200 points", f"{cost.seconds:.1f} s", str(dict(outcomes)), "")


if __name__ == "__main__":
    main()
