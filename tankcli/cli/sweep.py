"""`tankcli sweep`."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tankcli.cli import INTERRUPTED
from tankcli.cli.locking import locked
from tankcli.cli.messages import before_output, complain, note, print_complaint, remark, status_line
from tankcli.cli.options import (
    PATH,
    Destination,
    case_options,
    output_options,
    overrides_from,
    together,
)
from tankcli.cli.run import own_result
from tankcli.status import Status
from tankcli.study import interrupts

if TYPE_CHECKING:
    from tankcli.case.loader import Case
    from tankcli.report.content.sweep_tally import SweepTally
    from tankcli.report.model import Report
    from tankcli.report.pictures import Chart
    from tankcli.rows import Rows
    from tankcli.study.sweep.job import Sweep
    from tankcli.study.sweep.output import Sink

worker_options = together(
    click.option(
        "--jobs",
        type=click.IntRange(1, 1024),
        metavar="N",
        help="Worker processes; all cores unless given.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
)


@contextmanager
def progress_bar(total: int, done: int, is_wanted: bool) -> Iterator[Callable[[int], None]]:
    before_output()
    if not (is_wanted and sys.stderr.isatty()):
        yield lambda _: None
        return
    from rich import progress
    from rich.console import Console

    # No refresh thread, because the workers are forked while the bar is up.
    with progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        status_line.bar = lambda text: bar.update(task, description=text, refresh=True)
        try:
            yield lambda count: bar.update(task, advance=count, description="", refresh=True)
        finally:
            status_line.bar = None


def _solve(study: Sweep, sink: Sink, options: dict[str, Any], keep: Callable[[Rows], None]) -> int:
    """Streams the rows into the sink. Returns an exit code if the sweep was cut short."""
    from tankcli.study.pool import WorkerLost
    from tankcli.study.sweep.workers import solve_chunks

    chunks_from = partial(
        solve_chunks, study, sink.writer, jobs=options["jobs"], scheduler=options["scheduler"]
    )
    try:
        with interrupts.watched(signal.SIGTERM):
            for rows in sink.kept_rows(chunks_from) if options["resume"] else ():
                keep(rows)
            with (
                sink.opened() as write,
                progress_bar(study.design.size, sink.count, not options["verbose"]) as advance,
                closing(chunks_from(sink.count)) as chunks,
            ):
                for rows in chunks:
                    write(rows)
                    keep(rows)
                    advance(len(rows.statuses))
    except (KeyboardInterrupt, WorkerLost) as stop:
        print_complaint("error", (str(stop) or "interrupted") + sink.what_is_kept())
        return Status.FAILED.exit_code if isinstance(stop, WorkerLost) else INTERRUPTED
    return 0


def _chart(study: Sweep, tally: SweepTally) -> Chart:
    from tankcli.report.charts.sweep import sweep_chart

    is_grid = all(axis.kind == "grid" for axis in study.design.axes)
    return sweep_chart(tally, study.job.problems[0], is_grid)


def _full_report(
    case: Case, study: Sweep, tally: SweepTally, warnings: list[str], notes: list[str]
) -> Report:
    from tankcli.report.content.studies import full_sweep_report
    from tankcli.study.sweep.remarks import notes_of

    problem, base = own_result(case) or (study.job.problems[0], None)
    warnings, notes = [*map(str, study.warnings), *warnings], [*map(str, notes_of(study)), *notes]
    return full_sweep_report(tally, _chart(study, tally), problem, base, warnings, notes)


def _carry_out(case: Case, study: Sweep, destination: Destination, options: dict[str, Any]) -> int:
    from tankcli.report.content.sweep_tally import MOST_ROWS_SHOWN, SweepTally
    from tankcli.study.sweep.output import sink_for
    from tankcli.study.sweep.remarks import Remarks

    job, size = study.job, study.design.size
    destination.require_room(size, len(job.factors) + len(job.columns) + 3)
    is_for_people = destination.format == "table" or destination.is_document
    tally = SweepTally(
        job.factors,
        job.columns,
        size,
        keeps_rows=bool(size <= MOST_ROWS_SHOWN or destination.is_document or destination.plot),
        has_spread=is_for_people and any(axis.kind == "samples" for axis in study.design.axes),
    )
    warnings, notes = Remarks(), Remarks()

    def keep(rows: Rows) -> None:
        tally.add(rows)
        warnings.add(rows.warnings)
        notes.add(rows.notes)

    sink = sink_for(study, destination.path, destination.format)
    cut_short = _solve(study, sink, options, keep)
    remark(warnings.texts(), notes.texts())
    if cut_short:
        return cut_short
    is_all_invalid = set(tally.statuses) == {Status.INVALID}
    if destination.plot and not (is_all_invalid and destination.plot.exists()):
        destination.draw(job.name, _chart(study, tally))
    headline = f"{job.name}: {tally.outcome()}"
    if sink.spares_file:
        note(f"{headline}; {destination.path} is left as it was")
    elif destination.format == "table":
        from tankcli.report.content.sweep import sweep_report

        destination.show([sweep_report(job.name, tally, job.problems[0])])
    else:
        if destination.is_document:
            destination.show([_full_report(case, study, tally, warnings.texts(), notes.texts())])
        note(f"{headline}; written to {destination.path}" if destination.path else headline)
    for fault in tally.faults:
        complain("error", fault)
    return Status.FAILED.exit_code if tally.faults else 0


@click.command()
@click.argument("case", type=PATH)
@click.option(
    "--vary", multiple=True, metavar="'PATH=RANGE'", help="What to vary; the first changes slowest."
)
@click.option(
    "--points", type=PATH, metavar="F.csv", help="A table with one operating point to a row."
)
@click.option(
    "--samples", type=click.IntRange(1), metavar="N", help="Draw N Latin hypercube samples."
)
@click.option(
    "--seed", type=click.IntRange(0), metavar="S", help="The seed of the samples; 0 unless given."
)
@worker_options
@click.option("--resume", is_flag=True, help="Go on from the rows that -o FILE.csv already has.")
@case_options
@output_options
def sweep(case: Path, **options: Any) -> int:
    """Solve a case at many points.

    \b
    A RANGE is one of:
      500:5000:10 m3        10 values, ends included
      log:10:1e4:7 m3       7 values in equal ratios
      2,4,8 1/h             a list
      uniform:0.4:0.6 1/d   with --samples; also normal:MEAN:SD and loguniform:FROM:TO
      around:20%            with --samples: uniform about the case's own value
    """
    from tankcli.case.loader import load_case
    from tankcli.case.overrides import split_setting, with_overrides
    from tankcli.study.sweep.reading import SweepOptions, read_sweep
    from tankcli.study.sweep.remarks import notes_of

    destination = Destination.of(options, [case])
    vary = [split_setting(text, "--vary") for text in options["vary"]]
    chosen = SweepOptions(vary, options["points"], options["samples"], options["seed"])
    with locked(destination.path):
        edited = with_overrides(load_case(case), overrides_from(options))
        study = read_sweep(edited, chosen, options["strict"])
        destination.spare(study.files)
        remark(study.warnings, notes_of(study))
        if labels := [f.label for f in study.job.factors if not (f.column or f.setting)]:
            note(f"carried through as labels, with no effect: {', '.join(labels)}")
        return _carry_out(edited, study, destination, options)
