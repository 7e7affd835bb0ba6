"""What a result rests on: the models, the defaults that were used, and the case's own text."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tankcli import __version__
from tankcli.binding.problem import Problem
from tankcli.case.signals import Signal
from tankcli.errors import join_words
from tankcli.layout import join_path
from tankcli.report.content.costs import is_of_costs
from tankcli.report.content.lab import is_of_lab
from tankcli.report.model import Cell, Grid, Listing, Number, Section
from tankcli.report.names import gist, short_name
from tankcli.results import Column

if TYPE_CHECKING:
    from tankcli.report.model import Part

_DOSED = re.compile(r"(^|\.)injection\.")
_KINETIC = re.compile(r"(^|\.)(shared_)?parameters\.")


def _models(problem: Problem) -> Grid:
    """Units that are modelled alike share a row."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for unit in problem.layout.units:
        options = [
            name if value is True else f"{name}: {value}"
            for name, value in unit.options
            if value and not isinstance(value, tuple) and not name.endswith("_balance_type")
        ]
        key = unit.kind, Path(unit.package.name).name, ", ".join(options)
        alike.setdefault(key, []).append(unit.name or unit.kind)
    rows = [[", ".join(names), *key] for key, names in alike.items()]
    return Grid("Models", ["name", "kind", "package", "options"], rows=rows)


def _specified(problem: Problem) -> Grid:
    """What is in force, whichever file or option gave it."""
    grid = Grid("Specified", ["variable", "value", "unit", "meaning"], "lrll")
    for prefix, group in (("", problem.specs), ("initial.", problem.initial)):
        for index, given in group.items():
            column = Column.of(index, problem.catalogue.variables[index]).for_people
            if given.formula or not column.variable.is_public:
                continue
            value: Cell = (
                "in time"
                if isinstance(given.value, Signal)
                else Number(column.convert(given.value))
            )
            if index in problem.varied or (isinstance(value, Number) and math.isnan(value.value)):
                value = "varied"
            name = prefix + short_name(column.name)
            grid.rows.append([name, value, column.unit, column.variable.description])
    return grid


def _defaults(problem: Problem) -> Iterator[Column]:
    """Those that had a part in the result. Prices stand with the costs."""
    catalogue = problem.catalogue
    overruling = {catalogue.variables[i].path for i in (*problem.specs, *problem.loosened)}
    for index in catalogue.public:
        variable = catalogue.variables[index]
        is_idle = variable.guidance.detail and is_of_lab(catalogue, index)
        if (
            problem.origins.get(index) == "default"
            and variable.default is not None
            and variable.role != "summary"
            and not (is_idle or is_of_costs(catalogue, index))
            and not overruling.intersection(variable.relations.yields_to)
        ):
            yield Column.of(index, variable).for_people


def _settings(problem: Problem, defaults: list[Column]) -> Grid:
    """Units that share a default share its row."""
    units = {unit.name for unit in problem.layout.units}
    owners: dict[tuple[str, Number, str, str], list[str]] = {}
    for column in defaults:
        owner, _, name = column.name.partition(".")
        owner, name = (owner, name) if owner in units else ("", column.name)
        value = Number(column.convert(column.variable.default))
        row = short_name(name), value, column.unit, column.variable.description
        owners.setdefault(row, []).append(owner)
    grid = Grid("Defaults that were used", ["variable", "value", "unit", "meaning", "of"], "lrlll")
    grid.rows += [[*row, ", ".join(names)] for row, names in owners.items()]
    if not problem.layout.is_plant:
        return Grid(grid.title, grid.headers[:-1], "lrll", [row[:-1] for row in grid.rows])
    return grid


def _zeros(defaults: list[Column]) -> Iterator[str]:
    by_owner: dict[str, list[str]] = {}
    for column in defaults:
        owner, _, name = short_name(column.name).rpartition(".")
        by_owner.setdefault(owner, []).append(name)
    groups = [
        join_words(names, most=len(names)) + f" of {x}" * bool(x) for x, names in by_owner.items()
    ]
    if groups:
        yield f"Not given, and so zero: {'; '.join(groups)}."


def _uncorrected(problem: Problem) -> Iterator[str]:
    """What is assumed by leaving a correction out, and so has no default to list."""
    paths = problem.catalogue.index
    tanks = [
        unit.name or "the tank"
        for unit in problem.layout.units
        if join_path(unit.name, "KLa") in paths and join_path(unit.name, "alpha") not in paths
    ]
    if tanks:
        yield (
            f"In {join_words(tanks)}, KLa and the saturation are taken as they are in the "
            "wastewater: alpha and beta are 1, and the temperature changes neither."
        )


def _kinetics(defaults: list[Column]) -> Grid:
    grid = Grid(
        "Kinetic parameters at their defaults", ["name", "value", "unit", "meaning"], "lrll"
    )
    for column in defaults:
        name, variable = column.name.removeprefix("parameters."), column.variable
        value = Number(column.convert(variable.default))
        grid.rows.append([name, value, column.unit, variable.description])
    return grid


def _default_parts(problem: Problem) -> Iterator[Part]:
    defaults = list(_defaults(problem))
    others = [column for column in defaults if not _KINETIC.search(column.name)]
    yield _settings(problem, [column for column in others if column.variable.default])
    if any(is_of_lab(problem.catalogue, column.index) for column in others):
        yield (
            "A feed's fractions count only as far as its lab figures leave room, so the shares in "
            "its fractionation may differ from them."
        )
    yield from _uncorrected(problem)
    zeros = [column for column in others if not column.variable.default]
    yield from _zeros([column for column in zeros if not _DOSED.search(column.name)])
    yield _kinetics([column for column in defaults if _KINETIC.search(column.name)])


def assumptions(problem: Problem | None, notes: Sequence[str]) -> Section:
    """A case that could not be read has no problem."""
    parts: list[Part] = []
    if problem:
        parts += [_models(problem), _specified(problem), *_default_parts(problem)]
    parts += [Grid("Notes", ["note"], rows=[[gist(note)] for note in notes])]
    parts += [f"Computed with tankcli {__version__}."]
    if problem:
        source = problem.source
        parts.append(Grid("Changes to the case", ["option"], rows=[[x] for x in source.changes]))
        models = {unit.package.name: unit.package.text for unit in problem.layout.units}
        texts = {**source.texts} | {name: text for name, text in models.items() if text}
        # A reader has no use for the folders of the writer's machine.
        parts += [Listing(Path(name).name, text) for name, text in texts.items()]
    return Section("Assumptions", parts)
