"""A well-mixed reactor with injection and aeration, after WaterTAP's AerationTank."""

from __future__ import annotations

from typing import Any

from idaes.core import declare_process_block_class
from idaes.core.util.exceptions import ConfigurationError
from idaes.core.util.misc import add_object_reference
from pyomo.common.config import ConfigValue
from pyomo.environ import Constraint, Reference, Var, units

from tankcli.layout import WATER, Option, UnitType
from tankcli.models.expressions import choose
from tankcli.models.manifest import Expr, Manifest, pyomo_unit
from tankcli.models.properties.base import ENERGY, PHASE, SOLVENT
from tankcli.models.properties.reactions import KineticsParameterBlock
from tankcli.models.properties.saturation import FREEZING
from tankcli.models.properties.wastewater import require_wastewater
from tankcli.models.properties.wastewater_stream import DENSITY
from tankcli.models.units.aeration import AeratedTankData
from tankcli.models.units.air import add_blower, blower_power, declare_blower
from tankcli.models.units.base import (
    Ledger,
    Site,
    add_setting,
    declare_through_flow,
    first_time,
    fix_at_all_times,
    unit_config,
)
from tankcli.models.units.mixed_tank import CONDITIONS, tank_options

_PER_HOUR = 3600.0
# In 1/h. A KLa that is solved for may come out as rounding noise in place of zero.
_LEAST_AERATION = 1e-9
# A few per cent on a rate for each kelvin is then more than the parameters' own doubt.
_NEAR_REFERENCE = 2.0
_WARM = "has_temperature_dependence: true"

UNIT = UnitType(
    "aeration_tank",
    "A well-mixed reactor with injection and aeration.",
    options=(
        Option("has_aeration", "flag", True, "transfers oxygen at KLa"),
        Option(
            "electricity_consumption",
            "choice",
            None,
            "calculated with aeration and fixed without, unless given",
            ("calculated", "fixed", "none", "blower", "mixing"),
        ),
        Option(
            "has_temperature_dependence",
            "flag",
            False,
            "corrects the kinetics, KLa and oxygen saturation for temperature",
        ),
        *tank_options(heat=False, pressure=False),
    ),
    refused_packages=(WATER,),
    headlines=r"volume|KLa|SOTR|air_flow|outlet\.(TSS|conc_mass_comp\.S_(O2?|NH4?|NO[3X]?))",
    conditions=(
        *CONDITIONS,
        ("KLa|S_O_eq|SOTR|air_flow|diffuser_(depth|efficiency)", "has_aeration: true"),
        ("aeration_efficiency", "has_aeration: true and electricity_consumption: calculated"),
        ("energy_electric_flow_vol_inlet", "electricity_consumption: fixed"),
        ("blower_efficiency|air_(pressure_loss|temperature)", "electricity_consumption: blower"),
        ("mixing_power", "electricity_consumption: mixing"),
        ("electricity_consumption", "electricity_consumption: other than none"),
        ("alpha|beta|theta_KLa|KLa_actual|saturation_depth", f"{_WARM}, with aeration"),
        (r"parameters\.theta_\w+", _WARM),
    ),
    newer=r"SOTR|(air|diffuser|blower|mixing|saturation)_\w+",
)


# Set by IDAES's decorator below.
AerationTank: Any = None


@declare_process_block_class("AerationTank")
class AerationTankData(AeratedTankData):
    """Without `reaction_package`, it reacts by the kinetic model of its property package."""

    CONFIG = unit_config(UNIT.options)
    CONFIG.declare("reaction_package", ConfigValue(default=None))

    def build(self) -> None:
        super().build()
        self._get_property_package()
        config, time = self.config, self.flowsheet().time
        model = require_wastewater(config.property_package, UNIT.name)
        self.oxygen = model.oxygen if config.has_aeration else None
        if config.has_aeration and not self.oxygen:
            raise ConfigurationError(
                "has_aeration needs oxygen, and the property package has neither S_O nor S_O2; "
                "add it to the components, or set has_aeration: false"
            )
        if model.processes and config.reaction_package is None:
            self.kinetics = KineticsParameterBlock(
                property_package=config.property_package,
                has_temperature_dependence=config.has_temperature_dependence,
            )
            config.reaction_package = self.kinetics
        elif config.reaction_package is not None:
            add_object_reference(self, "kinetics", config.reaction_package)
        self.reacts = reacts = config.reaction_package is not None
        volume = self.add_control_volume(reaction_package=config.reaction_package)
        if reacts:
            volume.add_reaction_blocks(has_equilibrium=False)
        self.add_balances(
            self._injected_enthalpy, has_rate_reactions=reacts, has_mass_transfer=True
        )
        if reacts:
            self.eq_reaction_extent = Constraint(
                time,
                config.reaction_package.rate_reaction_idx,
                rule=lambda b, t, r: (
                    volume.rate_reaction_extent[t, r]
                    == b.volume[t] * volume.reactions[t].reaction_rate[r]
                ),
            )
        self.injection = Reference(volume.mass_transfer_term[...])
        self.hydraulic_retention_time = Var(time, initialize=2e4, units=units.s)
        self.eq_hydraulic_retention_time = Constraint(
            time,
            rule=lambda b, t: (
                b.volume[t] == b.hydraulic_retention_time[t] * volume.properties_in[t].flow_vol
            ),
        )
        if self.oxygen:
            self._add_aeration()
        self._add_electricity()
        fix_at_all_times(self, "defaults", AerationTankData._defaults)

    def _defaults(self, t: float) -> list[Expr]:
        names = [
            name for name in self.config.property_package.component_list if name != self.oxygen
        ]
        defaults = [self.control_volume.mass_transfer_term[t, PHASE, name] for name in names]
        if self.oxygen and not self.config.has_temperature_dependence:
            defaults.append(self.S_O_eq[t])
        return defaults

    def _injected_enthalpy(self, t: float) -> Expr:
        """Injected water arrives at the inlet's temperature."""
        volume = self.control_volume
        return (
            volume.mass_transfer_term[t, PHASE, SOLVENT]
            * volume.properties_in[t].specific_enthalpy()
        )

    def _power(self, t: float) -> Expr:
        if self.power_basis == "fixed":
            flow = units.convert(self.control_volume.properties_in[t].flow_vol, pyomo_unit("m3/h"))
            return self.energy_electric_flow_vol_inlet * flow
        if self.power_basis == "mixing":
            return units.convert(self.mixing_power * self.volume[t], units.kW)
        if self.power_basis == "blower":
            return blower_power(self, t)
        return self.standard_transfer(t) / self.aeration_efficiency

    def _add_electricity(self) -> None:
        self.power_basis = self.config.electricity_consumption or (
            "calculated" if self.oxygen else "fixed"
        )
        if self.power_basis == "none":
            return
        if self.power_basis == "fixed":
            add_setting(self, "energy_electric_flow_vol_inlet", 0.0108, "kWh/m3")
        elif self.power_basis == "mixing":
            add_setting(self, "mixing_power", 5.0, "W/m3")
        elif not self.oxygen:
            raise ConfigurationError(
                f"electricity_consumption {self.power_basis} needs has_aeration: true; "
                "use mixing, fixed or none"
            )
        elif self.power_basis == "blower":
            add_blower(self)
        else:
            add_setting(self, "aeration_efficiency", 1.8, "kg/kWh")
        time = self.flowsheet().time
        self.electricity_consumption = Var(time, initialize=1.0, units=units.kW)
        self.eq_electricity_consumption = Constraint(
            time, rule=lambda b, t: b.electricity_consumption[t] == b._power(t)
        )

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, Any]:
        names = ("volume", "hydraulic_retention_time", "KLa", "electricity_consumption")
        return {"vars": {n: getattr(self, n)[time_point] for n in names if hasattr(self, n)}}

    def declare(self, manifest: Manifest, feed: Any, shared: Manifest | None) -> Ledger:
        t, package = first_time(self), self.config.property_package
        manifest.size(
            "volume",
            self.volume[t],
            "m3",
            "liquid volume",
            example="6000 m3",
            starts=[feed.flow_vol * 86400],
            alternatives=("hydraulic_retention_time",),
        )
        manifest.add(
            "hydraulic_retention_time",
            self.hydraulic_retention_time[t],
            "s",
            "volume over inlet flow",
            lower=0.0,
            positive=True,
            undefined_without="inlet.flow_vol",
            usual=(30.0, 1e9),
            likely_units=("h",),
        )
        declare_through_flow(manifest, self.streams()["inlet"])
        if self.oxygen:
            self._declare_aeration(manifest, has_blower=self.power_basis == "blower")
        heat = self.declare_duty(manifest)
        if self.changes_pressure:
            manifest.add(
                "deltaP",
                self.deltaP[t],
                "Pa",
                "pressure rise",
                role="input",
                example="0 kPa",
                difference=True,
                alternatives=("outlet.pressure",),
            )
        electricity = self._declare_electricity(manifest)
        injection = {name: self.injection[t, PHASE, name] for name in package.component_list}
        for name, flow in injection.items():
            declare = manifest.add if name == self.oxygen else manifest.setting
            declare(
                f"injection.{name}",
                flow,
                "kg/h",
                f"{name} added",
                scale=_PER_HOUR,
                lower=None,
                actuator=name != SOLVENT,
            )
        if self.config.reaction_package is not None:
            self.kinetics.declare(manifest.under("parameters"), shared)
            self._note_unused_temperature(manifest)
            self._note_low_alkalinity(manifest)
        self._declare_dosed_solids(manifest, injection)
        if accumulating := self.by_component("accumulation"):
            self.declare_mixed_states(manifest, feed, self.volume[t] * DENSITY, seeded=True)
            manifest.zero(accumulating[SOLVENT])
        return Ledger(
            supplied={**injection, ENERGY: self._injected_enthalpy(t)},
            escaping=self._escaping(),
            held=self.by_component("holdup"),
            accumulating=accumulating,
            balances_energy=self.balances_energy,
            heat=heat,
            electricity=electricity,
            oxygen=injection[self.oxygen] if self.oxygen else None,
            volume=self.volume[t],
            **self._sludge(),
        )

    def _sludge(self) -> dict[str, Expr]:
        """The ledger's masses of solids. A tank whose air is off is not aerobic."""
        t, outlet = first_time(self), self.streams()["outlet"]
        if (solids := outlet.solids()) is None:
            return {}
        masses = {"sludge": solids * self.volume[t]}
        if "VSS" in outlet.totals:
            masses["volatile_sludge"] = outlet.totals["VSS"] * self.volume[t]
        if self.oxygen:
            is_aerated = choose(self.KLa[t] * units.hour > _LEAST_AERATION, 1.0, 0.0)
            masses["aerobic_sludge"] = is_aerated * masses["sludge"]
        return masses

    def _note_unused_temperature(self, manifest: Manifest) -> None:
        if self.kinetics.ignores_temperature():
            reference = self.kinetics.kinetics.reference_temperature
            manifest.caution(
                "outlet.temperature",
                f"more than {_NEAR_REFERENCE:g} K from the {reference - FREEZING:.4g} degC that "
                f"the kinetic parameters are for, and the rates do not use it; set {_WARM}",
                lower=reference - _NEAR_REFERENCE,
                upper=reference + _NEAR_REFERENCE,
            )

    def _note_low_alkalinity(self, manifest: Manifest) -> None:
        if manifest.has("outlet.alkalinity"):
            manifest.caution(
                "outlet.alkalinity",
                "below 1 mol/m3 (50 mg/L as CaCO3), where the pH falls and slows nitrification; "
                "there is no pH in the model, so add alkalinity or denitrify more",
                lower=1e-3,
            )

    def _declare_dosed_solids(self, manifest: Manifest, injection: dict[str, Expr]) -> None:
        """Where TSS is a component, a dose of solids brings its share unless that is given."""
        package = self.config.property_package
        for total in package.kinetics.tracked:
            if not (masses := package.solids_in(total)):
                continue
            dosed = sum(mass * injection[name] for name, mass in masses.items())
            manifest.add("dosed solids", dosed, "kg/h", "", scale=_PER_HOUR, role="internal")
            manifest.amend(
                f"injection.{total}",
                description=f"{total} added; unless given, that of the solids dosed",
                follows=manifest.path("dosed solids"),
                yields_to=tuple(manifest.path(f"injection.{name}") for name in masses),
            )

    def _escaping(self) -> dict[str, Expr]:
        """What the reactions make of components that the model does not track."""
        model, t = self.config.property_package.kinetics, first_time(self)
        return {
            name: sum(
                self.kinetics.rate_reaction_stoichiometry[process, PHASE, name]
                * self.control_volume.rate_reaction_extent[t, process]
                for process in model.processes
            )
            for name in model.components
            if name not in model.tracked
        }

    def _declare_electricity(self, manifest: Manifest) -> Expr:
        if self.power_basis == "none":
            return None
        power = self.electricity_consumption[first_time(self)]
        manifest.add("electricity_consumption", power, "kW", "electric power", lower=0.0)
        if self.power_basis == "fixed":
            name = "energy_electric_flow_vol_inlet"
            manifest.setting(name, getattr(self, name), "kWh/m3", "electricity per volume fed")
        elif self.power_basis == "mixing":
            manifest.setting(
                "mixing_power",
                self.mixing_power,
                "W/m3",
                "electric power per volume stirred",
                usual=(0.1, 500.0),
                edition=1,
            )
        elif self.power_basis == "blower":
            declare_blower(self, manifest)
        else:
            manifest.setting(
                "aeration_efficiency",
                self.aeration_efficiency,
                "kg/kWh",
                "oxygen transferred per unit of electricity",
                positive=True,
            )
        return power


def create(site: Site, options: dict[str, Any]) -> Any:
    return AerationTank(property_package=site.package, **options)
