"""Finds the case files in folders."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import yaml

from tankcli.case.document import MOST_BYTES
from tankcli.case.text import read_text
from tankcli.errors import InputError

EXPECTED_SUFFIX = ".expected.csv"
_CASE_KEY = re.compile(r"""(^ ?|[{,]\s*)["']?(units?|specs|streams|expect)["']?\s*:""", re.I | re.M)
_MODEL_KEY = re.compile(r"^kinetic_model\s*:", re.M)


def expected_file(case: Path) -> Path:
    return case.with_name(case.stem + EXPECTED_SUFFIX)


def files_under(folder: Path) -> Iterator[Path]:
    """In a stable order, without hidden files, hidden folders and installed packages."""
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith(".")
            and name != "node_modules"
            and not Path(parent, name, "pyvenv.cfg").exists()
        )
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def is_kinetic_model(path: Path) -> bool:
    return bool(_MODEL_KEY.search(read_text(path, MOST_BYTES)))


def _is_case(path: Path) -> bool:
    """A file that cannot be read counts as a case, so that it is reported and not passed over."""
    if path.suffix.lower() not in (".yaml", ".yml"):
        return False
    try:
        text = read_text(path, MOST_BYTES)
        if _MODEL_KEY.search(text):
            return False
        if _CASE_KEY.search(text) or expected_file(path).exists():
            return True
        list(islice(yaml.parse(text, Loader=yaml.SafeLoader), 1000))
    except (InputError, yaml.YAMLError):
        return True
    return False


def find_cases(paths: Iterable[Path]) -> tuple[list[Path], list[Path]]:
    """The cases, each once, and the folders that have none."""
    found: dict[Path, Path] = {}
    barren = []
    for path in paths:
        cases = list(filter(_is_case, files_under(path))) if os.path.isdir(path) else [path]
        barren += [path] * (not cases)
        for case in cases:
            found.setdefault(Path(os.path.abspath(case)), case)
    return list(found.values()), barren
