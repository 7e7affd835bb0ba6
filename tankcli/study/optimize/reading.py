"""Reads what to optimise, from the command line or from a case's `optimize` section."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from tankcli.binding.columns import one_column
from tankcli.binding.limits import read_limit
from tankcli.binding.names import Names
from tankcli.binding.problem import Problem, names_of
from tankcli.case.document import Node, from_python
from tankcli.case.loader import Case
from tankcli.errors import Findings, InputError, Location
from tankcli.results import Column
from tankcli.study.varied import Space, asked_ranges, bind_varied

MOST_STARTS = 1000
_SENSES = ("minimize", "maximize")


@dataclass(frozen=True)
class OptimizeOptions:
    minimize: str | None = None
    maximize: str | None = None
    vary: Sequence[tuple[str, object]] = ()
    limits: Sequence[str] = ()
    starts: int | None = None
    seed: int | None = None


@dataclass(frozen=True)
class Study:
    # With the limits of the options.
    case: Case
    space: Space
    objective: Column
    is_maximum: bool
    # How many local searches to make, or zero for the usual number.
    starts: int
    seed: int


def _section(case: Case, options: OptimizeOptions) -> dict[str, Node]:
    section = dict(case.sections.get("optimize", {}))
    if options.minimize is not None or options.maximize is not None:
        section = {key: node for key, node in section.items() if key not in _SENSES}
    for key in (*_SENSES, "starts", "seed"):
        if (value := getattr(options, key)) is not None:
            section[key] = from_python(value, Location(f"--{key}"))
    return section


def _sense(case: Case, section: dict[str, Node]) -> str:
    senses = [key for key in _SENSES if key in section]
    if not senses:
        raise InputError(
            "nothing to optimise; give --minimize PATH or --maximize PATH, "
            "or add an optimize section",
            Location(case.where.source),
        )
    if len(senses) > 1:
        raise InputError(
            "give minimize or maximize, not both; make the other a limit, or remove it with null",
            *(section[key].where for key in senses),
        )
    return senses[0]


def _with_limits(case: Case, texts: Sequence[str], findings: Findings) -> Case:
    """A limit of the options takes the place of the case's on that result and side."""
    if not texts:
        return case
    names = names_of(case, Findings())

    def side_of(node: Node) -> object:
        # Binding reports what cannot be read.
        with suppress(InputError):
            limit = read_limit(node, names, Findings())
            return limit.judged.name, limit.is_upper
        return node.where

    added = [from_python(text, Location("--limit", text=text)) for text in texts]
    sides, kept = set(map(side_of, added)), []
    for node in case.limits:
        if side_of(node) in sides:
            findings.note("--limit takes the place of this limit", node.where)
        else:
            kept.append(node)
    return replace(case, limits=[*kept, *added])


def _objective(space: Space, node: Node, findings: Findings) -> Column:
    problem = space.problem
    if "*" in node.text() or "=" in node.text():
        raise InputError("name one result; for a formula, give it a name under define")
    column = one_column(node.text(), Names(problem.catalogue, problem.layout))
    is_varied = any(v.column.index == column.index and not v.is_initial for v in space.varied)
    if not (is_varied or column.index in problem.initial or problem.is_result(column.index)):
        raise InputError(f"{column.name} is fixed in this case; name a result, or vary it")
    if problem.timing and not (column.statistic or column.variable.constant or is_varied):
        findings.note(
            f"the objective is {column.name} at the end of the run; for another number name a "
            f"statistic, such as mean({column.name})",
            node.where,
        )
    typed = [v.column for v in space.varied if v.column.name == column.name]
    return column if column.chosen or not typed else typed[0]


def _report_too(space: Space, objective: Column) -> None:
    """In the units of the rest of a CSV file, unless the user names the objective's."""
    problem = space.problem
    for column in (*(v.column for v in space.varied), objective):
        if all(column.name != each.name for each in problem.columns):
            is_typed = any(column is v.column for v in space.varied)
            added = Column.of(column.index, column.variable) if is_typed else column
            problem.columns.append(added.for_files)


def read_study(case: Case, options: OptimizeOptions, strict: bool = False) -> Study:
    findings, section = Findings(errors=list(case.errors)), _section(case, options)
    with findings.at(case.where):
        sense = _sense(case, section)
    with findings.at(case.where):
        case = _with_limits(case, options.limits, findings)
        space = bind_varied(case, asked_ranges(section.get("vary"), options.vary), strict)
    findings.raise_errors()
    with findings.at(section[sense].where, sense):
        objective = _objective(space, section[sense], findings)
    numbers = {"starts": 0, "seed": 0}
    for key, least, most in (("starts", 1, MOST_STARTS), ("seed", 0, 10**18 - 1)):
        if key in section:
            with findings.at(section[key].where, key):
                numbers[key] = section[key].whole_number(least, most)
    findings.raise_errors()
    _report_too(space, objective)
    space.problem.notes += findings.notes
    return Study(case, space, objective, sense == "maximize", **numbers)


def has_objective(case: Case) -> bool:
    """A case may hold only the ranges, and leave the objective to the command line."""
    return any(key in case.sections.get("optimize", {}) for key in _SENSES)


def check_study(case: Case, strict: bool) -> Problem | None:
    """Validates what the case has of an `optimize` section. None if that varies nothing."""
    section = case.sections.get("optimize", {})
    if "vary" not in section:
        return None
    if has_objective(case):
        return read_study(case, OptimizeOptions(), strict).space.problem
    return bind_varied(case, asked_ranges(section["vary"]), strict).problem
