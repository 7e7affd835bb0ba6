"""`describe`: what a unit, a case or a package offers, from the loader's own sources."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from tankcli.binding.configuration import PACKAGES
from tankcli.binding.costs import cost_options
from tankcli.binding.names import Names
from tankcli.case.keys import DYNAMIC, PACKAGE_KEYS
from tankcli.case.nicknames import OF_STREAMS, OF_UNITS
from tankcli.engine.compile.model import unit_types
from tankcli.layout import Option, UnitType
from tankcli.models.kinetics.model import KineticModel
from tankcli.report.content.costs import is_of_costs
from tankcli.report.model import Grid, number
from tankcli.variable import Variable


def show_option(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(value)}]"
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _meaning(option: Option) -> str:
    lists_choices = option.choices and not option.name.endswith("_balance_type")
    return option.description + (f": {', '.join(option.choices)}" if lists_choices else "")


def options_grid(kind: UnitType) -> Grid:
    packages = [name for name in PACKAGES if name not in kind.refused_packages]
    rows = [
        [
            "property_package",
            kind.default_package or "",
            f"{', '.join(packages)}, or a kinetic model file",
        ],
        ["property_package_args", "", PACKAGE_KEYS["property_package_args"]],
        *([o.name, show_option(o.default), _meaning(o)] for o in (DYNAMIC, *kind.options)),
    ]
    return Grid("Options (config)", ["option", "default", "meaning"], rows=list(rows))


def cost_options_grid(kinds: list[str]) -> Grid:
    options = dict.fromkeys(option for kind in kinds for option in cost_options(kind))
    rows = [[option.name, show_option(option.default), _meaning(option)] for option in options]
    return Grid("Options of costs (config)", ["option", "default", "meaning"], rows=list(rows))


def _row(variable: Variable, path: str = "") -> list[str]:
    default = "" if variable.default is None else number(variable.default)
    aliases = "".join(f"; also {alias}" for alias in variable.guidance.aliases)
    return [
        path or variable.path,
        variable.unit,
        "optional" if variable.optional and variable.role != "summary" else default,
        variable.description + aliases,
    ]


def variable_grids(names: Names) -> Iterator[Grid]:
    catalogue, headers = names.catalogue, ["path", "unit", "default", "meaning"]
    own, streams, parameters, audit = (
        Grid(title, headers)
        for title in ("Variables", "", "Kinetic parameters", "Totals and balances")
    )
    defined = Grid("Defined by the case", headers)
    seen = set()
    feeds = set(catalogue.ports_of_kind("feed"))
    for index in sorted(catalogue.public, key=lambda i: catalogue.port_of(i) not in feeds):
        variable, port = catalogue.variables[index], catalogue.port_of(index)
        if variable.is_added:
            defined.rows.append(_row(variable))
            continue
        path = "PORT" + variable.path[len(port) :] if port else variable.path
        is_copy = variable.relations.follows and variable.default is None
        is_copy = is_copy and not is_of_costs(catalogue, index)
        if is_copy or (not port and re.search(r"(^|\.)layer\.\d", path)):
            continue
        if port and ".flow_mass_comp." in path:
            path, variable = (
                "PORT.flow_mass_comp.NAME",
                Variable(path, variable.unit, "mass flow of a component"),
            )
        grid = (
            streams
            if port
            else audit
            if variable.role == "audit"
            else parameters
            if re.search(r"(^|\.)(shared_)?parameters\.", path)
            else own
        )
        if path not in seen:
            seen.add(path)
            grid.rows.append(_row(variable, path))
    streams.title = (
        f"Streams, where PORT is {', '.join(port.path for port in catalogue.ports)} (defaults "
        "apply to feeds)"
    )
    yield from (own, streams, parameters, audit, defined)


def conditions_grid(kind: UnitType) -> Grid:
    rows = [
        [pattern.replace("|", ", ").replace(r"\.", ".").replace(r"\w+", "NAME"), needs]
        for pattern, needs in kind.conditions
    ]
    return Grid("Variables that depend on an option", ["variable", "needs"], rows=list(rows))


def nicknames_grid() -> Grid:
    rows = [
        [f"{owner}.{name}", " or ".join(path.rpartition(".")[2] for path in paths)]
        for owner, table in (("PORT", OF_STREAMS), ("UNIT", OF_UNITS))
        for name, paths in table.items()
    ]
    short = ["PORT.NAME", "PORT.conc_mass_comp.NAME"]
    return Grid("Short names", ["name", "stands for"], rows=[short, *rows])


def usual_grid(usual: list[Variable]) -> Grid:
    rows = [[variable.path, ", ".join(variable.guidance.alternatives)] for variable in usual]
    return Grid("Usual specifications", ["specify", "or in its place"], rows=list(rows))


def units_grid() -> Grid:
    return Grid(
        "Units",
        ["unit", "what it is"],
        rows=[[kind.name, kind.summary] for kind in unit_types().values()],
    )


def kinetics_grids(model: KineticModel) -> Iterator[Grid]:
    components = Grid("Components", ["name", "counted as", "meaning"])
    for component in model.components.values():
        components.rows.append(
            [
                component.name,
                component.basis,
                component.description + " (not tracked)" * (not component.tracked),
            ]
        )
    yield components
    scope, processes = model.scope(model.defaults()), list(model.processes.values())
    matrix = Grid(
        "Matrix at the default parameters, by process number",
        ["", *(str(n + 1) for n in range(len(processes)))],
        "lr",
    )
    for name in model.components:
        cells = [
            number(p.coefficients[name].evaluate(scope), 4) if name in p.coefficients else ""
            for p in processes
        ]
        matrix.rows.append([name, *cells])
    yield matrix
    rates = Grid("Processes, with rates per day", ["", "process, rate and coefficients"])
    for n, process in enumerate(processes):
        coefficients = ", ".join(
            f"{name}: {formula.text}" for name, formula in process.coefficients.items()
        )
        rates.rows.append(
            [str(n + 1), f"{process.name}\nrate = {process.rate.text}\n{coefficients}\n"]
        )
    yield rates
    formulas = {**model.terms, **model.outputs}
    yield Grid(
        "Terms and outputs",
        ["name", "formula"],
        rows=[[name, formula.text] for name, formula in formulas.items()],
    )
    reference = number(model.reference_temperature - 273.15)
    parameters = Grid(
        f"Parameters at {reference} degC", ["name", "default", "unit", "theta", "meaning"]
    )
    for p in (*model.parameters.values(), *model.raw_parameters().values()):
        parameters.rows.append(
            [p.name, number(p.value), p.unit, number(p.theta, 5) if p.theta else "", p.description]
        )
    yield parameters
