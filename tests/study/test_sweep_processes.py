"""Sweeps that lose a process, on this machine and on a Dask cluster on loopback."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress

import psutil
import pytest

from tests.support.cli import AERATION, cli

SWEEP = (
    *("sweep", str(AERATION), "--report=outlet.conc_mass_comp.S_NH"),
    *("--vary=volume=log:500:200000:400 m3", "--vary=KLa=20:360:250 1/d"),
)


@pytest.fixture(scope="module")
def whole():
    return cli(*SWEEP, "--format=csv").out


@contextmanager
def started(*arguments, **options):
    command = [sys.executable, "-m", *map(str, arguments)]
    # A shell starts background jobs, perhaps these tests, with Ctrl-C ignored.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, start_new_session=True, text=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def has_rows(file):
    return file.exists() and file.stat().st_size > 100_000


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize(("victim", "code"), [("all", 130), ("worker", 3), ("parent", -9)])
def test_finished_rows_survive_and_no_process_is_left(victim, code, whole, tmp_path):
    file = tmp_path / "out.csv"
    with started("tankcli", *SWEEP, "--jobs=2", "-o", file, stderr=subprocess.PIPE) as process:
        wait_for(lambda: has_rows(file))
        workers = psutil.Process(process.pid).children()
        if victim == "all":
            os.killpg(process.pid, signal.SIGINT)
        else:
            (workers[0] if victim == "worker" else process).kill()
        errors = process.communicate(timeout=120)[1]
        assert (process.returncode, len(workers)) == (code, 2)
        wait_for(lambda: all(map(is_gone, workers)))
    assert "Traceback" not in errors
    assert victim == "parent" or "--resume" in errors
    kept = file.read_text()
    assert whole.startswith(kept)
    assert kept != whole
    assert cli(*SWEEP, "--set=parameters.mu_A=0.6 1/d", "-o", file, "--resume").code == 2
    assert cli(*SWEEP, "-o", file, "--resume").code == 0
    assert file.read_text() == whole


def test_a_dask_cluster_outlives_a_killed_worker(whole, tmp_path):
    file, contact = tmp_path / "out.csv", tmp_path / "scheduler.json"
    local = (
        "--host=127.0.0.1",
        "--no-dashboard",
        "--dashboard-address=127.0.0.1:0",
        f"--scheduler-file={contact}",
    )
    with ExitStack() as stack:

        def dask(role, *options):
            log = stack.enter_context((tmp_path / f"{role}.log").open("a"))
            return stack.enter_context(
                started("dask", role, *local, *options, cwd=tmp_path, stderr=log)
            )

        dask("scheduler", "--port=0")
        workers = [dask("worker", "--nthreads=1", "--no-nanny") for _ in range(2)]
        wait_for(lambda: (tmp_path / "worker.log").read_text().count("Registered to") == 2)
        address = json.loads(contact.read_text())["address"]
        process = stack.enter_context(
            started("tankcli", *SWEEP, "--scheduler", address, "-o", file)
        )
        wait_for(lambda: has_rows(file))
        workers[0].kill()
        assert len(file.read_text()) < len(whole)
        assert process.wait(timeout=120) == 0
    assert file.read_text() == whole
