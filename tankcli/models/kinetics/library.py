"""Finds the kinetic model that a package names."""

from __future__ import annotations

from tankcli.layout import SOLUTES, Package
from tankcli.models.kinetics.model import KineticModel, solutes_model
from tankcli.models.kinetics.reader import built_in_model, read_model


def kinetic_model(package: Package) -> KineticModel:
    if package.built_in == SOLUTES:
        return solutes_model(list(package.solutes))
    if package.built_in:
        return built_in_model(package.built_in)
    return read_model(package.text, package.name)
