"""Reads back what a report or a plot holds."""

import shutil
from html.parser import HTMLParser

import pytest

from tankcli.report.render import plots
from tests.support.cli import ROOT, cli

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
BROWSER = next(filter(None, map(shutil.which, _BROWSERS)), None)
PLANTS = ROOT / "cases" / "plant"
WET_WELL = ROOT / "cases" / "water_tank" / "wet_well.yaml"
HOSTILE = "=1+1</title></pre><script>alert(1)</script><img src=x onerror=alert(2)>{{7*7}}$x^{$&"


class Parsed(HTMLParser):
    """A page's elements, its sections' text, and its tables as rows of text."""

    def __init__(self, text):
        super().__init__()
        self.elements, self.sections, self.tables = [], {"": ""}, []
        self._section, self._is_heading, self._cell = "", False, None
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        self._is_heading = tag == "h2"
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif tag in ("td", "th"):
            self._cell = self.tables[-1][-1]
            self._cell.append("")

    def handle_endtag(self, tag):
        self._is_heading = False
        if tag in ("td", "th"):
            self._cell = None

    def handle_data(self, data):
        if self._is_heading:
            self._section = data
        self.sections[self._section] = self.sections.get(self._section, "") + data
        if self._cell is not None:
            self._cell[-1] += data

    def row(self, first):
        return next(row[1:] for table in self.tables for row in table if row[0] == first)


def page(*arguments, code=0):
    outcome = cli(*arguments, "--format=html")
    assert outcome.code == code, outcome.err
    return Parsed(outcome.out)


def chart(*arguments):
    """What `--plot` is given to draw."""
    charts = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plots, "save_chart", lambda title, each, path: charts.append(each))
        cli(*arguments, "--plot=unused.png")
    return charts[0]
