"""How cost grows with the simulated span and with the plant: `python -m benchmarks.scaling`."""

import math

import yaml

from benchmarks.measuring import EXAMPLES, ROOT, TANKCLI, once, row, warm, workspace

DIURNAL = ROOT / "cases" / "aeration_tank" / "diurnal_load.yaml"


def write_load(path, days):
    rows = ["time [min],inlet.flow_vol [m3/d],inlet.conc_mass_comp.S_NH [mg/L]"]
    for minute in range(0, days * 1440 + 1, 15):
        wave = math.sin(2 * math.pi * minute / 1440)
        rows.append(f"{minute},{2000 * (1 + 0.4 * wave):.1f},{32 * (1 + 0.25 * wave):.2f}")
    path.write_text("\n".join(rows))


def write_train(path, count):
    """BSM1 with its 6,000 m3 as `count` equal tanks, the first two fifths unaerated."""
    case = yaml.safe_load((EXAMPLES / "bsm1.yaml").read_text())
    names = [f"tank{n + 1}" for n in range(count)]
    units = {name: unit for name, unit in case["units"].items() if not name.startswith("tank")}
    for n, name in enumerate(names):
        specs = {"volume": f"{6000 / count} m3", "KLa": "240 1/d" if n >= 0.4 * count else 0}
        units[name] = {"unit": "aeration_tank", "specs": specs}
    chain = zip(["mixer", *names], [*names, "recycle"], strict=True)
    streams = [f"{source}.outlet -> {target}.inlet" for source, target in chain]
    streams += [stream for stream in case["streams"] if "tank" not in stream]
    path.write_text(yaml.safe_dump({"config": case["config"], "units": units, "streams": streams}))


def growth(name, small, large):
    row(
        name,
        f"{small.seconds:.2f} s, {small.megabytes:.0f} MB",
        f"{large.seconds:.2f} s, {large.megabytes:.0f} MB",
        f"{large.seconds / small.seconds:.1f}x the time, "
        f"{large.megabytes / small.megabytes:.1f}x the memory",
    )


def main():
    with workspace() as folder:
        spans = []
        for days in (14, 140):
            write_load(folder / "load.csv", days)
            settings = (
                f"time={{end: {days} d, step: 15 min}}",
                f"inputs.file={folder / 'load.csv'}",
            )
            options = (*(f"--set={setting}" for setting in settings), "-o", folder / "series.csv")
            spans.append(warm(TANKCLI, "run", DIURNAL, *options))
        growth("14 and 140 days", *spans)
        first, repeat = [], []
        for count in (5, 50):
            write_train(folder / "train.yaml", count)
            command = (TANKCLI, "run", folder / "train.yaml", "-o", folder / "train.csv")
            first.append(once(*command))
            repeat.append(warm(*command))
        growth("5 and 50 tanks, repeat run", *repeat)
        growth("5 and 50 tanks, first run", *first)


if __name__ == "__main__":
    main()
