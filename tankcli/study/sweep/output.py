"""Where a sweep's rows go as they come: a stream, or a CSV file that can be resumed."""

from __future__ import annotations

import csv
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from pathlib import Path

import numpy as np

from tankcli import cache
from tankcli.case.signals import Signal
from tankcli.errors import InputError
from tankcli.files import replacing, writing
from tankcli.report.delimited import SweepCsv
from tankcli.report.structured import SweepJson
from tankcli.results import Rows
from tankcli.study.sweep.job import Sweep

_ROWS_RECHECKED = 5
_BLOCK = 4096


def _fingerprint(sweep: Sweep) -> str:
    parts: list[object] = [
        [values.tolist() if values.dtype == object else values.tobytes() for values in axis.values]
        for axis in sweep.design.axes
    ]
    for problem in sweep.job.problems:
        values = [given.value for given in (*problem.specs.values(), *problem.initial.values())]
        signals = [
            (v.times.tobytes(), v.values.tobytes(), v.linear) if isinstance(v, Signal) else v
            for v in values
        ]
        parts += [problem.layout, problem.request, problem.timing, signals]
    return cache.digest(*parts)


def _same_cells(written: list[str], fresh: list[str]) -> bool:
    def same(first: str, second: str) -> bool:
        with suppress(ValueError):
            return math.isclose(float(first), float(second), rel_tol=1e-8, abs_tol=1e-12)
        return False

    return len(written) == len(fresh) and all(
        a == b or same(a, b) for a, b in zip(written, fresh, strict=True)
    )


class Sink:
    """Standard output or a device as the rows come, or a file once it is whole."""

    def __init__(self, path: Path | None, writer: SweepCsv | SweepJson | None) -> None:
        self.path, self.writer = path, writer
        # The rows that an earlier run left in place.
        self.count = 0

    def kept_rows(self) -> Iterator[Rows]:
        raise InputError("--resume goes on from a CSV file; add -o FILE.csv")

    def what_is_kept(self) -> str:
        return ""

    @contextmanager
    def opened(self) -> Iterator[Callable[[Rows], None]]:
        if (writer := self.writer) is None:
            yield lambda _: None
            return
        with ExitStack() as stack:
            stream = sys.stdout
            if self.path:
                stack.enter_context(writing(self.path))
                scratch = stack.enter_context(replacing(self.path))
                stream = stack.enter_context(scratch.open("w", encoding="utf-8", newline=""))

            def write(rows: Rows) -> None:
                stream.write(writer.header() * (rows.first == 0) + rows.text)
                stream.flush()

            yield write
            stream.write(writer.footer())


class SweepFile(Sink):
    """While it is unfinished, a hidden marker beside the file says which sweep it belongs to."""

    path: Path
    writer: SweepCsv

    def __init__(self, path: Path, sweep: Sweep, writer: SweepCsv) -> None:
        super().__init__(path, writer)
        self.sweep = sweep
        self.marker = path.with_name(f".{path.name}.unfinished")
        self._kept_bytes = 0
        self._is_started = False

    def _other_sweep(self, why: str) -> InputError:
        return InputError(
            f"cannot resume {self.path}: {why}; run the same sweep as before, "
            "or leave out --resume to start over"
        )

    def kept_rows(self) -> Iterator[Rows]:
        """The whole rows of an earlier run, once they are seen to belong to this sweep."""
        if not self.path.is_file():
            return
        with writing(self.path), self.path.open("rb") as file:
            if self.marker.exists() and self.marker.read_text() != _fingerprint(self.sweep):
                raise self._other_sweep("the case or the points have changed")
            header, expected = file.readline(), self.writer.header().encode()
            if header != expected:
                if not expected.startswith(header):
                    raise self._other_sweep("its columns are not this sweep's")
                return
            self._kept_bytes = len(header)
            while lines := [line for line in islice(file, _BLOCK) if line.endswith(b"\n")]:
                yield self._checked(
                    list(csv.reader(line.decode(errors="replace") for line in lines))
                )
                self._kept_bytes += sum(map(len, lines))
                self.count += len(lines)

    def _checked(self, records: list[list[str]]) -> Rows:
        sweep, first, varied = self.sweep, self.count, len(self.writer.factors)
        if first + len(records) > sweep.design.size:
            raise self._other_sweep("it has more rows than this sweep")
        points = sweep.design.points(np.arange(first, first + len(records)))
        try:
            results = np.array(
                [[float(cell or "nan") for cell in record[varied + 2 :]] for record in records]
            ).T
            rows = Rows(
                first,
                points,
                [r[varied] for r in records],
                [r[varied + 1] for r in records],
                results,
            )
            rewritten = list(csv.reader(self.writer(rows).splitlines()))
        except (ValueError, IndexError, TypeError) as error:
            raise self._other_sweep("it has a damaged row") from error
        if [record[:varied] for record in records] != [record[:varied] for record in rewritten]:
            raise self._other_sweep("its points are not this sweep's")
        if not self.marker.exists():
            some = np.unique(np.linspace(0, len(records) - 1, _ROWS_RECHECKED).astype(int))
            fresh = csv.reader(self.writer(sweep.solve_rows(first + some)).splitlines())
            if not all(
                _same_cells(records[n], cells) for n, cells in zip(some, fresh, strict=True)
            ):
                raise self._other_sweep("its results are not this case's")
        return rows

    def _append(self, rows: Rows) -> None:
        """The old file is left alone until there is a first row to take its place."""
        with writing(self.path):
            if not self._is_started:
                with suppress(OSError):
                    self.marker.write_text(_fingerprint(self.sweep))
            with self.path.open("ab") as file:
                if not self._is_started:
                    file.truncate(self._kept_bytes)
                    self._is_started = True
                    file.write(b"" if self._kept_bytes else self.writer.header().encode())
                file.write(rows.text.encode())

    @contextmanager
    def opened(self) -> Iterator[Callable[[Rows], None]]:
        yield self._append
        with suppress(OSError):
            self.marker.unlink()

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
    writer = SweepCsv(job.factors, job.columns)
    is_file = path and (path.is_file() or not path.exists())
    return SweepFile(path, sweep, writer) if path and is_file else Sink(path, writer)
