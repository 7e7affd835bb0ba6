"""`tankcli sweep`."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tankcli.cli.messages import complain, note
from tankcli.cli.options import PATH, Destination, case_options, output_options, overrides_from

if TYPE_CHECKING:
    from tankcli.report.summary import SweepSummary
    from tankcli.results import Rows
    from tankcli.study.sweep.job import Sweep
    from tankcli.study.sweep.output import Sink

_MOST_PLOTTED = 6


@contextmanager
def _progress(total: int, done: int) -> Iterator[Callable[[int], None]]:
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    # No refresh thread, because the workers are forked while the bar is up.
    with Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda count: bar.update(task, advance=count, refresh=True)


def _solve(study: Sweep, sink: Sink, options: dict[str, Any], keep: Callable[[Rows], None]) -> int:
    """Streams the rows into the sink. Returns an exit code if the sweep was cut short."""
    from tankcli.study.sweep.workers import WorkerLost, solve_chunks

    for rows in sink.kept_rows() if options["resume"] else ():
        keep(rows)
    chunks = solve_chunks(study, sink.writer, sink.count, options["jobs"], options["scheduler"])
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with (
            sink.opened() as write,
            _progress(study.design.size, sink.count) as advance,
            closing(chunks),
        ):
            for rows in chunks:
                write(rows)
                keep(rows)
                advance(len(rows.statuses))
    except (KeyboardInterrupt, WorkerLost) as stop:
        complain("error", (str(stop) or "interrupted") + sink.what_is_kept())
        return 3 if isinstance(stop, WorkerLost) else 130
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


def _plot(study: Sweep, summary: SweepSummary, rows: Rows, path: Path) -> None:
    from tankcli.report.plots import plot_sweep

    job, problem = study.job, study.job.problems[0]
    headlines = {
        problem.catalogue.variables[i].path
        for _, _, indices in problem.headlines()
        for i in indices
    }
    shown = sorted(
        summary.moving(),
        key=lambda n: not problem.is_selected and job.columns[n].name not in headlines,
    )
    results = [(job.columns[n], rows.results[n]) for n in shown[:_MOST_PLOTTED]]
    is_grid = all(axis.kind == "grid" for axis in study.design.axes)
    plot_sweep(job.name, list(zip(job.factors, rows.points, strict=True)), results, is_grid, path)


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
@click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Worker processes; all cores unless given.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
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
    """
    from tankcli.case.loader import load_case
    from tankcli.case.overrides import split_setting, with_overrides
    from tankcli.report.summary import SweepSummary
    from tankcli.results import Rows
    from tankcli.study.sweep.output import sink_for
    from tankcli.study.sweep.reading import SweepOptions, read_sweep

    destination, vary = (
        Destination.of(options),
        [split_setting(text, "--vary") for text in options["vary"]],
    )
    chosen = SweepOptions(vary, options["points"], options["samples"], options["seed"])
    study = read_sweep(
        with_overrides(load_case(case), overrides_from(options)), chosen, options["strict"]
    )
    destination.spare(study.files)
    for warning in study.warnings:
        complain("warning", str(warning))
    if labels := [f.label for f in study.job.factors if not (f.column or f.setting)]:
        note(f"carried through as labels, with no effect: {', '.join(labels)}")
    summary = SweepSummary(study.job.name, study.job.factors, study.job.columns, study.design.size)
    plotted: list[Rows] = []

    def keep(rows: Rows) -> None:
        summary.add(rows)
        if destination.plot:
            rows.text = ""
            plotted.append(rows)

    if cut_short := _solve(
        study, sink_for(study, destination.path, destination.format), options, keep
    ):
        return cut_short
    if destination.plot:
        _plot(study, summary, Rows.joined(plotted), destination.plot)
    if destination.format == "table":
        with destination.page() as page:
            summary.show(page)
    else:
        note(summary.headline() + f"; written to {destination.path}" * bool(destination.path))
    for fault in summary.faults:
        complain("error", fault)
    return 3 if summary.faults else 0
