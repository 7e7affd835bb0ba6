"""`check`: all that a case says, validated without a solve."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from tankcli.binding.given import Given
from tankcli.binding.problem import Problem, bind
from tankcli.binding.table_columns import TableSummary
from tankcli.case.loader import Case, load_case
from tankcli.case.overrides import Overrides, with_overrides
from tankcli.case.signals import Signal
from tankcli.engine.dynamic.schedule import show_time
from tankcli.errors import Location, count_of, join_words
from tankcli.report.model import Grid, number
from tankcli.report.names import short_name
from tankcli.study.fit.reading import check_fit
from tankcli.study.optimize.reading import check_study
from tankcli.variable import Variable


def check_studies(case: Case, strict: bool) -> Problem | None:
    """The case as one of its own studies binds it, which may give what the case leaves open."""
    fitted, optimized = check_fit(case, strict), check_study(case, strict)
    if not case.sections.get("sensitivity"):
        return optimized or fitted
    from tankcli.study.sensitivity.sobol import read_sobol

    sampled = read_sobol(case, strict=strict)
    return optimized or fitted or replace(sampled.job.problems[0], warnings=sampled.warnings)


def check_file(path: Path, overrides: Overrides, strict: bool) -> Problem:
    case = with_overrides(load_case(path), overrides)
    studied = check_studies(case, strict)
    if "sweep" not in case.sections:
        return studied or bind(case, strict)
    from tankcli.study.sweep.reading import SweepOptions, read_sweep

    sweep = read_sweep(case, SweepOptions(), strict)
    problem = sweep.job.problems[0]
    problem.warnings = sweep.warnings
    return problem


def freedom_line(problem: Problem) -> str:
    counts = problem.counts
    variables = problem.catalogue.variables
    # The numbers inside formulas, and the summaries, are no part of what the user counts.
    fixed = [
        i for i in problem.origins if variables[i].is_public and variables[i].role != "summary"
    ]
    specified = sum(i in problem.specs for i in fixed)
    seen = counts["variables"] - len(problem.origins) + len(fixed)
    states = f" - {count_of(counts['states'], 'state')}" if problem.timing else ""
    freedom = counts["variables"] - counts["equations"] - counts["states"] - len(problem.origins)
    return (
        f"{freedom} degrees of freedom: {seen} variables - {counts['equations']} "
        f"equations{states} - {specified} specified - {len(fixed) - specified} defaults"
    )


def _shown(variable: Variable, given: Given) -> str:
    if given.formula:
        return f"= {' '.join(given.formula.text.split())}"
    if isinstance(given.value, Signal):
        return f"varies in time, from {variable.show(given.first)}"
    return "swept" if given.value != given.value else variable.show(given.value, given.unit)


def _table_grids(table: TableSummary) -> Iterator[Grid]:
    name = join_words(path.name for path in table.files)
    facts = [
        ("sheet", table.sheet),
        ("rows", f"{table.rows:,}"),
        ("span", table.span),
        ("not used", join_words(table.unused)),
    ]
    yield Grid("Table", ["file", name], rows=[fact for fact in facts if fact[1]])
    headers = ["column", "read as", "unit", "min", "max", "gaps"]
    grid = Grid("Its columns, within the run" if table.span else "Its columns", headers, "lllrrl")
    for column in table.columns:
        gaps = f"{column.missing:,} missing" if column.missing else "none"
        if column.longest_gap:
            gaps += f", up to {show_time(column.longest_gap)}"
        ends = number(column.lowest), number(column.highest)
        grid.rows.append(
            [short_name(column.title), short_name(column.path), column.unit, *ends, gaps]
        )
    yield grid


def _with_sources(problem: Problem, title: str, entries: list[tuple[str, str, Location]]) -> Grid:
    """Where a case has bases, each value with the file that it came from."""
    if not problem.bases:
        return Grid(title, ["variable", "value"], rows=[entry[:2] for entry in entries])
    files = Counter(file.name for file in problem.files)
    grid = Grid(title, ["variable", "value", "from"])
    for path, value, where in entries:
        if files[name := Path(where.source).name] == 1:
            where = replace(where, source=name)
        grid.rows.append([short_name(path), value, str(where)])
    return grid


def freedom_grids(problem: Problem) -> Iterator[Grid]:
    for table in problem.tables:
        yield from _table_grids(table)
    variables = problem.catalogue.variables
    for title, values in (("Specified", problem.specs), ("Start values", problem.initial)):
        entries = [
            (variables[i].path, _shown(variables[i], given), given.where)
            for i, given in values.items()
            if variables[i].is_public
        ]
        yield _with_sources(problem, title, entries)
    entries = [
        (path, f"= {' '.join(formula.text.split())}", formula.where)
        for path, formula in problem.formulas.items()
    ]
    yield _with_sources(problem, "Defined results", entries)
    yield Grid("Limits", ["limit"], rows=[[short_name(limit.text)] for limit in problem.limits])
    # Members of a group share a row, since a kinetic model has dozens.
    groups: dict[str, list[str]] = {}
    for variable in (variables[i] for i, origin in problem.origins.items() if origin == "default"):
        if variable.role == "summary":
            continue
        group, _, name = variable.path.rpartition(".")
        value = (
            "not set"
            if variable.default is None
            else variable.show(variable.default)
            if variable.default
            else "0"
        )
        groups.setdefault(group or name, []).append(f"{name}={value}" if group else value)
    yield Grid(
        "Defaults that apply",
        ["variable", "value"],
        rows=[[name, ", ".join(items)] for name, items in groups.items()],
    )
