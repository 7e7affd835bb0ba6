"""`tankcli sensitivity`."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tankcli.cli.locking import locked
from tankcli.cli.messages import before_output, complain, remark
from tankcli.cli.options import PATH, Destination, case_options, output_options, overrides_from
from tankcli.cli.run import own_result
from tankcli.cli.sweep import progress_bar, worker_options
from tankcli.status import Status

if TYPE_CHECKING:
    from tankcli.binding.problem import Problem
    from tankcli.case.loader import Case
    from tankcli.ranking import Ranking


def _ranking(
    case: Case, destination: Destination, options: dict[str, Any]
) -> tuple[Ranking, Problem]:
    from tankcli.case.overrides import split_setting
    from tankcli.study.sensitivity.choosing import is_global

    vary, strict = [split_setting(text, "--vary") for text in options["vary"]], options["strict"]
    if not is_global(case, vary, options["samples"], options["seed"]):
        from tankcli.binding.problem import bind
        from tankcli.study.sensitivity.local import rank_locally

        problem = bind(case, strict)
        destination.spare(problem.files)
        return rank_locally(problem, strict), problem

    from tankcli.study.sensitivity.sobol import rank_globally, read_sobol
    from tankcli.study.sweep.workers import solve_chunks

    sweep = read_sobol(case, vary, options["samples"], options["seed"], strict)
    destination.spare(sweep.files)
    chunks = solve_chunks(sweep, jobs=options["jobs"], scheduler=options["scheduler"])
    with progress_bar(sweep.design.size, 0, not options["verbose"]) as advance, closing(chunks):
        return rank_globally(sweep, chunks, advance), sweep.job.problems[0]


def _write(case: Case, ranking: Ranking, problem: Problem, destination: Destination) -> None:
    if destination.plot and ranking.shown:
        from tankcli.report.charts.ranking import ranking_chart

        destination.draw(ranking.name, ranking_chart(ranking))
    if destination.is_document:
        from tankcli.report.content.studies import full_ranking_report

        problem, base = own_result(case) or (problem, None)
        destination.show([full_ranking_report(ranking, problem, base)])
    elif destination.format == "table":
        from tankcli.report.content.sensitivity import ranking_report

        is_empty = ranking.status.exit_code and not ranking.results
        destination.show([] if is_empty else [ranking_report(ranking)])
    else:
        from tankcli.report.ranking_files import ranking_csv, ranking_json

        destination.write((ranking_csv if destination.format == "csv" else ranking_json)(ranking))


@click.command()
@click.argument("case", type=PATH)
@click.option(
    "--vary",
    multiple=True,
    metavar="'PATH=DISTRIBUTION'",
    help="An uncertain input, for Sobol's indices.",
)
@click.option(
    "--samples",
    type=click.IntRange(1),
    metavar="N",
    help="Base samples, 1024 unless given. N x (inputs + 2) points are solved.",
)
@click.option(
    "--seed", type=click.IntRange(0), metavar="S", help="The seed of the samples; 0 unless given."
)
@worker_options
@case_options
@output_options
def sensitivity(case: Path, **options: Any) -> int:
    """Rank the inputs by their effect on each result.

    \b
    Without --vary: derivatives and elasticities by every input.
    With it: Sobol's indices. A DISTRIBUTION is one of:
      around:20%            uniform about the case's own value
      uniform:0.4:0.6 1/d   also normal:MEAN:SD and loguniform:FROM:TO
    """
    from tankcli.case.loader import load_case
    from tankcli.case.overrides import with_overrides
    from tankcli.study.pool import WorkerLost

    destination = Destination.of(options, [case])
    with locked(destination.path):
        edited = with_overrides(load_case(case), overrides_from(options))
        try:
            ranking, problem = _ranking(edited, destination, options)
        except WorkerLost as lost:
            complain("error", str(lost))
            return Status.FAILED.exit_code
        before_output()
        remark(ranking.warnings, ranking.notes)
        if ranking.status != Status.OK:
            complain("error", f"{ranking.name}: {ranking.status}: {ranking.message}")
        _write(edited, ranking, problem, destination)
    return ranking.status.exit_code
