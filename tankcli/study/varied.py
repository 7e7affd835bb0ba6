"""The inputs that `optimize` and `fit` search over: `--vary 'PATH=LOW:HIGH unit'` and `vary:`.

A search works in shares: each input runs from 0 at the low end of its range to 1 at the high end.
Arrays have a row for each varied input, and a column for each point.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tankcli.binding.given import Given
from tankcli.binding.names import Names
from tankcli.binding.problem import Problem, bind, names_of
from tankcli.binding.solving import input_of, inputs_of
from tankcli.binding.values import read_value
from tankcli.case.document import Node, given_twice
from tankcli.case.loader import Case
from tankcli.case.overrides import SET, assign, editable, locate, split_setting, value_node
from tankcli.case.paths import flatten
from tankcli.case.quantities import parse_quantity
from tankcli.case.ranges import around
from tankcli.case.signals import Signal
from tankcli.engine.arrays import Columns, Vector
from tankcli.engine.outcomes import Input, Inputs
from tankcli.errors import Findings, InputError, Location, shorten
from tankcli.layout import join_path
from tankcli.results import Column

MOST_VARIED = 50
# A range of positive values this wide is searched on a logarithmic scale.
_WIDE_RATIO = 100.0


class Asked(NamedTuple):
    """A path and its range, as they were written."""

    path: str
    node: Node


@dataclass(frozen=True)
class Varied:
    """One input and its range. Its numbers are in the documented unit."""

    # In the unit that the range was written in.
    column: Column
    # Whether it is a start value of a dynamic run, and not a specification.
    is_initial: bool
    low: float
    high: float
    # The case's own value, which may be outside the range. NaN if it has none.
    own: float
    where: Location

    @property
    def path(self) -> str:
        return f"initial.{self.column.name}" if self.is_initial else self.column.name

    @property
    def is_log(self) -> bool:
        return self.low > 0 and self.high >= _WIDE_RATIO * self.low

    def at(self, shares: Vector) -> Vector:
        if self.is_log:
            values = self.low * (self.high / self.low) ** shares
        else:
            values = self.low + (self.high - self.low) * shares
        return np.where(shares >= 1, self.high, np.clip(values, self.low, self.high))

    def slope(self, shares: Vector) -> Vector:
        """The value's derivative by its share."""
        if self.is_log:
            return self.at(shares) * math.log(self.high / self.low)
        return np.full_like(shares, self.high - self.low)

    def share_of(self, value: float) -> float:
        """That of the nearest value within the range."""
        value = float(np.clip(value, self.low, self.high))
        if self.is_log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def text(self, value: float) -> str:
        """As a case would give it, to twelve digits."""
        return f"{self.column.convert(value):.12g} {self.column.unit}".rstrip()

    def rounded(self, value: float) -> float:
        """What `text` is read back as."""
        conversion = self.column.variable.conversion(self.column.unit)
        return conversion.to_model(float(f"{conversion.from_model(value):.12g}"))


@dataclass(frozen=True)
class Space:
    """A bound case, and the inputs of it that are varied."""

    problem: Problem
    varied: list[Varied]

    @property
    def by(self) -> list[Input]:
        """What `Solver.derivatives` takes."""
        return [input_of(self.problem, v.column.index, v.is_initial) for v in self.varied]

    def marked(self, word: str) -> dict[int, str]:
        """For `Solution.found_by`."""
        return {varied.column.index: word for varied in self.varied if not varied.is_initial}

    def values(self, shares: Columns) -> Columns:
        return np.array([v.at(row) for v, row in zip(self.varied, shares, strict=True)])

    def slopes(self, shares: Columns) -> Columns:
        return np.array([v.slope(row) for v, row in zip(self.varied, shares, strict=True)])

    def inputs(self, values: Columns) -> Inputs:
        return inputs_of(self.problem, values.shape[1], dict(zip(self.by, values, strict=True)))

    def own_values(self) -> Vector | None:
        values = np.array([varied.own for varied in self.varied])
        return None if np.isnan(values).any() else values

    def shares_of(self, values: Vector) -> Vector:
        return np.array([v.share_of(x) for v, x in zip(self.varied, values, strict=True)])

    def starts(self, count: int, seed: int = 0) -> Columns:
        """Shares in a Latin hypercube, which owe nothing to the case's own values."""
        # SciPy's sampler takes longer to import than a plant takes to solve.
        random = np.random.default_rng(seed)
        strata = np.array([random.permutation(count) for _ in self.varied])
        return (strata + random.random(strata.shape)) / count

    def problem_at(self, values: Vector) -> Problem:
        """The case with these values as its own, for a plain `solve`."""
        specs, initial = dict(self.problem.specs), dict(self.problem.initial)
        for varied, value in zip(self.varied, values.tolist(), strict=True):
            group, index = initial if varied.is_initial else specs, varied.column.index
            group[index] = replace(group[index], value=value, unit=varied.column.unit)
        return replace(self.problem, specs=specs, initial=initial)


def asked_ranges(written: Node | None, options: Sequence[tuple[str, object]] = ()) -> list[Asked]:
    """The ranges of `--vary`, as (path, range), or if there are none those of a `vary` key."""
    asked = []
    for path, value in options:
        where = Location("--vary", text=f"{path}={value}" if isinstance(value, str) else path)
        asked.append(Asked(path, value_node(value, where)))
    if asked or written is None:
        return asked
    if isinstance(written.value, dict):
        return [Asked(*entry) for entry in flatten(written)]
    for item in written.items():
        path, text = split_setting(item.text(), str(item.where))
        asked.append(Asked(path, Node(text, item.where)))
    return asked


def _find(case: Case, names: Names, path: str) -> tuple[int, bool]:
    section, unit, rest = locate(case, path)
    if section not in ("specs", "initial", "define"):
        raise InputError("only a number of the model can be varied here; `sweep` compares options")
    if section == "initial" and not names.layout.dynamic:
        raise InputError("a start value needs dynamic: true under config")
    return names.find(join_path(unit, rest)), section == "initial"


def _given(problem: Problem | None, index: int, is_initial: bool) -> Given | None:
    return (problem.initial if is_initial else problem.specs).get(index) if problem else None


def _own_value(problem: Problem | None, index: int, is_initial: bool) -> float:
    given = _given(problem, index, is_initial)
    if given and isinstance(given.value, Signal):
        raise InputError(
            "it changes in time, so it has no one value to vary; vary a defined constant that "
            "a formula uses, or give it one value"
        )
    if given:
        return math.nan if given.formula else given.first
    if problem is None or is_initial:
        return math.nan
    variable = problem.catalogue.variables[index]
    if index in problem.origins:
        return math.nan if variable.default is None else variable.default
    if variable.role != "input" and variable.default is None and not variable.relations.follows:
        raise InputError(
            "it is a result of this case; vary an input, or specify it in place of one"
        )
    return math.nan


def _ends(node: Node, own: float, column: Column) -> list[tuple[float, str]]:
    """Two numbers, each with its unit if it has one. `column` has the unit of the own value."""
    parts = node.text().split(":") if isinstance(node.value, str) else []
    parts = parts or [item.text() for item in node.items()]
    if len(parts) != 2:
        advice = ", with no count" if len(parts) == 3 else ", as in 100:500 m3"
        raise InputError(f"write the range as LOW:HIGH{advice}")
    if parts[0].strip().lower() != "around":
        return [parse_quantity(part) for part in parts]
    return around(parts[1]).about(column.convert(own), column.unit).quantities


def _read(case: Case, names: Names, own: Problem | None, asked: Asked, found: Findings) -> Varied:
    index, is_initial = _find(case, names, asked.path)
    variable, where = names.catalogue.variables[index], asked.node.where
    value, given = _own_value(own, index, is_initial), _given(own, index, is_initial)
    usual_unit = given.unit if given else ""
    column = Column(index, variable, usual_unit or variable.unit, chosen=True)
    ends = _ends(asked.node, value, column)
    unit = ends[1][1] or ends[0][1] or usual_unit
    # A search may well reach past what is usual, so only a range wholly outside that is doubted.
    reach = [variable.conversion(typed or unit or variable.unit).to_model(x) for x, typed in ends]
    usual = variable.guidance.usual
    if usual and reach[0] <= usual[1] and reach[1] >= usual[0]:
        variable = variable.amended(usual=None)
    low, high = (
        read_value(variable, Node(f"{number!r} {typed or unit}", where), found)[0]
        for number, typed in ends
    )
    if not low < high:
        raise InputError("the range must rise from LOW to HIGH; to fix a value, use --set")
    column = replace(column, unit=variable.unit_for(unit or variable.unit))
    return Varied(column, is_initial, low, high, value, where)


def _as_it_stands(case: Case) -> Problem | None:
    """A case need not give what is varied, and then cannot be solved by itself."""
    try:
        return bind(case)
    except InputError:
        return None


def bind_varied(case: Case, ranges: Sequence[Asked], strict: bool = False) -> Space:
    """Raises an input error with all that is wrong, in the ranges or in the case."""
    if not 0 < len(ranges) <= MOST_VARIED:
        raise InputError(
            f"give from 1 to {MOST_VARIED} inputs to vary, as --vary 'PATH=LOW:HIGH unit'",
            Location(case.where.source),
        )
    findings, problem = Findings(), _as_it_stands(case)
    names = Names(problem.catalogue, problem.layout) if problem else names_of(case, Findings())
    varied: dict[str, Varied] = {}
    for asked in ranges:
        with findings.at(asked.node.where, shorten(asked.path)):
            each = _read(case, names, problem, asked, findings)
            if each.path in varied:
                raise given_twice(each.path, each.where, varied[each.path].where)
            varied[each.path] = each
    findings.raise_errors()

    # Specifying an input can change what else is fixed, and the saved case will specify it.
    edited = editable(case)
    for each in varied.values():
        given = _given(problem, each.column.index, each.is_initial)
        if given is None or given.formula:
            section = "initial" if each.is_initial else "specs"
            middle = Node(each.text((each.low + each.high) / 2), each.where)
            assign(edited, f"{section}.{each.column.name}", middle, each.where, SET)
    if problem is None or edited != case:
        problem = bind(edited)
    problem.warnings = list(dict.fromkeys([*problem.warnings, *findings.warnings]))
    if strict and problem.warnings:
        raise InputError(problem.warnings)
    problem.varied = {each.column.index for each in varied.values()}
    return Space(problem, list(varied.values()))
