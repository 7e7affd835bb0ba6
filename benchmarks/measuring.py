"""Times whole processes."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "tests" / "data" / "examples"
TANKCLI = str(Path(sys.executable).with_name("tankcli"))


@dataclass(frozen=True)
class Cost:
    seconds: float
    # The peak of the largest single process.
    megabytes: float
    output: str


@contextmanager
def workspace():
    """A scratch folder with a cache of its own, and bytecode as an install would have."""
    compileall.compile_dir(ROOT / "tankcli", quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TANKCLI_CACHE_DIR"] = str(Path(folder, "cache"))
        yield Path(folder)


def once(*command, **environment):
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=output, env=os.environ | environment
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, status
        output.seek(0)
        text = output.read()
    if status:
        raise SystemExit(f"{command} failed:\n{text[-2000:]}")
    return Cost(seconds, usage.ru_maxrss / 1024, text)


def median(runs):
    return sorted(runs, key=lambda cost: cost.seconds)[len(runs) // 2]


def warm(*command, repeats=3):
    """The median of several runs, after one that fills the caches."""
    once(*command)
    return median([once(*command) for _ in range(repeats)])


def in_turns(jobs, seconds_each, most_runs=40):
    """The quickest run of each `(run, arguments)`, since other load only ever adds time.

    They are taken in turns, with another one first each time. A job drops out once it has used
    its seconds, so a slow one is run only once.
    """
    costs = [[] for _ in jobs]
    for turn in range(most_runs):
        for n in range(turn, turn + len(jobs)):
            (run, arguments), own = jobs[n % len(jobs)], costs[n % len(jobs)]
            if sum(cost.seconds for cost in own) < seconds_each:
                own.append(run(*arguments))
    return [min(own, key=lambda cost: cost.seconds) for own in costs]


def last_number(cost):
    return float(cost.output.split()[-1])


def row(name, *cells):
    print(f"| {name} | {' | '.join(cells)} |", flush=True)
