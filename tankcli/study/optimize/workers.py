"""Shares a search's work between processes, and keeps its best point where Ctrl-C can find it."""

from __future__ import annotations

import logging
import multiprocessing
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from tankcli.case.unit_systems import chosen_system, using_system
from tankcli.engine.arrays import Columns, Vector
from tankcli.status import Status
from tankcli.study import pool
from tankcli.study.optimize.landscape import Landscape, Point
from tankcli.study.optimize.local import LocalSearch
from tankcli.study.optimize.trail import Ending

_LOG = logging.getLogger("tankcli")


class Board:
    """The best point so far and the count of solves, in memory that the workers share."""

    def __init__(self, landscape: Landscape, is_shared: bool) -> None:
        self.landscape, self.inputs = landscape, len(landscape.space.varied)
        # The count, the best point's rank, its shares and its results.
        numbers = [0.0, np.inf, np.inf, *[np.nan] * (self.inputs + len(landscape.columns))]
        self._shared = None
        if is_shared:
            self._shared = multiprocessing.get_context(pool.START_METHOD).Array("d", numbers)
        self._own = numbers

    @contextmanager
    def _numbers(self) -> Iterator[Any]:
        if self._shared is None:
            yield self._own
            return
        # A worker that was killed may have kept the lock.
        is_held = self._shared.get_lock().acquire(timeout=1.0)
        try:
            yield self._shared.get_obj()
        finally:
            if is_held:
                self._shared.get_lock().release()

    def post(self, point: Point) -> None:
        with self._numbers() as numbers:
            numbers[0] += 1
            if point.rank < tuple(numbers[1:3]):
                numbers[1:] = [*point.rank, *point.shares, *point.results]

    def read(self) -> tuple[int, Point | None]:
        with self._numbers() as numbers:
            solves, miss, _, *rest = numbers[:]
        if miss == np.inf:
            return int(solves), None
        shares, results = np.split(np.array(rest), [self.inputs])
        values = self.landscape.values_at(shares[:, None])[:, 0]
        return int(solves), self.landscape.point(shares, values, results, Status.OK, "")


class Tasks:
    """What a worker can be asked to do."""

    def __init__(self, landscape: Landscape, board: Board) -> None:
        self.landscape, self.board = landscape, board
        self.show_progress: Callable[[], None] | None = None
        self.units = chosen_system()

    def _tell(self, point: Point) -> None:
        self.board.post(point)
        if self.show_progress:
            self.show_progress()

    def sample(self, shares: Columns) -> Sequence[Point]:
        values = self.landscape.values_at(shares)
        points = self.landscape.points(shares, values, self.landscape.solve(values)[1])
        for point in points:
            self._tell(point)
        return points

    def search(self, start: Vector, spread: float) -> Ending:
        return LocalSearch(self.landscape, start, spread, self._tell).by_gradient()

    def polish(self, start: Vector, spread: float) -> Ending:
        return LocalSearch(self.landscape, start, spread, self._tell).refined()

    def in_worker(self, task: str, *arguments: Any) -> Any:
        # The terminal's line of progress is the parent's.
        if not _LOG.isEnabledFor(logging.DEBUG):
            _LOG.setLevel(logging.WARNING)
        with using_system(self.units):
            return getattr(self, task)(*arguments)


# Takes the name of a task and the arguments of each piece, and gives their answers in order.
Do = Callable[[str, Sequence[tuple[Any, ...]]], Iterator[Any]]


@contextmanager
def workers(tasks: Tasks, jobs: int, show_progress: Callable[[], None]) -> Iterator[Do]:
    if jobs <= 1:
        tasks.show_progress = show_progress
        yield lambda task, pieces: (getattr(tasks, task)(*piece) for piece in pieces)
        return
    with pool.local_pool(tasks.in_worker, jobs, show_progress) as team:
        yield lambda task, pieces: map(team.collect, [team.submit(task, *p) for p in pieces])
