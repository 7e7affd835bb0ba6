"""`tankcli sweep`."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tankcli.cli.messages import complain, note
from tankcli.cli.options import PATH, Destination, case_options, output_options, overrides_from
from tankcli.errors import InputError, count_of

if TYPE_CHECKING:
    from tankcli.report.summary import SweepSummary
    from tankcli.results import Rows
    from tankcli.study.sweep.job import Sweep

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


@contextmanager
def _text_stream(destination: Destination, writer: Any) -> Iterator[Callable[[Rows], object]]:
    """To standard output or a device as it comes, or to a JSON file once it is whole."""
    from tankcli.files import replacing, writing

    with ExitStack() as stack:
        stream: Any = sys.stdout
        if destination.path:
            stack.enter_context(writing(destination.path))
            scratch = stack.enter_context(replacing(destination.path))
            stream = stack.enter_context(scratch.open("w", encoding="utf-8", newline=""))
        yield (
            lambda rows: (
                stream.write(writer.header() * (rows.first == 0) + rows.text) and stream.flush()
            )
        )
        stream.write(writer.footer())


def _solve(
    study: Sweep, destination: Destination, options: dict[str, Any], keep: Callable[[Rows], None]
) -> int:
    """Streams the rows to their destination. Returns an exit code if it was cut short."""
    from tankcli.report.delimited import SweepCsv
    from tankcli.report.structured import SweepJson
    from tankcli.study.sweep.output import SweepFile
    from tankcli.study.sweep.workers import WorkerLost, solve_chunks

    job, path, total = study.job, destination.path, study.design.size
    table = SweepCsv(job.factors, job.columns)
    writer = {"csv": table, "json": SweepJson(job.name, job.factors, job.columns)}.get(
        destination.format
    )
    file = (
        SweepFile(path, study, table)
        if path and writer is table and (path.is_file() or not path.exists())
        else None
    )
    if options["resume"] and not file:
        raise InputError("--resume goes on from a CSV file; add -o FILE.csv")
    for rows in file.kept_rows() if file and options["resume"] else ():
        keep(rows)
    start = file.count if file else 0
    try:
        with ExitStack() as stack:
            write = (
                file.append
                if file
                else writer and stack.enter_context(_text_stream(destination, writer))
            )
            advance = stack.enter_context(_progress(total, start))
            chunks = solve_chunks(study, writer, start, options["jobs"], options["scheduler"])
            for rows in stack.enter_context(closing(chunks)):
                if write:
                    write(rows)
                keep(rows)
                advance(len(rows.statuses))
    except (KeyboardInterrupt, WorkerLost) as stop:
        kept = (
            f"; {path} has {file.count:,} of {count_of(total, 'row')}, and --resume goes on from there"
            if file and file.count
            else ""
        )
        complain("error", f"{str(stop) or 'interrupted'}{kept}")
        return 3 if isinstance(stop, WorkerLost) else 130
    if file:
        file.finish()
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
    summary = SweepSummary(study.job.name, study.job.factors, study.job.columns, study.design.size)
    plotted: list[Rows] = []

    def keep(rows: Rows) -> None:
        summary.add(rows)
        if destination.plot:
            rows.text = ""
            plotted.append(rows)

    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if cut_short := _solve(study, destination, options, keep):
            return cut_short
    finally:
        signal.signal(signal.SIGTERM, previous)
    if destination.format == "table":
        with destination.page() as page:
            summary.show(page)
    else:
        note(summary.headline() + f"; written to {destination.path}" * bool(destination.path))
    for fault in summary.faults:
        complain("error", fault)
    if destination.plot:
        _plot(study, summary, Rows.joined(plotted), destination.plot)
    return 3 if summary.faults else 0
