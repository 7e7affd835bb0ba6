"""One aeration tank, beside WaterTAP: `python -m benchmarks.speed`."""

import sys

from benchmarks.measuring import (
    EXAMPLES,
    ROOT,
    TANKCLI,
    last_number,
    median,
    once,
    row,
    warm,
    workspace,
)

CASE = EXAMPLES / "aeration_sweep_base.yaml"
WATERTAP = (sys.executable, ROOT / "benchmarks" / "watertap_run.py")
RESULTS = ("outlet.conc_mass_comp.S_NH", "outlet.conc_mass_comp.S_O", "electricity_consumption")


def sweep(volumes):
    """Its exit code is zero only if every point is ok."""
    grid = ("--vary", f"volume=log:500:200000:{volumes} m3", "--vary", "KLa=20:360:250 1/d")
    return ("sweep", CASE, *grid, *(f"--report={path}" for path in RESULTS))


def main():
    with workspace() as folder:
        script = warm(*WATERTAP, repeats=5).seconds
        per_point = last_number(once(*WATERTAP, 500))
        row("WaterTAP, whole script", f"{script:.2f} s", "")
        row("WaterTAP, a point", f"{per_point * 1e3:.1f} ms", "")
        small = warm(TANKCLI, *sweep(400), "-o", folder / "small.csv", repeats=5)
        row(
            "100,000 points",
            f"{small.seconds:.2f} s",
            f"{per_point * 1e5 / small.seconds:.0f}x faster",
        )
        alone = warm(TANKCLI, *sweep(400), "--jobs=1", "-o", folder / "small.csv", repeats=5)
        faster = f"{per_point * 1e5 / alone.seconds:.0f}x faster"
        row("100,000 points, on one core", f"{alone.seconds:.2f} s", faster)
        book = once(TANKCLI, *sweep(400), "-o", folder / "small.xlsx")
        row("100,000 points, to a workbook", f"{book.seconds:.1f} s, {book.megabytes:.0f} MB", "")
        first = median(
            [once(TANKCLI, "run", CASE, TANKCLI_CACHE_DIR=str(folder / str(n))) for n in range(5)]
        )
        for name, cost in (
            ("repeat run", warm(TANKCLI, "run", CASE, repeats=9)),
            ("first run", first),
            ("--help", warm(TANKCLI, "--help", repeats=9)),
        ):
            row(name, f"{cost.seconds:.2f} s", f"{cost.seconds / script:.3f} of the script")
        large = once(TANKCLI, *sweep(4000), "-o", folder / "large.csv")
        row(
            "1,000,000 points",
            f"{large.seconds:.1f} s, {large.megabytes:.0f} MB",
            f"{large.seconds / small.seconds:.1f}x the time, "
            f"{large.megabytes / small.megabytes:.2f}x the memory",
        )


if __name__ == "__main__":
    main()
