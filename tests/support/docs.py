"""Renders the parts of the docs that come from the product. `make docs` writes them back.

`<!-- file: NAME -->` saves the code block after it, a `console` block is run and given its real
output, a `python` block is run, and `<!-- table: ... -->` is filled from the catalogue.
"""

import os
import re
import shlex
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

from tankcli.case.keys import CASE_KEYS, CONTROLLER_KEYS, CONTROLLERS, SECTION_KEYS
from tankcli.describe import reference
from tankcli.describe.template import Choice, checked_names
from tankcli.engine.compile.model import unit_types
from tankcli.report.model import Grid
from tankcli.study.regression.corrections import CORRECTIONS
from tests.support.cli import ROOT, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_PART = re.compile(
    r"<!-- file: (?P<file>\S+) -->\n```\w*\n(?P<text>.*?)```"
    r"|```console\n(?P<console>.*?)```"
    r"|```python\n(?P<python>.*?)```"
    r"|<!-- table: (?P<table>[^>]*) -->\n.*?<!-- end -->",
    re.S,
)


def _variables(unit, variants):
    """One table for several variants of a unit, each a comma-separated list of KEY=VALUE."""
    rows = {}
    for variant in variants or [""]:
        settings = [tuple(setting.split("=")) for setting in variant.split(",") if setting]
        grids = list(
            reference.variable_grids(checked_names(Choice(unit, settings=settings).case()))
        )
        for path, unit_text, default, meaning in grids[0].rows:
            if group := re.match(
                r"(injection|removal_frac_mass_comp|material_holdup)\.(\w+)", path
            ):
                path, meaning = f"{group[1]}.NAME", meaning.replace(group[2], "NAME")
            rows.setdefault(path, [f"`{path}`", unit_text, default, meaning])
    return Grid("", grids[0].headers, rows=list(rows.values()))


def _table(kind, subject="", *variants):
    if kind == "corrections":
        return Grid("", ["What", "Since 0.2.0"], rows=[[c.where, c.now] for c in CORRECTIONS])
    if kind == "options":
        return reference.options_grid(unit_types()[subject])
    if kind == "variables":
        return _variables(subject, variants)
    if kind == "stream":
        return list(
            reference.variable_grids(checked_names(Choice("water_tank", package=subject).case()))
        )[1]
    keys = {**SECTION_KEYS, CONTROLLERS: CONTROLLER_KEYS}[subject] if subject else CASE_KEYS
    return Grid("", ["key", "meaning"], rows=[[f"`{key}`", text] for key, text in keys.items()])


def _markdown(grid):
    rows = [grid.headers, ["---"] * len(grid.headers), *grid.rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in rows)


def _transcript(block):
    lines = []
    for command in re.findall(r"^\$ ((?:.*\\\n)*.*)", block, re.M):
        line, _, target = command.replace("\\\n", " ").partition(" > ")
        outcome = cli(*shlex.split(line)[1:])
        if target:
            Path(target).write_text(outcome.out, encoding="utf-8")
        shown = outcome.err + outcome.out * (not target)
        lines += [f"$ {command}", *(text.rstrip() for text in shown.splitlines())]
    return "".join(f"{line}\n" for line in lines)


def _render_part(part):
    if part["file"]:
        Path(part["file"]).write_text(part["text"], encoding="utf-8")
    elif part["python"]:
        exec(part["python"], {})
    elif part["console"]:
        return f"```console\n{_transcript(part['console'])}```"
    else:
        table = _markdown(_table(*part["table"].split()))
        return f"<!-- table: {part['table']} -->\n{table}\n<!-- end -->"
    return part[0]


def rendered(page):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(ROOT / "cases", "cases")
        return _PART.sub(_render_part, page.read_text(encoding="utf-8"))


if __name__ == "__main__":
    os.environ["COLUMNS"] = "80"
    for page in PAGES:
        page.write_text(rendered(page), encoding="utf-8")
