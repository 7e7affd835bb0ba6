"""`tankcli optimize`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tankcli.cli import INTERRUPTED
from tankcli.cli.messages import before_output, complain, note, print_complaint
from tankcli.cli.options import PATH, Destination, case_options, output_options, overrides_from
from tankcli.cli.run import deliver, kept_for
from tankcli.status import Status
from tankcli.study import interrupts

if TYPE_CHECKING:
    from tankcli.study.optimize.answer import Optimization
    from tankcli.study.optimize.reading import Study


def _read(path: Path, options: dict[str, Any]) -> Study:
    from tankcli.case.loader import load_case
    from tankcli.case.overrides import split_setting, with_overrides
    from tankcli.study.optimize.reading import OptimizeOptions, read_study

    asked = OptimizeOptions(
        options["minimize"],
        options["maximize"],
        [split_setting(text, "--vary") for text in options["vary"]],
        options["limit"],
        options["starts"],
        options["seed"],
    )
    case = with_overrides(load_case(path), overrides_from(options))
    return read_study(case, asked, options["strict"])


def _show_best_so_far(optimization: Optimization, destination: Destination) -> None:
    """It goes into no file, where it could be taken for the optimum."""
    from tankcli.report.content.optimum import point_grid
    from tankcli.report.render.terminal import Page

    if (best := optimization.best_so_far()) is None:
        return
    optimum, is_feasible = best
    title = "The best point so far" + ("" if is_feasible else ", which does not meet the limits")
    is_for_people = destination.format == "table" and not destination.path
    Page(None if is_for_people else sys.stderr).grid(point_grid(optimum, title, "best"))


@click.command()
@click.argument("case", type=PATH)
@click.option("--minimize", metavar="PATH", help="The result, or statistic, to make least.")
@click.option("--maximize", metavar="PATH", help="The result, or statistic, to make greatest.")
@click.option(
    "--vary", multiple=True, metavar="'PATH=LOW:HIGH unit'", help="An input, and its range."
)
@click.option(
    "--limit", multiple=True, metavar="'PATH <= VALUE'", help="A further limit, with <= or >=."
)
@click.option(
    "--save", type=PATH, metavar="FILE", help="Write a case that extends this one with the optimum."
)
@click.option("--starts", type=int, metavar="N", help="How many local searches to make.")
@click.option("--seed", type=int, metavar="S", help="The seed of their starts; 0 unless given.")
@click.option(
    "-j", "--jobs", type=click.IntRange(min=1), metavar="N", help="The number of processes."
)
@case_options
@output_options
def optimize(case: Path, **options: Any) -> int:
    """Find the inputs that minimise or maximise a result, within the case's limits."""
    from tankcli.study.optimize.answer import Optimization
    from tankcli.study.pool import WorkerLost
    from tankcli.study.saving import check_target

    destination, target = Destination.of(options, [case]), options["save"]
    study = _read(case, options)
    problem = study.space.problem
    destination.spare(problem.files)
    also = kept_for(destination, problem)
    if target:
        check_target(target, study.case, [*problem.files, destination.path, destination.plot])
    optimization = Optimization(study, options["jobs"])
    before_output()
    try:
        with interrupts.watched():
            result = optimization.run(options["strict"], also)
    except (KeyboardInterrupt, WorkerLost) as stop:
        print_complaint("error", f"{str(stop) or 'interrupted'}; no file was written")
        _show_best_so_far(optimization, destination)
        return Status.FAILED.exit_code if isinstance(stop, WorkerLost) else INTERRUPTED
    if target and result.status == Status.OK:
        optimization.save(target)
    deliver(result, problem, destination)
    if target and result.status == Status.OK:
        note(f"saved {target}")
    elif target:
        complain("note", f"{target} is not written, as there is no optimum")
    return Status(result.status).exit_code
