"""`describe`: works out what its subject is, and what to say of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from tankcli.binding.configuration import PACKAGES, read_package
from tankcli.binding.names import Names
from tankcli.case.discovery import is_kinetic_model
from tankcli.case.loader import load_case
from tankcli.describe import reference
from tankcli.describe.template import Choice, checked_names, usual_specifications
from tankcli.engine.compile.model import unit_types
from tankcli.errors import choose
from tankcli.layout import SOLUTES, WATER, Package
from tankcli.models.kinetics.lab import LabRule
from tankcli.models.kinetics.library import kinetic_model
from tankcli.report.model import Grid, number

_WITHOUT_KINETICS = {
    WATER: "Pure water by IAPWS-95, subcooled, saturated or wet, from the triple point to 20 MPa.",
    SOLUTES: (
        "Water and the solutes listed in property_package_args: {solutes: [...]}, "
        "with no reactions."
    ),
}


def _model(names: Names) -> Iterator[Grid | str]:
    kinds = [unit_types()[name] for name in dict.fromkeys(unit.kind for unit in names.layout.units)]
    for kind in kinds:
        yield f"{kind.name}: {kind.summary}"
        yield reference.options_grid(kind)
        yield reference.conditions_grid(kind)
    yield reference.cost_options_grid([kind.name for kind in kinds])
    yield "With " + ", ".join(dict.fromkeys(unit.package.name for unit in names.layout.units)) + ":"
    yield reference.usual_grid(usual_specifications(names))
    yield from reference.variable_grids(names)
    if any(unit.package.built_in != WATER for unit in names.layout.units):
        yield reference.nicknames_grid()


def _package(package: Package) -> Iterator[Grid | str]:
    if package.built_in in _WITHOUT_KINETICS:
        yield f"{package.name}: {_WITHOUT_KINETICS[package.built_in]}"
        names = checked_names(Choice("water_tank", package=package.built_in).case())
        yield list(reference.variable_grids(names))[1]
        return
    model = kinetic_model(package)
    yield f"{model.name}: {model.description}"
    yield from reference.kinetics_grids(model)
    if model.lab:
        yield from _lab_grids(model.lab)


def _lab_grids(rule: LabRule) -> Iterator[Grid]:
    yield Grid(
        "A feed from the lab: shares, under PORT.fractions",
        ["name", "default", "meaning"],
        rows=[[name, number(f.value), f.description] for name, f in rule.fractions.items()],
    )
    yield Grid(
        "Its steps, each by the first formula whose measurements are under PORT.lab",
        ["name", "formulas"],
        rows=[[name, "\nor ".join(f.text for f in each)] for name, each in rule.steps.items()],
    )


def description(subject: str | None, choice: Choice) -> Iterator[Grid | str]:
    if subject is None:
        yield reference.units_grid()
        yield f"Packages: {', '.join(PACKAGES)}. For more: tankcli describe NAME"
        return
    path = Path(subject)
    if not path.suffix and not path.is_file():
        name = choose(subject, [*unit_types(), *PACKAGES], "unit or package")
        yield from (
            _package(Package(name, name))
            if name in PACKAGES
            else _model(checked_names(replace(choice, unit=name).case()))
        )
    elif is_kinetic_model(path):
        yield from _package(read_package(subject, path))
    else:
        yield from _model(checked_names(load_case(path)))
