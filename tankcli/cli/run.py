"""`tankcli run` and `tankcli check`."""

from __future__ import annotations

import os
from collections import Counter
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tankcli.cli.locking import locked
from tankcli.cli.messages import before_output, complain, note, remark
from tankcli.cli.options import (
    PATH,
    Destination,
    case_options,
    cases_in,
    output_options,
    overrides_from,
)
from tankcli.errors import InputError
from tankcli.status import Status

if TYPE_CHECKING:
    from tankcli.binding.problem import Problem
    from tankcli.case.loader import Case
    from tankcli.case.overrides import Overrides
    from tankcli.results import Result

# Long enough for another run to write the same file, though not for a sweep.
_WAIT_FOR_FILE_SECONDS = 2.0


def _announce(result: Result) -> None:
    before_output()
    remark(result.warnings, result.notes)
    for error in result.errors:
        complain("error", str(error))
    if result.status != Status.OK and not result.errors:
        complain("error", f"{result.name}: {result.status}: {result.message}")


def kept_for(destination: Destination, problem: Problem) -> list[int]:
    """What a run must keep besides its reported results."""
    if problem.timing is None or not (destination.is_document or destination.plot):
        return []
    from tankcli.report.content.document import needed_by_chart, needed_by_report

    return (needed_by_report if destination.is_document else needed_by_chart)(problem)


def _write(results: list[Result], problems: list[Problem | None], destination: Destination) -> None:
    if destination.is_document:
        from tankcli.report.content.document import full_reports

        destination.show(full_reports(results, problems))
    elif destination.format == "table" and len(results) > 1:
        from tankcli.report.content.comparison import batch_reports

        destination.show(batch_reports(results))
    elif destination.format == "table":
        from tankcli.report.content.run import run_report

        destination.show([run_report(x) for x in results if x.solution or x.measured or x.fit])
    elif destination.format == "csv":
        from tankcli.report.delimited import results_csv

        destination.write(results_csv(results))
        if limited := [result for result in results if result.limits]:
            from tankcli.report.content.limits import broken_limits

            remark([], [text for result in limited for text in broken_limits(result)])
        if measured := [result for result in results if result.measured]:
            from tankcli.report.content.calibration import calibration_notes

            remark([], [text for result in measured for text in calibration_notes(result)])
    else:
        from tankcli.report.structured import results_json

        destination.write(results_json(results))


def _plot(result: Result, problem: Problem | None, destination: Destination) -> None:
    if destination.plot and result.solution and problem:
        from tankcli.report.charts.run import run_chart

        title = result.name if result.status == Status.OK else f"{result.name}: {result.message}"
        destination.draw(title, run_chart(result, problem))


def deliver(result: Result, problem: Problem, destination: Destination) -> None:
    """All that `run` says and writes of one result, for the studies that end in one."""
    _announce(result)
    _plot(result, problem, destination)
    with locked(destination.path, _WAIT_FOR_FILE_SECONDS):
        _write([result], [problem], destination)


def own_result(case: Case) -> tuple[Problem, Result] | None:
    """For a study's report: the case at its own values. None if it leaves some to the study."""
    from tankcli.binding.problem import bind
    from tankcli.report.content.document import needed_by_report
    from tankcli.study.run import solve

    try:
        problem = bind(case)
        return problem, solve(problem, needed_by_report(problem))
    except InputError:
        return None


@click.command()
@click.argument("cases", nargs=-1, required=True, type=PATH, metavar="CASE|DIR...")
@case_options
@output_options
def run(cases: tuple[Path, ...], **options: Any) -> int:
    """Solve cases and report their results."""
    from tankcli.results import Result, tally
    from tankcli.study.run import prepare, run_prepared, tell_apart

    paths, overrides = cases_in(cases), overrides_from(options)
    destination = Destination.of(options, paths)
    if destination.plot and len(paths) > 1:
        raise InputError("--plot draws one case; run them one at a time")
    prepared = []
    for path in paths:
        prepared.append(prepare(path, overrides, options["strict"]))
        before_output()
    problems = [None if isinstance(each, Result) else each for each in prepared]
    destination.spare(file for problem in filter(None, problems) for file in problem.files)
    kept = [kept_for(destination, problem) if problem else [] for problem in problems]
    tell_apart(prepared, paths)
    results = []
    for each, also in zip(prepared, kept, strict=True):
        results.append(run_prepared(each, options["strict"], also))
        _announce(results[-1])
    _plot(results[0], problems[0], destination)
    # A mistake in the input must not cost the user the results of an earlier run.
    if any(result.status != Status.INVALID for result in results) or not (
        destination.path and destination.path.is_file()
    ):
        with locked(destination.path, _WAIT_FOR_FILE_SECONDS):
            _write(results, problems, destination)
    if len(results) > 1 and (destination.path or destination.format != "table"):
        note(tally(Counter(result.status for result in results), "case"))
    return max(Status(result.status).exit_code for result in results)


def _checked(path: Path, overrides: Overrides, strict: bool) -> Problem:
    from tankcli.case.loader import load_case
    from tankcli.study.checking import check_file
    from tankcli.study.regression.expectations import with_expectations_checked

    check_rest = partial(check_file, path, overrides, strict)
    if not os.path.isfile(path):
        return check_rest()  # a pipe can be read only once
    return with_expectations_checked(load_case(path), overrides, strict, check_rest)


@click.command()
@click.argument("cases", nargs=-1, required=True, type=PATH, metavar="CASE|DIR...")
@case_options
def check(cases: tuple[Path, ...], **options: Any) -> int:
    """Validate cases and count their degrees of freedom, without solving."""
    from tankcli.report.model import Mark
    from tankcli.report.render.terminal import Page
    from tankcli.results import tally
    from tankcli.study.checking import freedom_grids, freedom_line
    from tankcli.study.run import refusal

    page, statuses, overrides = Page(), Counter[str](), overrides_from(options)
    paths = cases_in(cases)
    for path in paths:
        try:
            problem = _checked(path, overrides, options["strict"])
        except InputError as error:
            _announce(refusal(path.stem, error))
            statuses[Status.INVALID] += 1
            continue
        statuses[Status.OK] += 1
        before_output()
        remark(problem.warnings, problem.notes)
        page.heading(problem.name, Mark(Status.OK.value, is_good=True), freedom_line(problem))
        for grid in freedom_grids(problem) if len(paths) == 1 else ():
            page.grid(grid)
    if len(paths) > 1:
        page.text(tally(statuses, "case"))
    return max(Status(status).exit_code for status in statuses)
