"""Binds a case to its model: every path resolved, every value converted, freedom checked."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tankcli.binding.additions import Additions
from tankcli.binding.columns import default_columns, reported_columns
from tankcli.binding.configuration import configure
from tankcli.binding.constancy import check_constancy
from tankcli.binding.controllers import Controllers
from tankcli.binding.costs import add_cost_summaries
from tankcli.binding.definitions import read_definitions
from tankcli.binding.given import Given, Written
from tankcli.binding.implied import LabColumnFound, as_implied, lab_ports
from tankcli.binding.lab import LabFeeds
from tankcli.binding.limits import read_limits
from tankcli.binding.names import Names
from tankcli.binding.posing import check_freedom, check_independence, check_self_reference
from tankcli.binding.specifications import SpecificationReader
from tankcli.binding.stopping import read_stop
from tankcli.binding.summaries import Summary
from tankcli.case.loader import Case, Source
from tankcli.case.signals import Signal
from tankcli.catalogue import Catalogue
from tankcli.engine.compile.model import Model, model_of, unit_types
from tankcli.engine.structure.request import Request, fixed_as
from tankcli.errors import Diagnostic, Findings, InputError, Location, UnitConfigError
from tankcli.layout import Layout
from tankcli.results import CaseLimit, Column

if TYPE_CHECKING:
    from tankcli.binding.inputs import Inputs
    from tankcli.binding.measured import Measurements
    from tankcli.binding.table_columns import TableSummary
    from tankcli.engine.dynamic.schedule import Timing
    from tankcli.engine.uniqueness import Doubt


@dataclass
class Problem:
    """A case that is ready to solve. Variables go by their number in the catalogue."""

    name: str
    layout: Layout
    request: Request
    specs: dict[int, Given]
    initial: dict[int, Given]
    timing: Timing | None
    columns: list[Column]
    is_selected: bool
    origins: dict[int, str]
    counts: dict[str, int]
    warnings: list[Diagnostic] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    notes: list[Diagnostic] = field(default_factory=list)
    tables: list[TableSummary] = field(default_factory=list)
    summaries: list[Summary] = field(default_factory=list)
    limits: list[CaseLimit] = field(default_factory=list)
    # The formula of each defined result, by its path.
    formulas: dict[str, Written] = field(default_factory=dict)
    bases: list[Path] = field(default_factory=list)
    measured: Measurements | None = None
    source: Source = field(default_factory=Source)
    # The inputs that are freed, or that a controller moves.
    loosened: Collection[int] = ()
    # The inputs that a study varies, whose values here only stand in for its own.
    varied: Collection[int] = ()
    # Formulas that have no single solution at some values.
    doubts: list[Doubt] = field(default_factory=list)

    @property
    def model(self) -> Model:
        return model_of(self.layout)

    @property
    def catalogue(self) -> Catalogue:
        return self.model.catalogue

    def given(self) -> Any:
        """A value for each variable that the solver fixes, at the start."""
        catalogue = self.catalogue
        values = np.array([np.nan if v.optional else v.default or 0.0 for v in catalogue.variables])
        for index, given in self.specs.items():
            values[fixed_as(catalogue, index)] = given.first
        return values

    def is_result(self, index: int) -> bool:
        """Whether it is solved for, and is no setting that merely follows others."""
        variable = self.catalogue.variables[index]
        if self.origins.get(index) == "formula" or variable.role == "summary":
            return True
        if variable.relations.yields_to:
            return index in self.request.freed
        return index not in self.origins

    def usual_columns(self) -> list[Column]:
        """What is reported without a `report`."""
        return default_columns(self.catalogue, self.layout.dynamic, self.origins, self.loosened)

    def headlines(self) -> list[tuple[str, str, list[int]]]:
        found, variables = [], self.catalogue.variables
        shown = {p: i for p, i in self.catalogue.index.items() if not variables[i].guidance.detail}
        for unit in self.layout.units:
            prefix = re.escape(f"{unit.name}.") if unit.name else ""
            pattern = re.compile(f"{prefix}(?:{unit_types()[unit.kind].headlines})")
            found.append(
                (
                    unit.name,
                    unit.kind,
                    [i for path, i in shown.items() if pattern.fullmatch(path)],
                )
            )
        return found


def _bare_names(case: Case, layout: Layout, findings: Findings) -> Names:
    """Compiles the case's model, or reads it from the cache."""
    try:
        return Names(model_of(layout).catalogue, layout)
    except UnitConfigError as error:
        message, unit = error.args
        entry = case.units[unit]
        named = [a.where for a in (*entry.config, *case.config) if a.path in message]
        findings.error(
            f"{unit}: {message}" if unit else message, *(named[-2:] or [entry.kind.where])
        )
    except InputError as error:
        findings.errors += error.placed(case.where).diagnostics
    findings.raise_errors()
    raise AssertionError


def _additions_of(
    case: Case, findings: Findings, tabled: Mapping[str, Location]
) -> tuple[Additions, LabFeeds, Controllers]:
    """`tabled` has the feeds that only a table shows to be from the lab."""
    findings.errors += case.errors
    layout = configure(case, findings)
    ports = {**tabled, **lab_ports(case, layout)}
    additions = Additions(_bare_names(case, as_implied(layout, case, ports), findings), findings)
    add_cost_summaries(additions, case.where)
    labs = LabFeeds(additions, ports)
    controllers = Controllers(case, additions)
    read_definitions(case, additions, controllers.declare_ready)
    controllers.declare_rest()
    return additions, labs, controllers


def names_of(case: Case, findings: Findings, offers_lab: bool = True) -> Names:
    """The model's paths and the case's own. Its layout is the bare one, without additions.

    With `offers_lab`, they end with the lab figures that any other feed could be given.
    """
    additions, labs, _ = _additions_of(case, findings, {})
    if offers_lab:
        labs.offer_names(case.where)
    return additions.settle()


def _request(
    catalogue: Catalogue,
    fixed: Iterable[int],
    freed: Iterable[int],
    specs: Mapping[int, Given],
    initial: Iterable[int],
) -> Request:
    varying = [i for i, given in specs.items() if isinstance(given.value, Signal)]
    groups = (fixed, freed, initial, varying)
    return Request(*(tuple(sorted(fixed_as(catalogue, i) for i in group)) for group in groups))


def bind(case: Case, strict: bool = False) -> Problem:
    """Raises an input error with all that is wrong. With `strict`, warnings count as wrong."""
    tabled: dict[str, Location] = {}
    while True:
        try:
            return _bind(case, strict, tabled)
        except LabColumnFound as found:
            tabled[found.port] = found.where


def _bind(case: Case, strict: bool, tabled: Mapping[str, Location]) -> Problem:
    findings = Findings()
    additions, labs, controllers = _additions_of(case, findings, tabled)
    read_stop(case, additions)
    names = additions.settle()
    reader = SpecificationReader(case, names, additions.presets, findings)
    timing, inputs = reader.time()
    specs = reader.values(controllers.specs, "specs", inputs)
    initial = reader.values(case.initial, "start values") if timing else {}
    moved = controllers.take_over(specs)
    freed = reader.freed(specs) - moved
    columns = reported_columns(case.report, names, findings)
    limits = read_limits(case.limits, names, findings)
    reader.warn_of_missing_totals(specs, freed)
    fractionation = labs.fractionate(specs, freed, inputs)
    defaults = reader.defaults(specs, freed | moved) + fractionation.idle
    names = additions.settle()
    layout = additions.finish(specs, timing.end if timing else 0.0)
    check_constancy(additions, specs, defaults)
    check_self_reference(additions)
    findings.errors += findings.warnings * strict
    findings.raise_errors()

    model = model_of(layout)
    origins = dict.fromkeys(defaults, "default")
    origins |= {i: "formula" if given.formula else "given" for i, given in specs.items()}
    request = _request(model.catalogue, origins, freed, specs, initial)
    origins = {i: origin for i, origin in origins.items() if i not in fractionation.solved}
    counts = check_freedom(model, request, specs, initial, case.where)
    doubts = check_independence(model, request, additions, specs)
    files = [Path(unit.package.name) for unit in layout.units if unit.package.text]
    files += inputs.summary.files if inputs else []
    problem = Problem(
        case.name,
        layout,
        request,
        specs,
        initial,
        timing,
        [column.for_files for column in columns],
        bool(columns),
        origins,
        counts,
        list(dict.fromkeys(findings.warnings)),
        [*files, *case.bases, *([case.path] if case.path else [])],
        list(dict.fromkeys(findings.notes)),
        [inputs.summary] if inputs else [],
        additions.summaries,
        limits,
        additions.written,
        case.bases,
        source=case.source,
        loosened=freed | moved,
        doubts=doubts,
    )
    problem.columns = problem.columns or problem.usual_columns()
    if "measured" in case.sections:
        _add_measured(problem, case, inputs, strict)
    return problem


def _add_measured(problem: Problem, case: Case, inputs: Inputs | None, strict: bool) -> None:
    """It comes last, as what a column means depends on what the case fixes."""
    # Imported here, so that a case without a table does not wait for the reader.
    from tankcli.binding.measured import read_measured

    findings, names = Findings(), Names(problem.catalogue, problem.layout)
    settable = {index for index in problem.origins if not problem.is_result(index)}
    with findings.at(case.where):
        problem.measured = read_measured(case, names, settable, problem.timing, inputs, findings)
        problem.tables.append(problem.measured.summary)
        problem.files += problem.measured.summary.files
    if strict:
        findings.errors += findings.warnings
    findings.raise_errors()
    problem.warnings += dict.fromkeys(findings.warnings)
    problem.notes += dict.fromkeys(findings.notes)
