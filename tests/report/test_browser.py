"""Reports in a real browser, on a screen and on paper."""

import re
from itertools import combinations

import pytest
import yaml
from playwright.sync_api import sync_playwright

from tests.support.cli import AERATION, BSM1, ROOT, cli
from tests.support.reports import BROWSER, HOSTILE, WET_WELL

pytestmark = pytest.mark.skipif(not BROWSER, reason="needs Chromium or Chrome on the path")
# A4 less the page's margins, in pixels.
PAPER = 688
BOXES = "nodes => nodes.map(node => node.getBoundingClientRect().toJSON())"
OPTIMUM = ("--minimize=volume", "--vary=volume=1:300 ML", "--limit=outlet.S_NH <= 4 mg/L")
GRID = (
    "--vary=volume=20:200:4 ML",
    "--vary=KLa=5:50:3 1/d",
    "--set=limits=[outlet.S_NH <= 4 mg/L]",
)
COMMANDS = {
    "a lone tank": ("run", AERATION, f"--set=name={HOSTILE}"),
    "a plant": ("run", BSM1, "--units=us"),
    "a run": ("run", WET_WELL),
    "a sweep": ("sweep", AERATION, *GRID),
    "an optimum": ("optimize", AERATION, *OPTIMUM, "--jobs=1"),
}


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield (started := playwright.chromium.launch(executable_path=BROWSER))
        started.close()


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a command's report, and fails if it asks for anything or has anything to say."""
    context, events = browser.new_context(offline=True), []

    def open_report(*arguments):
        file = tmp_path / "report.html"
        assert cli(*arguments, "-o", file).code == 0
        tab = context.new_page()
        for kind in ("console", "pageerror", "dialog"):
            tab.on(kind, lambda event: events.append(event))
        own = (file.as_uri(), "data:")
        tab.on("request", lambda asked: asked.url.startswith(own) or events.append(asked))
        tab.goto(file.as_uri())
        return tab

    yield open_report
    context.close()
    assert events == []


def overlaps(first, second, slack=1.0):
    return all(
        min(first[high], second[high]) - max(first[low], second[low]) > slack
        for low, high in (("left", "right"), ("top", "bottom"))
    )


@pytest.mark.parametrize("name", COMMANDS)
def test_a_report_is_drawn_and_fits_the_paper(name, opened):
    tab = opened(*COMMANDS[name])
    assert tab.locator("h1").is_visible() and tab.locator(".badge").first.is_visible()
    pictures = tab.eval_on_selector_all("figure > svg", BOXES)
    assert len(pictures) > 1 and all(box["width"] > 200 and box["height"] > 30 for box in pictures)
    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": PAPER, "height": 1000})
    parts = tab.eval_on_selector_all("table, pre, h1, figure > svg", BOXES)
    assert max(box["right"] for box in parts) <= PAPER + 1
    assert 2 <= len(re.findall(rb"/Type /Page\b", tab.pdf(format="A4"))) <= 8


def long_train(folder):
    case = yaml.safe_load(BSM1.read_text())
    names = [f"mixer_between_tanks_{n}" for n in range(6)]
    case["units"] |= {name: {"unit": "mixer", "config": {"inlets": ["inlet"]}} for name in names}
    ends = zip(["tank1", *names], [*names, "tank2"], strict=True)
    case["streams"][1:2] = [f"{source}.outlet -> {target}.inlet" for source, target in ends]
    (folder / "long.yaml").write_text(yaml.safe_dump(case))
    return folder / "long.yaml"


@pytest.mark.parametrize("is_long", [False, True])
def test_a_flowsheet_is_legible_on_paper(is_long, opened, tmp_path):
    tab = opened("run", long_train(tmp_path) if is_long else ROOT / "cases/plant/bsm1.yaml")
    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": PAPER, "height": 1000})
    texts = tab.eval_on_selector_all(".flowsheet text", BOXES)
    shapes = tab.eval_on_selector_all(".flowsheet .unit", BOXES)
    assert len(shapes) == (15 if is_long else 9)
    assert min(box["height"] for box in texts) > 6.5
    for boxes in (texts, shapes):
        assert not any(overlaps(*pair) for pair in combinations(boxes, 2))
