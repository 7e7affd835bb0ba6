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


def _write(results: list[Result], destination: Destination) -> None:
    if destination.format == "table":
        from tankcli.report.content.run import show_result, show_summary

        with destination.page() as page:
            for result in results:
                show_result(page, result)
            if len(results) > 1:
                show_summary(page, results)
    elif destination.format == "csv":
        from tankcli.report.delimited import results_csv

        destination.write(results_csv(results))
        if limited := [result for result in results if result.limits]:
            from tankcli.report.content.run import broken_limits

            remark([], [text for result in limited for text in broken_limits(result)])
        if measured := [result for result in results if result.measured]:
            from tankcli.report.content.calibration import calibration_notes

            remark([], [text for result in measured for text in calibration_notes(result)])
    else:
        from tankcli.report.structured import results_json

        destination.write(results_json(results))


def deliver(result: Result, destination: Destination) -> None:
    """All that `run` says and writes of one result, for the studies that end in one."""
    _announce(result)
    if destination.plot and result.solution:
        from tankcli.report.render.plots import plot_result

        plot_result(result, destination.plot)
    with locked(destination.path, _WAIT_FOR_FILE_SECONDS):
        _write([result], destination)


@click.command()
@click.argument("cases", nargs=-1, required=True, type=PATH, metavar="CASE|DIR...")
@case_options
@output_options
def run(cases: tuple[Path, ...], **options: Any) -> int:
    """Solve cases and report their results."""
    from tankcli.results import tally
    from tankcli.study.run import prepare, run_prepared, tell_apart

    paths, overrides = cases_in(cases), overrides_from(options)
    destination = Destination.of(options, paths)
    if destination.plot and len(paths) > 1:
        raise InputError("--plot draws one case; run them one at a time")
    prepared = []
    for path in paths:
        prepared.append(prepare(path, overrides, options["strict"]))
        before_output()
    destination.spare(file for each in prepared for file in getattr(each, "files", ()))
    tell_apart(prepared, paths)
    results = []
    for each in prepared:
        results.append(run_prepared(each, options["strict"]))
        _announce(results[-1])
    if destination.plot and results[0].solution:
        from tankcli.report.render.plots import plot_result

        plot_result(results[0], destination.plot)
    # A mistake in the input must not cost the user the results of an earlier run.
    if any(result.status != Status.INVALID for result in results) or not (
        destination.path and destination.path.is_file()
    ):
        with locked(destination.path, _WAIT_FOR_FILE_SECONDS):
            _write(results, destination)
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
        page.heading(problem.name, Status.OK, freedom_line(problem))
        for grid in freedom_grids(problem) if len(paths) == 1 else ():
            page.grid(grid)
    if len(paths) > 1:
        page.text(tally(statuses, "case"))
    return max(Status(status).exit_code for status in statuses)
