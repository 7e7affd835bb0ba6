"""`tankcli test`: solves cases and holds them to what is expected of them."""

from __future__ import annotations

import csv
import re
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from tankcli.binding.names import Names
from tankcli.binding.problem import Problem, bind
from tankcli.case.discovery import EXPECTED_SUFFIX, expected_file, files_under
from tankcli.case.loader import Case, load_case
from tankcli.case.tables import Table, read_table
from tankcli.errors import Findings, InputError
from tankcli.files import write_text
from tankcli.report.delimited import SweepCsv, results_csv
from tankcli.results import Column, Result
from tankcli.rows import Rows
from tankcli.status import Status
from tankcli.study import interrupts
from tankcli.study.fit.reading import Calibration, has_fit, read_fit
from tankcli.study.optimize.reading import OptimizeOptions, Study, has_objective, read_study
from tankcli.study.regression import comparison
from tankcli.study.regression.comparison import Comparison
from tankcli.study.regression.corrections import Miss, Subject, hints
from tankcli.study.regression.expectations import (
    Expectations,
    expected_status,
    read_expectations,
    value_entries,
)
from tankcli.study.run import solve
from tankcli.study.sweep.job import Sweep
from tankcli.study.sweep.reading import SweepOptions, read_sweep
from tankcli.study.sweep.remarks import Remarks
from tankcli.study.sweep.workers import solve_chunks
from tankcli.verdict import Verdict

Compare = Callable[[Comparison, Table], None]


def _read_expected(path: Path) -> Table:
    return read_table(
        path, lambda name: name != "case" and bool(re.fullmatch(r"[A-Za-z][\w.()+-]*", name))
    )


class _Test:
    def __init__(self, case: Case, path: Path, verdict: Comparison, update: bool) -> None:
        self.case, self.verdict, self.update = case, verdict, update
        self.file = expected_file(path)
        self.values = value_entries(case)
        self.status = expected_status(case)
        self.subjects: list[Subject] = []
        self.study: Study | Calibration | None = None

    def add_subjects(self, problems: list[Problem], files: list[Path]) -> None:
        tables = [file for file in files if file != self.case.path]
        self.subjects += [Subject(self.case, problem, tables) for problem in problems]

    def expectations(self, names: Names) -> Expectations:
        findings = Findings()
        expected = read_expectations(self.case, names, findings)
        for error in expected.gone:
            self.verdict.fail(str(error))
        findings.raise_errors()
        self.verdict.warnings += map(str, findings.warnings + findings.notes)
        return expected

    def check_status(self, status: str, message: str) -> bool:
        wanted = self.status or Status.OK
        self.verdict.compared += self.status is not None and self.status != Status.OK
        if status != wanted:
            code = (
                Status(status).exit_code if wanted == Status.OK or status == Status.INVALID else 1
            )
            advice = f"\nif that is right, add 'status: {status}' under expect" * (
                code == 3 and status != Status.FAILED
            )
            details = f"\n{message}" * bool(message) + advice
            self.verdict.misses.append(Miss("status"))
            self.verdict.fail(f"status: expected {wanted}, actual {status}{details}", code)
        return status == wanted

    def bound(self) -> Problem:
        """A case with both is optimised, as it has usually inherited the fit from its base."""
        if has_objective(self.case):
            self.study = read_study(self.case, OptimizeOptions())
        elif has_fit(self.case):
            self.study = read_fit(self.case)
        return self.study.space.problem if self.study else bind(self.case)

    def solved(self, problem: Problem, also: Sequence[int], asked: list[Column]) -> Result:
        if self.study is None:
            return solve(problem, also, asked=asked)
        if isinstance(self.study, Calibration):
            from tankcli.study.fit.fitting import estimate, solve_fitted

            return solve_fitted(estimate(self.study), also, asked=asked)
        from tankcli.study.optimize.answer import Optimization

        return Optimization(self.study).run(also=also, asked=asked)

    def run_once(self, problem: Problem, with_file: bool) -> None:
        names, verdict = Names(problem.catalogue, problem.layout), self.verdict
        self.add_subjects([problem], problem.files)
        expected = self.expectations(names)
        columns = [column for column, _ in expected.values if column.index >= 0]
        if with_file and problem.timing and self.file.exists() and not self.update:
            columns += comparison.expected_columns(_read_expected(self.file), names)
        result = self.solved(problem, problem.catalogue.public if self.update else (), columns)
        verdict.warnings += result.warnings
        if not self.check_status(result.status, result.message):
            return
        if (solution := result.solution) is None:
            self.refuse_leftovers(with_file)
            return
        for column, number in expected.values:
            actual = (
                solution.final(column) if column.index >= 0 else column.convert(solution.times[-1])
            )
            comparison.compare_value(verdict, column, number, actual, expected.tolerance)
        if with_file and result.status != Status.FAILED:
            compare = comparison.compare_series if problem.timing else comparison.compare_steady
            self.check_file(
                lambda found, table: compare(found, table, solution, names),
                lambda: _recorded(result),
            )

    def refuse_leftovers(self, with_file: bool = True) -> None:
        if self.values or (with_file and self.file.exists()):
            self.verdict.fail(
                f"a case that is {self.status} has no values to compare; remove the expected ones"
            )

    def read_sweep(self) -> Sweep:
        sweep = read_sweep(self.case, SweepOptions())
        self.verdict.warnings += map(str, sweep.warnings)
        self.add_subjects(sweep.job.problems, sweep.files)
        return sweep

    def run_sweep(self, sweep: Sweep) -> None:
        rows = Rows.joined(list(solve_chunks(sweep)))
        warnings = Remarks()
        warnings.add(rows.warnings)
        self.verdict.warnings += warnings.texts()
        if Status.FAILED in rows.statuses or Status.OK not in rows.statuses:
            n = rows.statuses.index(Status.FAILED) if Status.FAILED in rows.statuses else 0
            self.verdict.fail(
                f"point {n + 1} is {rows.statuses[n]}: {rows.messages[n]}", Status.FAILED.exit_code
            )
            return
        writer = SweepCsv(sweep.job.factors, sweep.job.columns, sweep.job.has_limits)
        self.check_file(
            lambda found, table: comparison.compare_sweep(found, table, sweep, rows),
            lambda: writer.header() + writer(rows),
        )

    def check_file(self, compare: Compare, text: Callable[[], str]) -> None:
        verdict = self.verdict
        if not self.update:
            if self.file.exists():
                compare(verdict, _read_expected(self.file))
            return
        if verdict.exit_code:
            verdict.notes.append(f"{self.file.name} is not updated while expect is not met")
            return
        old, fresh = Comparison("", self.file), text()
        try:
            table = _read_expected(self.file)
            compare(old, table)
            lines = fresh.splitlines()
            if not old.exit_code and (len(table.rows), len(table.headings)) != (
                len(lines) - 1,
                len(next(csv.reader(lines))),
            ):
                old.fail("the reported variables have changed")
        except InputError as error:
            old.fail(error.summary())
        verdict.compared += max(old.compared, 1)
        if old.exit_code:
            verdict.notes += (
                [f"updated {self.file.name}", *old.notes]
                if self.file.exists()
                else [f"created {self.file.name}"]
            )
            verdict.misses += old.misses
            verdict.is_file_recent = old.is_file_recent
            interrupts.stop_if_asked()
            write_text(self.file, fresh)
            verdict.is_updated = True

    def run(self) -> None:
        is_sweep = "sweep" in self.case.sections
        try:
            problem = self.bound() if self.case.expect or not is_sweep else None
        except InputError as error:
            if self.status != Status.INVALID:
                raise
            self.check_status(Status.INVALID, error.summary())
            self.refuse_leftovers()
            return
        if problem:
            self.run_once(problem, with_file=not is_sweep)
        if is_sweep:
            sweep = self.read_sweep()
            if self.update or self.file.exists():
                self.run_sweep(sweep)
            elif self.verdict.compared:
                self.verdict.warnings.append(
                    f"{self.verdict.path}: the sweep is not tested, as expect is for the case "
                    f"without it and there is no {self.file.name}; record it with --update"
                )
        if not self.verdict.is_file_recent:
            self.verdict.notes += hints(self.subjects, self.verdict.misses)


def _recorded(result: Result) -> str:
    solution = result.solution
    assert solution is not None
    columns = comparison.recorded_columns(solution)
    return results_csv([replace(result, solution=replace(solution, columns=columns))])


def check_case(path: Path, update: bool = False) -> Verdict:
    verdict, started = Comparison(path.stem, path), time.perf_counter()
    try:
        case = load_case(path)
        verdict.name = case.name
        _Test(case, path, verdict, update).run()
        if not verdict.compared and not verdict.exit_code:
            verdict.fail(
                "nothing to compare with; add values under expect, or record them with --update"
            )
    except InputError as error:
        verdict.fail(str(error), Status.INVALID.exit_code)
    verdict.warnings = list(dict.fromkeys(verdict.warnings))
    verdict.seconds = time.perf_counter() - started
    return verdict


def orphans(folders: Sequence[Path], cases: Sequence[Path]) -> Iterator[Verdict]:
    """A failure for each expected file whose case is gone."""
    claimed = {expected_file(case).resolve() for case in cases}
    for path in (path for folder in folders for path in files_under(folder)):
        if path.name.endswith(EXPECTED_SUFFIX) and path.resolve() not in claimed:
            claimed.add(path.resolve())
            yield Verdict(
                path.name,
                path,
                1,
                ["this expected file has no case; restore the case, or delete the file"],
            )
