"""The Python API. A case is a file's path, or a dict with the same keys."""

from __future__ import annotations

import os
import signal
import warnings
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from tankcli.binding.problem import bind
from tankcli.case.loader import Case, load_case
from tankcli.case.overrides import Overrides, with_overrides
from tankcli.errors import InputError
from tankcli.report.delimited import SweepCsv
from tankcli.results import Result
from tankcli.rows import Rows
from tankcli.status import Status
from tankcli.study import interrupts
from tankcli.study.optimize.reading import OptimizeOptions, read_study
from tankcli.study.regression.expectations import with_expectations_checked
from tankcli.study.run import refusal, solve

Source = str | os.PathLike[str] | Mapping[str, Any]
Paths = str | Iterable[str]


def _read(
    source: Source, values: Mapping[str, Any] | None, *lists: Paths
) -> tuple[Case, Overrides]:
    unset, free, report = ([paths] if isinstance(paths, str) else list(paths) for paths in lists)
    case = load_case(source if isinstance(source, Mapping) else Path(source))
    return case, Overrides(list((values or {}).items()), unset, free, report)


def _case(source: Source, values: Mapping[str, Any] | None, *lists: Paths) -> Case:
    return with_overrides(*_read(source, values, *lists))


def _interruptible() -> AbstractContextManager[None]:
    """A program with its own way to handle Ctrl-C keeps it."""
    is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    return interrupts.watched() if is_default else nullcontext()


def run(
    case: Source,
    *,
    set: Mapping[str, Any] | None = None,
    unset: Paths = (),
    free: Paths = (),
    report: Paths = (),
    strict: bool = False,
) -> Result:
    """Solve a case. Bad input raises `InputError`; any other outcome is in `Result.status`."""
    with _interruptible():
        return solve(bind(_case(case, set, unset, free, report), strict), strict=strict)


def check(
    case: Source,
    *,
    set: Mapping[str, Any] | None = None,
    unset: Paths = (),
    free: Paths = (),
    strict: bool = False,
) -> Result:
    """Validate a case without solving it. The result is `ok` or `invalid`, and has no values."""
    from tankcli.study.checking import check_studies

    name = "case" if isinstance(case, Mapping) else Path(case).stem
    try:
        written, overrides = _read(case, set, unset, free, ())
        edited = with_overrides(written, overrides)
        problem = with_expectations_checked(
            written,
            overrides,
            strict,
            lambda: check_studies(edited, strict) or bind(edited, strict),
        )
    except InputError as error:
        return refusal(name, error)
    return Result(
        problem.name,
        Status.OK,
        warnings=list(map(str, problem.warnings)),
        notes=list(map(str, problem.notes)),
    )


def sweep(
    case: Source,
    vary: Mapping[str, Any] | None = None,
    *,
    points: str | os.PathLike[str] | None = None,
    samples: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    unset: Paths = (),
    free: Paths = (),
    report: Paths = (),
    strict: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Any:
    """Solve a case at many points. Returns a pandas DataFrame with the columns of the CSV."""
    import pandas

    from tankcli.study.sweep.reading import SweepOptions, read_sweep
    from tankcli.study.sweep.remarks import Remarks
    from tankcli.study.sweep.workers import solve_chunks

    options = SweepOptions(
        list((vary or {}).items()), Path(points) if points else None, samples, seed
    )
    study = read_sweep(_case(case, set, unset, free, report), options, strict)
    for warning in study.warnings:
        warnings.warn(warning.summary(), stacklevel=2)
    with _interruptible():
        rows = Rows.joined(list(solve_chunks(study, jobs=jobs, scheduler=scheduler)))
    of_points = Remarks()
    of_points.add(rows.warnings)
    for text in of_points.texts():
        warnings.warn(text, stacklevel=2)
    columns = [
        *rows.varied(study.job.factors),
        list(map(str, rows.statuses)),
        rows.messages,
        *rows.results,
        *([rows.limits_met] if study.job.has_limits else []),
    ]
    labels = SweepCsv(study.job.factors, study.job.columns, study.job.has_limits).labels()
    return pandas.DataFrame(dict(zip(labels, columns, strict=True)))


def optimize(
    case: Source,
    vary: Mapping[str, Any] | None = None,
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    limits: Paths = (),
    save: str | os.PathLike[str] | None = None,
    starts: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    unset: Paths = (),
    free: Paths = (),
    report: Paths = (),
    strict: bool = False,
    jobs: int | None = None,
) -> Result:
    """Solve a case at the best values of some inputs. `Result.optimum` describes them."""
    from tankcli.study.optimize.answer import Optimization
    from tankcli.study.saving import check_target

    texts = [limits] if isinstance(limits, str) else list(limits)
    options = OptimizeOptions(minimize, maximize, list((vary or {}).items()), texts, starts, seed)
    study = read_study(_case(case, set, unset, free, report), options, strict)
    if save is not None:
        check_target(Path(save), study.case, study.space.problem.files)
    with _interruptible():
        optimization = Optimization(study, jobs)
        result = optimization.run(strict)
    if save is not None and result.status == Status.OK:
        optimization.save(Path(save))
    return result


def fit(
    case: Source,
    vary: Mapping[str, Any] | None = None,
    *,
    save: str | os.PathLike[str] | None = None,
    set: Mapping[str, Any] | None = None,
    unset: Paths = (),
    free: Paths = (),
    report: Paths = (),
    strict: bool = False,
) -> Result:
    """Estimate inputs from the case's measurements. Returns the run at the estimates."""
    from tankcli.study.fit.fitting import estimate, save_fitted, solve_fitted
    from tankcli.study.fit.reading import read_fit
    from tankcli.study.saving import check_target

    edited = _case(case, set, unset, free, report)
    with _interruptible():
        calibration = read_fit(edited, list((vary or {}).items()), strict)
        if save:
            check_target(Path(save), edited, calibration.space.problem.files)
        fitted = estimate(calibration)
        result = solve_fitted(fitted, strict=strict)
    if save and fitted.status == Status.OK:
        save_fitted(Path(save), edited, fitted)
    return result


def sensitivity(
    case: Source,
    vary: Mapping[str, Any] | None = None,
    *,
    samples: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    unset: Paths = (),
    free: Paths = (),
    report: Paths = (),
    strict: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Any:
    """Rank the inputs. Returns a pandas DataFrame with the columns of the CSV, and any intervals.

    Its `attrs` have the `status` and the `message`. Unless that is `ok`, it has no rows.
    """
    import pandas

    from tankcli.report.ranking_files import header_of, rows_of
    from tankcli.study.sensitivity.choosing import is_global
    from tankcli.study.sensitivity.local import rank_locally

    edited, ranges = _case(case, set, unset, free, report), list((vary or {}).items())
    with _interruptible():
        if is_global(edited, ranges, samples, seed):
            from tankcli.study.sensitivity.sobol import rank_globally, read_sobol
            from tankcli.study.sweep.workers import solve_chunks

            study = read_sobol(edited, ranges, samples, seed, strict)
            ranking = rank_globally(study, solve_chunks(study, jobs=jobs, scheduler=scheduler))
        else:
            ranking = rank_locally(bind(edited, strict), strict)
    faults = [] if ranking.status == Status.OK else [f"{ranking.status}: {ranking.message}"]
    for text in (*ranking.warnings, *faults):
        warnings.warn(text, stacklevel=2)
    frame = pandas.DataFrame(list(rows_of(ranking)), columns=header_of(ranking))
    frame.attrs.update(status=str(ranking.status), message=ranking.message)
    return frame
