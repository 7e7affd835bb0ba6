"""Options that several commands share, and where their output goes."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from tankcli.cli.messages import before_output, showing_log
from tankcli.errors import InputError, join_words

if TYPE_CHECKING:
    from tankcli.case.overrides import Overrides
    from tankcli.report.model import Report
    from tankcli.report.pictures import Chart

PATH = click.Path(path_type=Path, readable=False)
WHAT_A_CASE_IS = "a case is a .yaml file with a unit or units key"
_FORMATS = {
    ".csv": "csv",
    ".json": "json",
    ".txt": "table",
    ".html": "html",
    ".htm": "html",
    ".xlsx": "xlsx",
}
_PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def together(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def decorate(function: Any) -> Any:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def _show_log(context: click.Context, parameter: click.Parameter, is_verbose: bool) -> None:
    if not context.resilient_parsing:
        context.find_root().with_resource(showing_log(is_verbose))


def _use_units(context: click.Context, parameter: click.Parameter, system: str | None) -> None:
    if system:
        from tankcli.case.unit_systems import using_system

        context.find_root().with_resource(using_system(system))


units_option = click.option(
    "--units",
    type=click.Choice(["metric", "us"], case_sensitive=False),
    callback=_use_units,
    expose_value=False,
    help="Give an engineer's units of this system, in every format and in messages.",
)
verbose_option = click.option(
    "-v",
    "--verbose",
    is_flag=True,
    callback=_show_log,
    help="Show the solver's methods, iterations and times.",
)
case_options = together(
    click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="'PATH=VALUE'",
        help="Override a value or, as config.KEY, an option.",
    ),
    click.option("--unset", multiple=True, metavar="PATH", help="Remove a specification."),
    click.option(
        "--free", multiple=True, metavar="PATH", help="Solve for a variable that has a default."
    ),
    click.option("--strict", is_flag=True, help="Turn warnings into errors."),
    units_option,
    verbose_option,
)
output_options = together(
    click.option(
        "--report",
        multiple=True,
        metavar="'PATH [unit]'",
        help="Give only these results; * is allowed.",
    ),
    click.option(
        "--format",
        "format_",
        type=click.Choice(["table", "csv", "json", "html", "xlsx"], case_sensitive=False),
        help="Table, unless the extension of -o says otherwise.",
    ),
    click.option(
        "-o",
        "--output",
        type=PATH,
        metavar="FILE",
        help="Write a report to .html or .xlsx, or the results to .csv, .json or .txt.",
    ),
    click.option(
        "--plot", type=PATH, metavar="FILE", help="Draw the results to a .png, .svg or .pdf file."
    ),
)


def overrides_from(options: dict[str, Any]) -> Overrides:
    from tankcli.case.overrides import Overrides, split_setting

    settings = [split_setting(text, "--set") for text in options["settings"]]
    return Overrides(settings, options["unset"], options["free"], options.get("report", ()))


def cases_in(paths: tuple[Path, ...]) -> list[Path]:
    from tankcli.case.discovery import find_cases

    if strays := [str(path) for path in paths if not path.suffix and not path.exists()]:
        raise InputError(
            f"there is no file or folder {join_words(strays)}; if it is the unit of a value, "
            "put the whole in quotes: --set 'volume=500 m3'"
        )
    cases, barren = find_cases(paths)
    if barren:
        raise InputError(f"no cases in {join_words(map(str, barren))}; {WHAT_A_CASE_IS}")
    return cases


def refuse_to_replace(output: Path | None, inputs: Iterable[Path]) -> None:
    if not (output and output.is_file()):
        return
    if any(os.path.exists(path) and output.samefile(path) for path in inputs):
        raise InputError(f"{output} is one of this command's inputs; write to another file")


def spare_inputs(output: Path | None, cases: list[Path], options: dict[str, Any]) -> None:
    """Refuse an output that is a case, its expected file, or a file that it or an option names."""
    from tankcli.case.discovery import expected_file
    from tankcli.case.named_files import files_among, with_named_files

    texts = [*options.get("settings", ()), *options.get("vary", ())]
    values = [text.partition("=")[2] for text in texts]
    others = [*files_among(values, Path()), *(expected_file(case) for case in cases if case.name)]
    if points := options.get("points"):
        others.append(points)
    refuse_to_replace(output, with_named_files(cases, others))


def _is_same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return first.resolve() == second.resolve()


class Destination(NamedTuple):
    path: Path | None
    format: str
    plot: Path | None

    @classmethod
    def of(cls, options: dict[str, Any], cases: list[Path]) -> Destination:
        from tankcli.files import require_writable

        path, plot = options["output"], options["plot"]
        path = None if path == Path("-") else path
        for target in filter(None, (path, plot)):
            require_writable(target)
            spare_inputs(target, cases, options)
        if path and plot and _is_same_file(path, plot):
            raise InputError(f"-o and --plot both name {plot}; give each a file of its own")
        if plot and plot.suffix.lower() not in _PLOT_SUFFIXES:
            raise InputError(
                f"cannot tell the picture format of {plot}; end it in .png, .svg or .pdf"
            )
        by_suffix = _FORMATS.get(path.suffix.lower()) if path else "table"
        if path and not by_suffix and path.exists() and not path.is_file():
            by_suffix = "csv"
        if not (format_ := options["format_"] or by_suffix):
            raise InputError(
                f"cannot tell the format of {path}; end it in .html, .xlsx, .csv, .json or .txt, "
                "or give --format"
            )
        if format_ == "xlsx" and not path:
            raise InputError("a workbook needs a file; add -o FILE.xlsx")
        return cls(path, format_, plot)

    def spare(self, inputs: Iterable[Path]) -> None:
        """For files that only reading reveals, such as those named in a table of points."""
        inputs = list(inputs)
        refuse_to_replace(self.path, inputs)
        refuse_to_replace(self.plot, inputs)

    def write(self, text: str) -> None:
        from tankcli.files import write_text

        before_output()
        if self.path:
            write_text(self.path, text)
        else:
            sys.stdout.write(text)

    @property
    def is_document(self) -> bool:
        """Whether it takes a full report."""
        return self.format in ("html", "xlsx")

    def require_room(self, rows: int, columns: int) -> None:
        """Refuses what is too large for the format, before any time is spent on solving it."""
        if self.format == "xlsx":
            from tankcli.report.render.workbook import require_room

            require_room(rows, columns)

    def show(self, reports: Sequence[Report]) -> None:
        before_output()
        if self.format == "html":
            from tankcli.report.render.html import page_of

            self.write(page_of(reports))
        elif self.format == "xlsx":
            from tankcli.report.render.workbook import write_workbook

            assert self.path is not None
            write_workbook(reports, self.path)
        else:
            from tankcli.report.render.terminal import Page

            buffer = io.StringIO() if self.path else None
            page = Page(buffer)
            for report in reports:
                page.report(report)
            if buffer:
                self.write(buffer.getvalue())

    def draw(self, title: str, chart: Chart) -> None:
        from tankcli.report.render.plots import save_chart

        assert self.plot is not None
        save_chart(title, chart, self.plot)
