"""Runs a sweep's chunks here, on all cores or on a Dask cluster, and yields them in order."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Generator
from itertools import islice

import numpy as np

from tankcli.rows import Rows
from tankcli.study import interrupts
from tankcli.study.pool import local_pool, worker_count
from tankcli.study.sweep.cluster import cluster_pool
from tankcli.study.sweep.job import Sweep
from tankcli.study.sweep.task import Render, Task

# Just under the most that glibc's threshold for mapping memory can grow to.
_LARGE_BLOCK_BYTES = 30_000_000


def _keep_freed_memory() -> None:
    """glibc gives large arrays back to the system, and fetching them again costs a tenth more.

    It keeps blocks up to the size of the largest that has been freed; see mallopt(3). This one is
    never touched, so it costs nothing.
    """
    np.empty(_LARGE_BLOCK_BYTES, dtype=np.uint8)


def solve_chunks(
    sweep: Sweep,
    render: Render | None = None,
    start: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Generator[Rows, None, None]:
    total, task = sweep.design.size, Task(sweep.job, render)
    # Chunks of one size, with the same boundaries whatever the start or the workers.
    size = math.ceil(total / math.ceil(total / sweep.job.chunk_size()))
    firsts = range(start - start % size, total if start < total else 0, size)
    spans = (np.arange(max(first, start), min(first + size, total)) for first in firsts)
    chunks = ((int(rows[0]), sweep.design.points(rows)) for rows in spans)
    jobs = worker_count(jobs, len(firsts))
    _keep_freed_memory()
    interrupts.stop_if_asked()
    if jobs <= 1 and not scheduler:
        for chunk in chunks:
            rows = task.solve(*chunk)
            interrupts.stop_if_asked()
            yield rows
        return
    team = cluster_pool(task, scheduler) if scheduler else local_pool(task.solve_in_worker, jobs)
    with team as pool:
        # Only a few chunks are under way at once, which keeps memory flat.
        pending = deque(pool.submit(*chunk) for chunk in islice(chunks, 3 * pool.workers))
        while pending:
            reply = pool.collect(pending.popleft())
            pending.extend(pool.submit(*chunk) for chunk in islice(chunks, 1))
            interrupts.stop_if_asked()
            yield reply.received()
