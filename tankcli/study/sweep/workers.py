"""Runs a sweep's chunks here, on all cores or on a Dask cluster, and yields them in order."""

from __future__ import annotations

import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from tankcli.errors import InputError
from tankcli.results import Rows
from tankcli.study.sweep.job import Job, Sweep

Render = Callable[[Rows], str]
Task = tuple[Job, Render | None]
# How to submit a chunk, how to collect it, and the number of workers.
Pool = tuple[Callable[[int, list[Any]], Any], Callable[[Any], Rows], int]
_CONNECT_SECONDS = 10
_WAIT_FOR_WORKER_SECONDS = 60
_ONE_AT_A_TIME = threading.Lock()
_task: Task


class WorkerLost(RuntimeError):
    """A worker died, and the sweep cannot go on."""


def _solve(task: Task, first: int, points: list[Any]) -> Rows:
    job, render = task
    rows = job.solve(first, points)
    rows.text = render(rows) if render else ""
    return rows


def _start_worker(task: Task) -> None:
    import multiprocessing

    global _task
    _task = task
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def _solve_in_worker(first: int, points: list[Any]) -> Rows:
    return _solve(_task, first, points)


@contextmanager
def _local_pool(task: Task, jobs: int) -> Iterator[Pool]:
    import multiprocessing
    from concurrent.futures import wait
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    # Forking spares each worker the imports, and a script the need for a main guard.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, context, _start_worker, (task,))
    workers: set[Any] = set()

    def submit(first: int, points: list[Any]) -> Any:
        future = pool.submit(_solve_in_worker, first, points)
        workers.update(set(multiprocessing.active_children()) - others)
        return future

    def collect(future: Any) -> Rows:
        # The pool would wait for ever on a worker that was killed halfway through sending.
        while not wait([future], timeout=0.5).done:
            if not all(worker.is_alive() for worker in workers):
                raise BrokenProcessPool
        return future.result()

    try:
        yield submit, collect, jobs
    except BrokenProcessPool as error:
        raise WorkerLost("a worker process was killed") from error
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.kill()
            worker.join()


@contextmanager
def _cluster(task: Task, address: str) -> Iterator[Pool]:
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask; install tankcli with its extra, 'tankcli[cluster]'"
        ) from error
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address}; start one, or check the address"
        ) from error

    def collect(future: Any) -> Rows:
        while True:
            try:
                return future.result(timeout=_WAIT_FOR_WORKER_SECONDS)
            except TimeoutError as error:
                if not client.nthreads():
                    raise WorkerLost(
                        f"the cluster has had no worker for {_WAIT_FOR_WORKER_SECONDS} s"
                    ) from error
            except Exception as error:
                raise WorkerLost(f"the cluster could not finish a chunk ({error})") from error

    with client:
        # The job travels with each chunk, so a lost worker takes nothing with it.
        solve = partial(_solve_alone, task)
        yield (
            lambda *chunk: client.submit(solve, *chunk, pure=False),
            collect,
            max(sum(client.nthreads().values()), 2),
        )


def _solve_alone(task: Task, first: int, points: list[Any]) -> Rows:
    """A Dask worker has threads, and neither Pyomo nor CasADi's symbolic layer is thread-safe."""
    with _ONE_AT_A_TIME:
        return _solve(task, first, points)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def solve_chunks(
    sweep: Sweep,
    render: Render | None = None,
    start: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Generator[Rows, None, None]:
    size, total, task = sweep.job.chunk_size(), sweep.design.size, (sweep.job, render)
    # The same boundaries whatever the start or the workers.
    firsts = range(start - start % size, total if start < total else 0, size)
    spans = (np.arange(max(first, start), min(first + size, total)) for first in firsts)
    chunks = ((int(rows[0]), sweep.design.points(rows)) for rows in spans)
    jobs = min(jobs or available_cores(), len(firsts))
    if jobs <= 1 and not scheduler:
        yield from (_solve(task, *chunk) for chunk in chunks)
        return
    with (
        _cluster(task, scheduler) if scheduler else _local_pool(task, jobs) as (
            submit,
            collect,
            workers,
        )
    ):
        # Only a few chunks are under way at once, which keeps memory flat.
        pending = deque(submit(*chunk) for chunk in islice(chunks, 3 * workers))
        while pending:
            rows = collect(pending.popleft())
            pending.extend(submit(*chunk) for chunk in islice(chunks, 1))
            yield rows
