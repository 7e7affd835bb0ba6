"""Reads what to vary, from the command line or from a case's `sweep` section."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from tankcli.binding.names import Names
from tankcli.binding.problem import Problem, bind, names_of
from tankcli.binding.totals import Total, spare_totals
from tankcli.binding.values import warn_of_ambiguity, warn_of_extremes
from tankcli.case.document import Node, from_python
from tankcli.case.loader import Case
from tankcli.case.overrides import SWEPT, assign, editable, locate, split_setting, value_node
from tankcli.case.paths import flatten, split_label
from tankcli.case.ranges import DISTRIBUTIONS, Range, list_items, parse_range
from tankcli.errors import Findings, InputError, Location, count_of, match_name
from tankcli.layout import join_path
from tankcli.results import Column
from tankcli.rows import Factor
from tankcli.study.sweep.design import Axis, Design
from tankcli.study.sweep.job import Job, Sweep
from tankcli.study.sweep.sampling import Sampler, latin_hypercube, own_value

if TYPE_CHECKING:
    from tankcli.study.sweep.points import Points, PointsColumn

MOST_POINTS = 100_000_000
MOST_ON_AN_AXIS = 10_000_000
MOST_VARIANTS = 256
_NUMERIC_SECTIONS = ("specs", "initial", "define")


@dataclass(frozen=True)
class SweepOptions:
    vary: Sequence[tuple[str, object]] = ()
    points: Path | None = None
    samples: int | None = None
    seed: int | None = None
    sampler: Sampler = latin_hypercube


def _ranges_in(node: Node) -> list[tuple[str, Node]]:
    if isinstance(node.value, dict):
        return list(flatten(node))
    settings = [(split_setting(item.text(), str(item.where)), item.where) for item in node.items()]
    return [(path, Node(text, where)) for (path, text), where in settings]


class _Reader:
    def __init__(self, case: Case, options: SweepOptions, strict: bool) -> None:
        self.case, self.strict, self.findings = case, strict, Findings()
        section = dict(case.sections.get("sweep", {}))
        if options.vary or options.points:
            section = {}
        for key in ("points", "samples", "seed"):
            if (value := getattr(options, key)) is not None:
                section[key] = from_python(value, Location(f"--{key}"))
        self.section, self.sampler = section, options.sampler
        self.varied = _ranges_in(section["vary"]) if "vary" in section else []
        for path, value in options.vary:
            where = Location("--vary", text=f"{path}={value}" if isinstance(value, str) else path)
            self.varied.append((path, value_node(value, where)))
        if not self.varied and "points" not in section:
            raise InputError(
                "nothing to vary; give --vary 'PATH=RANGE' or --points FILE, "
                "or add a sweep section",
                Location(case.where.source),
            )
        self.samples = (
            section["samples"].whole_number(1, MOST_ON_AN_AXIS) if "samples" in section else 0
        )
        self.ranges: dict[int, Range] = {}
        self.settings: list[tuple[str, list[str], Location]] = []
        self.numeric: list[tuple[str, Location]] = []
        self.points: Points | None = None
        # Columns that only add up others, by their place among the points' columns.
        self.totals: dict[int, Total] = {}

    def is_setting(self, path: str) -> bool:
        return locate(self.case, path)[0] not in _NUMERIC_SECTIONS

    def setting_values(self, path: str, node: Node) -> list[str]:
        if locate(self.case, path)[0] != "time":
            return list_items(node)
        span = parse_range(node)
        if span.kind in DISTRIBUTIONS or span.count > MOST_VARIANTS:
            raise InputError(f"it takes a list or a grid, of up to {MOST_VARIANTS} values")
        numbers, units = zip(*span.quantities, strict=True)
        return [
            f"{number:.12g} {units[min(n, len(units) - 1)]}".strip()
            for n, number in enumerate(span.grid(numbers))
        ]

    def variable_path(self, path: str) -> str:
        return join_path(*locate(self.case, path)[1:])

    def read_ranges(self) -> None:
        for n, (path, node) in enumerate(self.varied):
            with self.findings.at(node.where, path):
                if self.is_setting(path):
                    self.settings.append((path, self.setting_values(path, node), node.where))
                    continue
                self.ranges[n] = parse_range(node)
                self.numeric.append((path, node.where))
                if self.ranges[n].kind in DISTRIBUTIONS and not self.samples:
                    raise InputError(f"the {self.ranges[n].kind} range needs --samples N")
        self.findings.raise_errors()
        if self.samples and not any(each.kind in DISTRIBUTIONS for each in self.ranges.values()):
            raise InputError(
                "samples need a distribution, such as --vary 'KLa=uniform:2:10 1/h'",
                self.section["samples"].where,
            )
        self.refuse_absurd_size()

    def refuse_absurd_size(self) -> None:
        counts = [each.count for each in self.ranges.values() if each.kind not in DISTRIBUTIONS]
        counts += [
            len(items)
            for path, items, where in self.settings
            if where in [n.where for _, n in self.varied]
        ]
        counts += [self.samples or 1, self.points.summary.rows if self.points else 1]
        if math.prod(counts) > MOST_POINTS or max(counts) > MOST_ON_AN_AXIS:
            raise InputError(
                f"this sweep has {math.prod(counts):,} points; the limit is {MOST_POINTS:,}, with "
                f"{MOST_ON_AN_AXIS:,} on one axis; use fewer values, or --samples",
                self.varied[0][1].where if self.varied else self.section["points"].where,
            )

    def variant(self, values: Sequence[str]) -> Case:
        case = editable(self.case)
        for (path, _, where), value in zip(self.settings, values, strict=True):
            assign(case, path, Node(value, where), where, SWEPT)
        return case

    def read_points(self) -> None:
        node = self.section["points"]
        names = names_of(self.variant([items[0] for _, items, _ in self.settings]), Findings())

        if not (isinstance(node.value, dict) and match_name("columns", node.value)):
            names = names.in_headings(self.case)

        def is_known(name: str) -> bool:
            is_option = self.is_setting(name) and "." in name
            return is_option or names.get(self.variable_path(name)) is not None

        # Imported here, so that a sweep without a table does not wait for the reader.
        from tankcli.study.sweep.points import read_points

        self.points = read_points(self.case, node, names, is_known, self.findings)
        varied = {n: c for n, c in enumerate(self.points.columns) if not c.is_label}
        indices = {
            n: names.find(self.variable_path(column.heading.name))
            for n, column in varied.items()
            if locate(self.case, column.heading.name)[0] == "specs"
        }
        totals = spare_totals(indices.values(), names, self.case)
        for n, column in varied.items():
            name = column.heading.name
            if self.is_setting(name):
                self.settings.append((name, list(dict.fromkeys(column.texts())), column.where))
            elif indices.get(n) in totals:
                self.totals[n] = totals[indices[n]]
            else:
                self.numeric.append((name, column.where))
        self.refuse_absurd_size()

    def bind_variants(self, spared: Collection[str] = ()) -> dict[tuple[str, ...], Problem | str]:
        """The `spared` paths keep the case's own values."""
        count = math.prod(len(items) for _, items, _ in self.settings)
        if count > MOST_VARIANTS:
            raise InputError(
                f"{count_of(count, 'combination')} of options is over the limit of {MOST_VARIANTS}"
            )
        variants: dict[tuple[str, ...], Problem | str] = {}
        refusals = []
        for values in product(*(items for _, items, _ in self.settings)):
            try:
                case = self.variant(values)
                for path, where in self.numeric:
                    if path not in spared:
                        assign(case, path, Node("", where), where, SWEPT)
                variants[values] = bind(case, self.strict)
            except InputError as error:
                variants[values] = error.summary()
                refusals.append(error)
        if len(refusals) == len(variants):
            raise refusals[0]
        return variants

    def centre_ranges(self) -> None:
        """Gives each `around` its ends."""
        paths = {n: self.varied[n][0] for n, span in self.ranges.items() if span.kind == "around"}
        if not paths:
            return
        variants = self.bind_variants(paths.values()).values()
        problems = [variant for variant in variants if isinstance(variant, Problem)]
        for n, path in paths.items():
            with self.findings.at(self.varied[n][1].where, path):
                is_initial = locate(self.case, path)[0] == "initial"
                own = own_value(problems, self.variable_path(path), is_initial)
                self.ranges[n] = self.ranges[n].about(*own)
        self.findings.raise_errors()

    def factor(self, problem: Problem, path: str, unit: str | None, is_log: bool = False) -> Factor:
        """With `unit` empty, not None, it takes the one that the case uses."""
        is_initial = locate(self.case, path)[0] == "initial"
        index = Names(problem.catalogue, problem.layout).find(self.variable_path(path))
        variable = problem.catalogue.variables[index]
        if unit == "":
            unit = (problem.initial if is_initial else problem.specs)[index].unit
        chosen = [
            c
            for c in problem.columns
            if c.index == index and c.chosen and not (c.statistic or is_initial)
        ]
        column = chosen[0] if chosen else Column(index, variable, variable.file_unit)
        return Factor(
            "initial." * is_initial + column.label, column, unit or "", is_initial, is_log
        )

    def converted(self, factor: Factor, numbers: np.ndarray, where: Location) -> np.ndarray:
        assert factor.column is not None
        variable = factor.column.variable
        values = variable.conversion(factor.typed_unit or variable.unit).to_model(numbers)
        warn_of_extremes(variable, numbers, factor.typed_unit, where, self.findings)
        return values

    def text_factor(self, column: PointsColumn, axis: Axis) -> Factor:
        heading = column.heading
        number = f"column {heading.position + 1}"
        is_renamed = split_label(heading.label)[0] != heading.name
        label = heading.name if is_renamed else heading.label or number
        if label in ("status", "message", *(factor.label for factor in axis.factors)):
            label = f"{label} ({number})"
        return Factor(label, setting="" if column.is_label else heading.name)

    def table_axis(self, points: Points, problem: Problem) -> Axis:
        from tankcli.binding.table_columns import ColumnSummary

        axis = Axis("table", [], [])
        for n, column in enumerate(points.columns):
            heading = column.heading
            if n in self.totals:
                continue
            with self.findings.at(column.where, heading.label or heading.title):
                if column.is_label or self.is_setting(heading.name):
                    factor = self.text_factor(column, axis)
                    values = np.array(column.texts(), dtype=object)
                    points.summary.unused += [factor.label] if column.is_label else []
                else:
                    factor = self.factor(problem, heading.name, heading.unit or None)
                    assert factor.column is not None
                    variable = factor.column.variable
                    values = column.values(variable, self.findings)
                    unit = heading.unit or variable.unit
                    points.summary.columns.append(ColumnSummary.of(heading, variable, unit, values))
                axis.factors.append(factor)
                axis.values.append(values)
        self.check_totals(points, problem, axis)
        return axis

    def check_totals(self, points: Points, problem: Problem, axis: Axis) -> None:
        given = dict(enumerate(problem.given())) | {
            factor.column.index: values
            for factor, values in zip(axis.factors, axis.values, strict=True)
            if factor.column and not factor.is_initial
        }
        for n, total in self.totals.items():
            column = points.columns[n]
            with self.findings.at(column.where, column.heading.title):
                values = column.values(total.variable, self.findings)
                if fault := total.disagreement(values, given.__getitem__):
                    raise InputError(fault[1], column.place(fault[0]))
                self.findings.note(total.note, column.where)

    def range_axes(self, problem: Problem) -> list[Axis]:
        axes, sampled = [], Axis("samples", [], [])
        shares = iter(self.shares())
        for n, (path, node) in enumerate(self.varied):
            with self.findings.at(node.where, path):
                if (span := self.ranges.get(n)) is None:
                    axes.append(
                        Axis(
                            "grid",
                            [Factor(path, setting=path)],
                            [np.array(self.setting_values(path, node), dtype=object)],
                        )
                    )
                    continue
                factor = self.factor(
                    problem, path, span.quantities[-1][1], span.kind.startswith("log")
                )
                for unit in {unit for _, unit in span.quantities} - {factor.typed_unit}:
                    warn_of_ambiguity(path, unit, node.where, self.findings)
                numbers = [_in_unit_of(factor, number, unit) for number, unit in span.quantities]
                if span.kind in DISTRIBUTIONS:
                    axes += [sampled] * (not sampled.factors)
                    sampled.factors.append(factor)
                    sampled.values.append(
                        self.converted(factor, span.quantiles(numbers, next(shares)), node.where)
                    )
                else:
                    axes.append(
                        Axis(
                            "grid",
                            [factor],
                            [self.converted(factor, span.grid(numbers), node.where)],
                        )
                    )
        return axes

    def shares(self) -> np.ndarray:
        if not self.samples:
            return np.empty((0, 0))
        seed = self.section["seed"].whole_number(0, 10**18 - 1) if "seed" in self.section else 0
        size = sum(each.kind in DISTRIBUTIONS for each in self.ranges.values())
        return self.sampler(size, self.samples, seed)


def _in_unit_of(factor: Factor, number: float, unit: str) -> float:
    if not unit or unit == factor.typed_unit or factor.column is None:
        return number
    variable = factor.column.variable
    return variable.conversion(factor.typed_unit).from_model(
        variable.conversion(unit).to_model(number)
    )


def _warn_if_temperature_is_idle(
    problem: Problem, design: Design, findings: Findings, where: Location
) -> None:
    paths = problem.catalogue.index
    is_varied = any(f.column and f.column.name.endswith("temperature") for f in design.factors)
    switches = {
        dict(unit.options).get("has_temperature_dependence") for unit in problem.layout.units
    }
    has_kinetics = any(state.biomass for state in problem.catalogue.states)
    if (
        is_varied
        and has_kinetics
        and True not in switches
        and not any(".theta_" in path for path in paths)
    ):
        findings.warn(
            "the temperature is varied, but the kinetics do not depend on it; "
            "set has_temperature_dependence: true under config",
            where,
        )


def read_sweep(case: Case, options: SweepOptions, strict: bool = False) -> Sweep:
    reader = _Reader(case, options, strict)
    reader.read_ranges()
    if "points" in reader.section:
        reader.read_points()
    reader.centre_ranges()
    variants = reader.bind_variants()
    problems = [variant for variant in variants.values() if isinstance(variant, Problem)]
    axes = [reader.table_axis(reader.points, problems[0])] if reader.points else []
    design = Design(axes + reader.range_axes(problems[0]))
    findings = reader.findings
    _warn_if_temperature_is_idle(problems[0], design, findings, Location(case.where.source))
    findings.errors += findings.warnings * strict
    findings.raise_errors()
    settings = [path for path, _, _ in reader.settings]
    job = Job(case.name, design.factors, settings, variants, strict=strict)
    warnings = list(
        dict.fromkeys([*(w for problem in problems for w in problem.warnings), *findings.warnings])
    )
    files = [file for problem in problems for file in problem.files]
    if reader.points:
        files += reader.points.summary.files
        problems[0].tables.append(reader.points.summary)
    problems[0].notes += findings.notes
    return Sweep(job, design, warnings, files)
