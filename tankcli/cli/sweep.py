"""`tankcli sweep`."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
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
from tankcli.status import Status
from tankcli.study import interrupts

if TYPE_CHECKING:
    from tankcli.report.content.sweep import SweepSummary
    from tankcli.results import Rows
    from tankcli.study.sweep.job import Sweep
    from tankcli.study.sweep.output import Sink

_MOST_PLOTTED = 6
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


def _plot(study: Sweep, summary: SweepSummary, rows: Rows, path: Path) -> None:
    from tankcli.report.render.plots import plot_sweep

    job, problem = study.job, study.job.problems[0]
    headlines = {
        problem.catalogue.variables[i].path
        for _, _, indices in problem.headlines()
        for i in indices
    }
    limited = {limit.column.name for limit in problem.limits}
    shown = summary.moving()
    if not problem.is_selected:
        names = [column.name for column in job.columns]
        shown.sort(key=lambda n: (names[n] not in limited, names[n] not in headlines))
    results = [(job.columns[n], rows.results[n]) for n in shown[:_MOST_PLOTTED]]
    is_grid = all(axis.kind == "grid" for axis in study.design.axes)
    factors = list(zip(job.factors, rows.points, strict=True))
    plot_sweep(job.name, factors, results, is_grid, path, problem.limits)


def _carry_out(study: Sweep, destination: Destination, options: dict[str, Any]) -> int:
    from tankcli.report.content.sweep import SweepSummary
    from tankcli.results import Rows
    from tankcli.study.sweep.output import sink_for
    from tankcli.study.sweep.remarks import Remarks

    job, is_sampled = study.job, any(axis.kind == "samples" for axis in study.design.axes)
    has_spread = is_sampled and destination.format == "table"
    summary = SweepSummary(job.name, job.factors, job.columns, study.design.size, has_spread)
    warnings, notes = Remarks(), Remarks()
    plotted: list[Rows] = []

    def keep(rows: Rows) -> None:
        summary.add(rows)
        warnings.add(rows.warnings)
        notes.add(rows.notes)
        if destination.plot:
            plotted.append(replace(rows, text="", warnings=[], notes=[]))

    sink = sink_for(study, destination.path, destination.format)
    cut_short = _solve(study, sink, options, keep)
    remark(warnings.texts(), notes.texts())
    if cut_short:
        return cut_short
    is_all_invalid = set(summary.statuses) == {Status.INVALID}
    if destination.plot and not (is_all_invalid and destination.plot.exists()):
        _plot(study, summary, Rows.joined(plotted), destination.plot)
    if sink.spares_file:
        note(f"{summary.headline()}; {destination.path} is left as it was")
    elif destination.format == "table":
        with destination.page() as page:
            summary.show(page)
    elif destination.path:
        note(f"{summary.headline()}; written to {destination.path}")
    else:
        note(summary.headline())
    for fault in summary.faults:
        complain("error", fault)
    return Status.FAILED.exit_code if summary.faults else 0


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
        study = read_sweep(
            with_overrides(load_case(case), overrides_from(options)), chosen, options["strict"]
        )
        destination.spare(study.files)
        remark(study.warnings, notes_of(study))
        if labels := [f.label for f in study.job.factors if not (f.column or f.setting)]:
            note(f"carried through as labels, with no effect: {', '.join(labels)}")
        return _carry_out(study, destination, options)
