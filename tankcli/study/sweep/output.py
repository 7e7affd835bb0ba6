"""Where a sweep's rows go as they come: a stream, or a CSV file that can be resumed.

A sweep whose points are all invalid is bad input, and leaves an existing file alone.
"""

from __future__ import annotations

import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import IO

from tankcli.errors import InputError
from tankcli.files import replacing, writing
from tankcli.report.delimited import SweepCsv
from tankcli.report.structured import SweepJson
from tankcli.rows import Rows
from tankcli.status import Status
from tankcli.study import interrupts
from tankcli.study.sweep.job import Sweep
from tankcli.study.sweep.resuming import KeptRows, Provenance, SolveAll

_MOST_BYTES_HELD_IN_MEMORY = 1 << 20


class _AllInvalid(Exception):
    """Abandons a file that was to replace another."""


class Sink:
    """Standard output or a device as the rows come, or a file once it is whole."""

    def __init__(self, path: Path | None, writer: SweepCsv | SweepJson | None) -> None:
        self.path, self.writer = path, writer
        # The rows that an earlier run left in place.
        self.count = 0
        # Whether an existing file has so far been given no cause to make way.
        self.spares_file = bool(path and path.is_file())

    def kept_rows(self, solve_all: SolveAll) -> Iterator[Rows]:
        raise InputError("--resume goes on from a CSV file; add -o FILE.csv")

    def what_is_kept(self) -> str:
        return ""

    def _weigh(self, rows: Rows) -> None:
        if self.spares_file and any(status != Status.INVALID for status in rows.statuses):
            self.spares_file = False

    @contextmanager
    def opened(self) -> Iterator[Callable[[Rows], None]]:
        if (writer := self.writer) is None:
            yield self._weigh
            return
        with suppress(_AllInvalid), ExitStack() as stack:
            stream = sys.stdout
            if self.path:
                stack.enter_context(writing(self.path))
                scratch = stack.enter_context(replacing(self.path))
                stream = stack.enter_context(scratch.open("w", encoding="utf-8", newline=""))

            def write(rows: Rows) -> None:
                self._weigh(rows)
                stream.write(writer.header() + rows.text if rows.first == 0 else rows.text)
                stream.flush()

            yield write
            stream.write(writer.footer())
            if self.spares_file:
                raise _AllInvalid


class SweepFile(Sink):
    """A CSV file that grows by whole chunks."""

    path: Path
    writer: SweepCsv

    def __init__(self, path: Path, sweep: Sweep, writer: SweepCsv) -> None:
        super().__init__(path, writer)
        self.sweep = sweep
        self._provenance = Provenance(path, sweep)
        self._kept = KeptRows(path, sweep, writer)
        self._is_started = False

    def kept_rows(self, solve_all: SolveAll) -> Iterator[Rows]:
        if self.path.is_file():
            yield from self._kept.read(self._provenance, solve_all)
        self.count = self._kept.count
        if self.count:
            self.spares_file = False

    def _start(self, held: IO[bytes]) -> None:
        with interrupts.held_back(), self.path.open("ab") as file:
            # In this order, no marker ever stands beside the rows of another sweep.
            file.truncate(self._kept.size)
            self._provenance.mark_unfinished()
            self._is_started = True
            if not self._kept.size:
                file.write(self.writer.header().encode())
            held.seek(0)
            shutil.copyfileobj(held, file)

    @contextmanager
    def opened(self) -> Iterator[Callable[[Rows], None]]:
        def append(rows: Rows) -> None:
            self._weigh(rows)
            with writing(self.path):
                if self._is_started:
                    with self.path.open("ab") as file:
                        file.write(rows.text.encode())
                    return
                held.write(rows.text.encode())
                if not self.spares_file:
                    self._start(held)

        with tempfile.SpooledTemporaryFile(_MOST_BYTES_HELD_IN_MEMORY) as held:
            yield append
        if not self.spares_file:
            self._provenance.mark_finished()

    def what_is_kept(self) -> str:
        if not (self._is_started or self.count):
            return ""
        # Counted from the file, since an interrupt can fall between a write and any tally of it.
        with writing(self.path), self.path.open("rb") as file:
            count = sum(line.endswith(b"\n") for line in islice(file, 1, None))
        rows = f"{count:,} of {self.sweep.design.size:,} rows"
        return f"; {self.path} has {rows}, and --resume goes on from there"


def sink_for(sweep: Sweep, path: Path | None, format_: str) -> Sink:
    job = sweep.job
    if format_ != "csv":
        return Sink(
            path, SweepJson(job.name, job.factors, job.columns) if format_ == "json" else None
        )
    writer = SweepCsv(job.factors, job.columns, job.has_limits)
    is_file = path and (path.is_file() or not path.exists())
    return SweepFile(path, sweep, writer) if path and is_file else Sink(path, writer)
