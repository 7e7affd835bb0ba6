"""Draws the pictures of the docs again, from the README's case. `make pictures` runs it."""

import re
import tempfile
from contextlib import chdir
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.support.cli import ROOT, cli
from tests.support.reports import BROWSER

DOCS = ROOT / "docs"


def report():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    Path("plant.yaml").write_text(re.search(r"```yaml\n(.*?)```", readme, re.S)[1])
    assert cli("run", "plant.yaml", "--units=us", "-o", "report.html").code == 0
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER)
        tab = browser.new_page(viewport={"width": 860, "height": 900})
        tab.goto(Path("report.html").resolve().as_uri())
        sheet = tab.locator(".flowsheet").bounding_box()
        area = {"x": 0, "y": 10, "width": 860, "height": sheet["y"] + sheet["height"]}
        tab.screenshot(path=DOCS / "report.png", clip=area)


def sweep():
    Path("mle.yaml").write_text(cli("new", "mle").out)
    ranges = ("--vary=plant.sludge_age=7:20:27 d", "--vary=internal_ratio=0.25:4:16")
    results = (f"--report=clarifier.overflow.{name}" for name in ("S_NH", "Total_N"))
    limits = "--set=limits=[clarifier.overflow.S_NH <= 2 mg/L, clarifier.overflow.TN <= 9 mg/L]"
    arguments = (*ranges, *results, limits, "--plot", DOCS / "sweep.png")
    assert cli("sweep", "mle.yaml", *arguments).code == 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        report()
        sweep()
