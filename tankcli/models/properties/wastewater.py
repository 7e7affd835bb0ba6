"""The property package of every wastewater model: its components and shared parameters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from idaes.core import (
    Component,
    LiquidPhase,
    PhysicalParameterBlock,
    Solute,
    Solvent,
    declare_process_block_class,
)
from idaes.core.util.exceptions import ConfigurationError
from pyomo.common.config import ConfigValue
from pyomo.environ import Block, Param, Set, Var, units

from tankcli.models.kinetics.library import named_model
from tankcli.models.kinetics.model import ALKALINITY, KineticModel, Parameter
from tankcli.models.manifest import Expr, Manifest, pyomo_unit
from tankcli.models.properties.base import PHASE, SOLVENT
from tankcli.models.properties.wastewater_stream import (
    CONCENTRATION,
    DENSITY,
    HEAT_CAPACITY,
    ON_PYOMO,
    WastewaterStateBlock,
)

BASE_UNITS = {
    "time": units.s,
    "length": units.m,
    "mass": units.kg,
    "amount": units.kmol,
    "temperature": units.K,
}


def add_parameter(block: Any, parameter: Parameter) -> None:
    """Keep a model's parameter on a block, as a fixed variable under `block.parameter`."""
    variable = Var(initialize=parameter.value, units=pyomo_unit(parameter.unit))
    block.parameter.add_component(f"value_of_{parameter.name}", variable)
    variable.fix()
    block.parameters[parameter.name] = variable


def declare_parameter(
    manifest: Manifest, parameter: Parameter, variable: Expr, **details: Any
) -> None:
    value = parameter.value
    manifest.setting(
        parameter.name,
        variable,
        parameter.unit,
        parameter.description,
        lower=0.0 if value >= 0 else None,
        upper=parameter.most,
        constant=True,
        usual=(value / 20, value * 20) if parameter.unit and value > 0 else None,
        likely_units=("mg/L", "mol/m3", "1/d", "m3/g/d"),
        **details,
    )


# Set by IDAES's decorator below.
WastewaterParameterBlock: Any = None


@declare_process_block_class("WastewaterParameterBlock")
class WastewaterParameterData(PhysicalParameterBlock):
    """Built with `model=` a built-in model's name, a kinetic model's file or a `KineticModel`."""

    CONFIG = PhysicalParameterBlock.CONFIG()
    CONFIG.declare("model", ConfigValue(default="asm1"))

    def build(self) -> None:
        super().build()
        model = self.config.model
        self.kinetics: KineticModel = (
            model if isinstance(model, KineticModel) else named_model(model)
        )
        self._state_block_class = WastewaterStateBlock
        self.add_component(PHASE, LiquidPhase())
        self.dens_mass = Param(initialize=DENSITY, units=CONCENTRATION)
        self.cp_mass = Param(initialize=HEAT_CAPACITY, units=units.J / units.kg / units.K)
        self.parameter = Block()
        self.parameters: dict[str, Expr] = {}
        for name in self.kinetics.stream_parameters():
            add_parameter(self, self.kinetics.parameters[name])
        for parameter in self.kinetics.raw_parameters().values():
            add_parameter(self, parameter)
        self._add_components()

    def _add_components(self) -> None:
        """IDAES makes each an attribute, which a solute called `name` or `index` cannot be."""
        tracked = self.kinetics.tracked
        self.component_list = Set(initialize=[SOLVENT, *tracked])
        self.solvent_set = Set(initialize=[SOLVENT])
        self.solute_set = Set(initialize=[name for name in tracked if name != ALKALINITY])
        self._attributes: dict[str, str] = {}
        for name in self.component_list:
            kind = {SOLVENT: Solvent, ALKALINITY: Component}.get(name, Solute)
            self._attributes[name] = f"component {name}" if name in dir(self) else name
            self.add_component(self._attributes[name], kind(_component_list_exists=True))

    def get_component(self, comp: str) -> Any:
        return super().get_component(self._attributes.get(comp, comp))

    @classmethod
    def define_metadata(cls, metadata: Any) -> None:
        names = ("flow_vol", "pressure", "temperature", "conc_mass_comp", "flow_mass_comp")
        metadata.add_properties({name: {"method": None} for name in names})
        metadata.add_default_units(BASE_UNITS)

    def numbers(self, variables: Mapping[str, Expr] | None = None) -> dict[str, Expr]:
        """Parameters without their units, as the model's formulas take them."""
        variables = variables or self.parameters
        return {
            name: variables[name] / pyomo_unit(parameter.unit)
            for name, parameter in self.kinetics.parameters.items()
            if name in variables
        }

    def contents(self) -> dict[str, dict[str, tuple[Expr, bool]]]:
        """For each audited quantity: each component's content per kg, and if it counts for it.

        Oxygen and nitrate count against COD.
        """
        model = self.kinetics
        scope, defaults = self.numbers(), model.defaults()
        found: dict[str, dict[str, tuple[Expr, bool]]] = {"water": {SOLVENT: (1.0, True)}}
        for quantity in ("COD", "N", "P"):
            if quantity in model.conserved:
                found[quantity] = {
                    name: (formula.evaluate(scope, ON_PYOMO), formula.evaluate(defaults) >= 0)
                    for name, component in model.components.items()
                    if (formula := component.content.get(quantity))
                }
        if not model.processes:
            found["solutes"] = dict.fromkeys(model.tracked, (1.0, True))
        return found

    def solids_in(self, total: str) -> dict[str, Expr]:
        """If TSS is read from the component `total`, how much of it each solid counts for."""
        model, scope = self.kinetics, self.numbers()
        contents = {name: model.components[name].content for name in model.restated_by(total)}
        return {
            name: content["TSS"].evaluate(scope, ON_PYOMO)
            for name, content in contents.items()
            if "TSS" in content
        }

    def declare(self, manifest: Manifest) -> None:
        for name in self.kinetics.stream_parameters():
            declare_parameter(manifest, self.kinetics.parameters[name], self.parameters[name])
        for name, raw in self.kinetics.raw_parameters().items():
            declare_parameter(
                manifest,
                raw,
                self.parameters[raw.name],
                follows=manifest.path(name),
                yields_to=[name],
                edition=1,
            )


def require_wastewater(package: Any, unit: str) -> KineticModel:
    if not isinstance(package, WastewaterParameterData):
        raise ConfigurationError(
            f"{unit} needs a wastewater property_package, such as asm2d or solutes "
            "(in Python, tankcli's WastewaterParameterBlock)"
        )
    return package.kinetics
