"""Reads back the rows of a sweep's CSV file, once they are seen to belong to the sweep.

A fingerprint of the sweep vouches for them. While the file is unfinished it is in a hidden marker
beside it, and afterwards in the cache, with the file's checksum. Failing both, each row is solved
again and compared.
"""

from __future__ import annotations

import csv
import hashlib
import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from dataclasses import fields
from itertools import islice
from pathlib import Path

import numpy as np

from tankcli import cache
from tankcli.binding.given import Given
from tankcli.case.signals import Signal
from tankcli.errors import InputError
from tankcli.files import writing
from tankcli.report.delimited import SweepCsv
from tankcli.rows import Rows
from tankcli.study.sweep.job import Sweep

# Solves the sweep from its first row, with each chunk's text.
SolveAll = Callable[[], Generator[Rows, None, None]]
_BLOCK = 4096
_HOW_WRITTEN = ("where", "layer", "unit", "formula")


def _exactly(value: object) -> object:
    """In a form whose text is whole, and says nothing of where or how it was written."""
    if isinstance(value, np.ndarray):
        return value.tolist() if value.dtype == object else value.tobytes()
    if isinstance(value, Given | Signal):
        names = [field.name for field in fields(value) if field.name not in _HOW_WRITTEN]
        return [_exactly(getattr(value, name)) for name in names]
    return value


def _fingerprint(sweep: Sweep) -> str:
    parts: list[object] = [cache.code_version(), cache.source_digest(), sweep.job.strict]
    parts += [list(map(_exactly, axis.values)) for axis in sweep.design.axes]
    for problem in sweep.job.problems:
        parts += [problem.layout, problem.request, problem.timing, problem.summaries]
        parts += [(limit.text, limit.bound) for limit in problem.limits]
        for group in (problem.specs, problem.initial):
            parts.append([(index, _exactly(group[index])) for index in sorted(group)])
    return cache.digest(*parts)


def _same_cells(written: list[str], fresh: list[str]) -> bool:
    def same(first: str, second: str) -> bool:
        with suppress(ValueError):
            return math.isclose(float(first), float(second), rel_tol=1e-8, abs_tol=1e-12)
        return False

    return len(written) == len(fresh) and all(
        a == b or same(a, b) for a, b in zip(written, fresh, strict=True)
    )


class Provenance:
    """Which sweep a file's rows came from."""

    def __init__(self, path: Path, sweep: Sweep) -> None:
        self.path = path.resolve()
        self.marker = self.path.with_name(f".{self.path.name}.unfinished")
        self.fingerprint = _fingerprint(sweep)

    def _seal(self) -> list[str]:
        with self.path.open("rb") as file:
            return [self.fingerprint, hashlib.file_digest(file, "sha256").hexdigest()]

    def mark_unfinished(self) -> None:
        with suppress(OSError):
            self.marker.write_text(self.fingerprint)

    def mark_finished(self) -> None:
        with suppress(OSError):
            cache.store("sweep", str(self.path), self._seal())
            self.marker.unlink()

    def is_this_sweep(self) -> bool | None:
        """None if nothing says."""
        if self.marker.exists() and (marked := self.marker.read_text(errors="replace")):
            return marked == self.fingerprint
        return cache.load("sweep", str(self.path)) == self._seal() or None


class KeptRows:
    """The whole rows of an earlier run. `size` is how many bytes of the file have been accepted."""

    def __init__(self, path: Path, sweep: Sweep, writer: SweepCsv) -> None:
        self.path, self.sweep, self.writer = path, sweep, writer
        self.count = 0
        self.size = 0

    def _other_sweep(self, why: str) -> InputError:
        return InputError(
            f"cannot resume {self.path}: {why}; run the same sweep as before, "
            "or leave out --resume to start over"
        )

    def read(self, provenance: Provenance, solve_all: SolveAll) -> Iterator[Rows]:
        with writing(self.path), self.path.open("rb") as file, closing(solve_all()) as chunks:
            if (is_vouched_for := provenance.is_this_sweep()) is False:
                raise self._other_sweep("the case, the points or tankcli itself has changed")
            header, expected = file.readline(), self.writer.header().encode()
            if header != expected:
                if not expected.startswith(header):
                    raise self._other_sweep("its columns are not this sweep's")
                return
            self.size = len(header)
            fresh = csv.reader(line for rows in chunks for line in rows.text.splitlines())
            while lines := [line for line in islice(file, _BLOCK) if line.endswith(b"\n")]:
                records, rows = self._parsed(lines)
                for row, record in enumerate(() if is_vouched_for else records, self.count):
                    if not _same_cells(record, next(fresh)):
                        raise self._other_sweep(
                            f"its results at point {row + 1} are not this case's"
                        )
                yield rows
                self.size += sum(map(len, lines))
                self.count += len(lines)

    def _parsed(self, lines: list[bytes]) -> tuple[list[list[str]], Rows]:
        first, varied = self.count, len(self.writer.factors)
        if first + len(lines) > self.sweep.design.size:
            raise self._other_sweep("it has more rows than this sweep")
        points = self.sweep.design.points(np.arange(first, first + len(lines)))
        end = varied + 2 + len(self.writer.columns)
        try:
            records = list(csv.reader(line.decode(errors="replace") for line in lines))
            results = np.array(
                [[float(cell or "nan") for cell in record[varied + 2 : end]] for record in records]
            ).T
            statuses = [record[varied] for record in records]
            messages = [record[varied + 1] for record in records]
            rows = Rows(first, points, statuses, messages, results)
            if self.writer.has_limits:
                rows.limits_met = [record[end] == "true" for record in records]
            rewritten = list(csv.reader(self.writer(rows).splitlines()))
        except (ValueError, IndexError, TypeError, csv.Error) as error:
            raise self._other_sweep("it has a damaged row") from error
        if list(map(len, records)) != list(map(len, rewritten)):
            raise self._other_sweep("it has a damaged row")
        if [record[:varied] for record in records] != [record[:varied] for record in rewritten]:
            raise self._other_sweep("its points are not this sweep's")
        return records, rows
