"""The command as a process of its own: its cache, its imports and its streams."""

import os
import subprocess
import sys

import pytest

from tests.support.cli import AERATION, posix_only

COMMAND = [sys.executable, "-m", "tankcli"]
RUN = [*COMMAND, "run", str(AERATION), "--set=inlet.temperature=15 degC"]


def start(command, **environment):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, env=os.environ | environment, text=True, **pipes)


def output(command, **environment):
    process = start(command, **environment)
    out, err = process.communicate()
    assert process.returncode == 0, err
    return out, err


def imported(command):
    lines = output(command, PYTHONPROFILEIMPORTTIME="1")[1].splitlines()
    return {line.rpartition("|")[2].strip() for line in lines}


def test_parallel_first_runs_are_quiet_and_a_corrupt_cache_is_rebuilt(tmp_path):
    cache = {"TANKCLI_CACHE_DIR": str(tmp_path)}
    first, second = (
        process.communicate() for process in [start(RUN, **cache), start(RUN, **cache)]
    )
    assert first == second
    assert (first[0].splitlines()[0], first[1]) == (
        "aeration_sweep_base: ok (washed out: X_BA)",
        "",
    )
    for entry in tmp_path.iterdir():
        entry.write_bytes(entry.read_bytes().replace(b"0.5", b"0.6")[:-1])
    assert output(RUN, **cache) == first


def test_a_home_that_cannot_be_written_still_works(tmp_path):
    (tmp_path / "file").touch()
    home = str(tmp_path / "file" / "home")
    out, err = output(RUN, HOME=home, XDG_CACHE_HOME=home, TANKCLI_CACHE_DIR="")
    assert (": ok" in out, err) == (True, "")


def test_help_and_a_repeat_run_import_little():
    assert not imported([*COMMAND, "--help"]) & {"numpy", "yaml", "rich", "casadi"}
    output(RUN)
    modules = imported(RUN)
    assert "casadi" in modules
    assert not modules & {"pyomo", "idaes", "pint", "pandas", "scipy", "matplotlib"}


@posix_only
def test_a_closed_pipe_is_quiet():
    with start(
        [*COMMAND, "sweep", str(AERATION), "--vary=volume=1:9:20000 m3", "--format=csv"]
    ) as process:
        assert process.stdout.readline().startswith("volume [m3],status")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 141)


def test_an_ascii_terminal_without_colour():
    out, _ = output([*RUN, "--set=name=Kläranlage"], PYTHONIOENCODING="ascii", NO_COLOR="1")
    assert out.isascii()
    assert "\\u25" not in out
    assert "\x1b" not in out


INTERRUPT_AT_IMPORT = """
import runpy, signal, sys

def interrupt(event, arguments):
    if event == "import" and arguments[0] == module:
        signal.raise_signal(signal.SIGINT)

module = sys.argv.pop(1)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(interrupt)
runpy.run_module("tankcli", run_name="__main__")
"""


@pytest.mark.parametrize("module", ["click", "numpy", "casadi", "tankcli.report.render.terminal"])
def test_an_interrupt_during_the_imports_is_quiet(module):
    process = start([sys.executable, "-c", INTERRUPT_AT_IMPORT, module, *RUN[len(COMMAND) :]])
    assert (process.communicate(), process.returncode) == (("", ""), 130)
