"""What a worker is given to do, and what comes back, wherever the worker is."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tankcli.case.unit_systems import chosen_system, using_system
from tankcli.rows import Rows
from tankcli.study.sweep.job import Job

Render = Callable[[Rows], str]
_LOG = logging.getLogger("tankcli")


class Reply(NamedTuple):
    rows: Rows
    # What was logged, as the logger's name, the level and the text.
    log: list[tuple[str, int, str]]

    def received(self) -> Rows:
        for name, level, text in self.log:
            logging.getLogger(name).log(level, "%s", text)
        return self.rows


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.log: list[tuple[str, int, str]] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.log.append((record.name, record.levelno, record.getMessage()))


@dataclass(frozen=True)
class Task:
    job: Job
    render: Render | None
    is_traced: bool = field(default_factory=lambda: _LOG.isEnabledFor(logging.DEBUG))
    units: str = field(default_factory=chosen_system)

    def solve(self, first: int, points: list[Any]) -> Rows:
        _LOG.debug("points %d to %d", first + 1, first + len(points[0]))
        rows = self.job.solve(first, points)
        rows.text = self.render(rows) if self.render else ""
        return rows

    def solve_in_worker(self, first: int, points: list[Any]) -> Reply:
        """The trace goes back with the rows, so that it is shown in their order."""
        collector = _Collector()
        handlers, level, propagates = _LOG.handlers, _LOG.level, _LOG.propagate
        _LOG.handlers = [collector]
        _LOG.propagate = False
        _LOG.setLevel(logging.DEBUG if self.is_traced else logging.WARNING)
        try:
            with using_system(self.units):
                return Reply(self.solve(first, points), collector.log)
        finally:
            _LOG.handlers = handlers
            _LOG.propagate = propagates
            _LOG.setLevel(level)
