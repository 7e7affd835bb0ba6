"""Solves one case."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from tankcli.binding.problem import Problem, bind
from tankcli.binding.solving import inputs_of, solve_for
from tankcli.case.loader import load_case
from tankcli.case.overrides import Overrides, with_overrides
from tankcli.engine.outcomes import Trajectory
from tankcli.errors import Diagnostic, InputError
from tankcli.results import Column, Result, Solution
from tankcli.status import Status
from tankcli.study.cautions import Remark, remarks_at_rest, remarks_in_time, watched


def solve(
    problem: Problem, also: Iterable[int] = (), strict: bool = False, asked: Iterable[Column] = ()
) -> Result:
    """A dynamic run keeps the reported variables, the audit and those in `also`.

    It also works out the columns that are `asked` for, which need not be reported.
    """
    catalogue, headlines = problem.catalogue, problem.headlines()
    solution = Solution(
        catalogue,
        problem.columns,
        problem.is_selected,
        {},
        problem.origins,
        headlines,
        limits=problem.limits,
        formulas=_formula_texts(problem),
    )
    if problem.timing is None:
        outcomes = solve_for(problem, inputs_of(problem))
        solution.values = dict(enumerate(outcomes.values[:, 0].tolist()))
        result = _result(problem, outcomes.statuses[0], outcomes.messages[0])
        if result.status == Status.OK:
            result.solution = solution
            _add_remarks(result, remarks_at_rest(problem, outcomes.values), strict)
        _add_agreements(result, problem, None, strict)
        return result
    # Imported here, so that a steady run does not wait for it.
    from tankcli.study.measuring import run_visiting, without_visits

    audit = [i for i in catalogue.public if catalogue.variables[i].role == "audit"]
    violations = [limit.time_above for limit in problem.limits if limit.is_series]
    columns = [*problem.columns, *asked, *violations]
    run = run_visiting(problem, columns, [*audit, *watched(problem), *also])
    if strict and run.notes:
        raise InputError("; ".join(run.notes))
    result = _result(problem, run.status, run.message)
    if not len(run.times):
        return result
    _add_agreements(result, problem, run, strict)
    if problem.measured:
        run = without_visits(run, problem.timing)
    solution.values = dict(zip(run.kept, run.series, strict=True))
    solution.times, solution.window = run.times, problem.timing.window
    solution.origin = problem.timing.origin
    solution.statistics = {
        name: dict(zip(run.kept, row.tolist(), strict=True)) for name, row in run.statistics.items()
    }
    result.solution = solution
    result.warnings += run.notes
    if run.status == Status.OK:
        _add_remarks(result, remarks_in_time(problem, run), strict)
    return result


def _formula_texts(problem: Problem) -> dict[str, str]:
    variables = problem.catalogue.variables
    given = {variables[i].path: each.formula for i, each in problem.specs.items() if each.formula}
    return {path: " ".join(each.text.split()) for path, each in (given | problem.formulas).items()}


def _result(problem: Problem, status: str, message: str) -> Result:
    warnings = [str(warning) for warning in problem.warnings]
    notes = [str(note) for note in problem.notes]
    return Result(problem.name, status, message, warnings, notes=notes)


def _add_remarks(result: Result, remarks: list[Remark], strict: bool) -> None:
    warnings = [remark.detailed for remark in remarks if remark.is_warning]
    if strict and warnings:
        raise InputError(Diagnostic(warning) for warning in warnings)
    result.warnings += warnings
    result.notes += [remark.detailed for remark in remarks if not remark.is_warning]


def _add_agreements(result: Result, problem: Problem, run: Trajectory | None, strict: bool) -> None:
    if not problem.measured:
        return
    from tankcli.study.measuring import compare

    result.measured, warnings = compare(problem, run)
    if strict and warnings and result.status == Status.OK:
        raise InputError(map(Diagnostic, warnings))
    result.warnings += warnings


def refusal(name: str, error: InputError) -> Result:
    return Result(name, Status.INVALID, error.summary(), errors=error.diagnostics)


def prepare(path: Path, overrides: Overrides, strict: bool) -> Problem | Result:
    """The problem, or the result that says why there is none."""
    name = path.stem
    try:
        case = with_overrides(load_case(path), overrides)
        name = case.name
        return bind(case, strict)
    except InputError as error:
        return refusal(name, error)


def run_prepared(prepared: Problem | Result, strict: bool, also: Iterable[int] = ()) -> Result:
    if isinstance(prepared, Result):
        return prepared
    try:
        return solve(prepared, also, strict)
    except InputError as error:
        return refusal(prepared.name, error)


def tell_apart(prepared: Sequence[Problem | Result], paths: Sequence[Path]) -> None:
    """Cases that share a name go by their paths."""
    names = [each.name for each in prepared]
    for each, path in zip(prepared, paths, strict=True):
        if names.count(each.name) > 1:
            each.name = path.as_posix()
