"""`tankcli fit`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from tankcli.cli.messages import before_output, complain, note
from tankcli.cli.options import PATH, Destination, case_options, output_options, overrides_from
from tankcli.cli.run import deliver, kept_for
from tankcli.status import Status


@click.command()
@click.argument("case", type=PATH)
@click.option(
    "--vary", multiple=True, metavar="'PATH=LOW:HIGH unit'", help="An input to fit, and its range."
)
@click.option(
    "--save", type=PATH, metavar="FILE", help="Write a case that extends this one with the fit."
)
@case_options
@output_options
def fit(case: Path, **options: Any) -> int:
    """Estimate inputs from a case's measurements."""
    from tankcli.case.loader import load_case
    from tankcli.case.overrides import split_setting, with_overrides
    from tankcli.study.fit.fitting import estimate, save_fitted, solve_fitted
    from tankcli.study.fit.reading import read_fit
    from tankcli.study.saving import check_target

    destination, target = Destination.of(options, [case]), options["save"]
    vary = [split_setting(text, "--vary") for text in options["vary"]]
    edited = with_overrides(load_case(case), overrides_from(options))
    calibration = read_fit(edited, vary, options["strict"])
    problem = calibration.space.problem
    destination.spare(problem.files)
    also = kept_for(destination, problem)
    if target:
        check_target(target, edited, [*problem.files, destination.path, destination.plot])
    fitted = estimate(calibration)
    result = solve_fitted(fitted, also, options["strict"])
    before_output()
    if target and fitted.status == Status.OK:
        save_fitted(target, edited, fitted)
    deliver(result, problem, destination)
    if target and fitted.status == Status.OK:
        note(f"saved {target}")
    elif target:
        complain("note", f"{target} is not written, as there is no fit")
    return Status(result.status).exit_code
