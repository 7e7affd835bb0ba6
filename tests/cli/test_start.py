"""Imports are most of a repeat run's time, so it leaves out those that it has no use for."""

import subprocess
import sys

import pytest

from tests.support.cli import AERATION, ROOT, cli


@pytest.mark.parametrize("arguments", [["run"], ["sweep", "--vary=volume=1,2 ML"]])
def test_a_plain_case_imports_no_reader_of_tables_and_no_renderer_but_its_own(arguments):
    assert cli(*arguments, AERATION).code == 0
    command = [sys.executable, "-X", "importtime", "-m", "tankcli", *arguments, AERATION]
    imports = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stderr
    assert "tankcli.binding.problem" in imports
    unused = ("tankcli.case.tables", "rich", "jinja2", "xlsxwriter", "pygraphviz")
    assert [name for name in unused if f" {name}" in imports] == []
