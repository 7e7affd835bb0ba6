"""Zero-order electrochemical nutrient removal, after WaterTAP's ElectroNPZO."""

from __future__ import annotations

from typing import Any

from idaes.core import declare_process_block_class
from idaes.core.util.exceptions import ConfigurationError
from idaes.models.unit_models.separator import SplittingType
from pyomo.environ import Constraint, Reference, Var, units

from tankcli.layout import WATER, UnitType
from tankcli.models.manifest import Expr, Manifest, pyomo_unit
from tankcli.models.properties.base import SOLVENT
from tankcli.models.properties.wastewater import require_wastewater
from tankcli.models.units.base import Ledger, Site, add_setting, first_time
from tankcli.models.units.divider import DividerData

PHOSPHATE, AMMONIUM = "S_PO4", "S_NH4"
# The kg of MgCl2 that bring one mole of magnesium to each mole in a kg of phosphorus.
STRUVITE_DOSAGE = 95.211 / 30.974

UNIT = UnitType(
    "electro_np",
    "Electrochemical removal of phosphorus and nitrogen.",
    outlets=("treated", "byproduct"),
    example_package="modified_asm2d",
    refused_packages=("asm1", "asm3", WATER),
    headlines=r"electricity|MgCl2_flowrate|Mg_to_P|treated\.conc_mass_comp\.S_(PO4|NH4)",
)


# Set by IDAES's decorator below.
ElectroNP: Any = None


@declare_process_block_class("ElectroNP")
class ElectroNPData(DividerData):
    CONFIG = DividerData.CONFIG()
    CONFIG.get("outlet_list").set_default_value(list(UNIT.outlets))
    CONFIG.get("split_basis").set_default_value(SplittingType.componentFlow)

    def build(self) -> None:
        super().build()
        package, time = self.config.property_package, self.flowsheet().time
        if not {PHOSPHATE, AMMONIUM} <= set(require_wastewater(package, UNIT.name).tracked):
            raise ConfigurationError(
                f"electro_np needs a property_package with {PHOSPHATE} and {AMMONIUM}, "
                "such as modified_asm2d or asm2d"
            )
        add_setting(self, "recovery_frac_mass_H2O", 0.8777)
        add_setting(self, "P_removal", 0.98)
        add_setting(self, "N_removal", 0.3)
        self.removal_frac_mass_comp = Reference(self.split_fraction[:, "byproduct", :])
        removals = {
            SOLVENT: 1 - self.recovery_frac_mass_H2O,
            PHOSPHATE: self.P_removal,
            AMMONIUM: self.N_removal,
        }
        self.eq_removal = Constraint(
            time,
            package.component_list,
            rule=lambda b, t, name: b.removal_frac_mass_comp[t, name] == removals.get(name, 0),
        )
        self.energy_electric_flow_mass = Var(initialize=0.044, units=pyomo_unit("kWh/kg"))
        self.magnesium_chloride_dosage = Var(initialize=0.388, units=units.dimensionless)
        self.electricity = Var(time, initialize=1.0, units=units.kW)
        self.MgCl2_flowrate = Var(time, initialize=1.0, units=pyomo_unit("kg/h"))
        self.eq_electricity = Constraint(
            time,
            rule=lambda b, t: b.electricity[t] == b.energy_electric_flow_mass * b._recovered(t),
        )
        self.eq_MgCl2_flowrate = Constraint(
            time,
            rule=lambda b, t: b.MgCl2_flowrate[t] == b.magnesium_chloride_dosage * b._recovered(t),
        )

    def _recovered(self, t: float) -> Expr:
        return units.convert(self.byproduct_state[t].flow_mass_comp[PHOSPHATE], pyomo_unit("kg/h"))

    def declare(self, manifest: Manifest, feed: Any, shared: Manifest | None) -> Ledger:
        t = first_time(self)
        manifest.setting(
            "recovery_frac_mass_H2O",
            self.recovery_frac_mass_H2O,
            "",
            "share of the water that is treated",
            upper=1.0,
            aliases=("frac_mass_H2O_treated",),
        )
        for name, what in (("P_removal", "phosphate"), ("N_removal", "ammonium")):
            manifest.setting(
                name,
                getattr(self, name),
                "",
                f"share of the {what} removed",
                upper=1.0,
                advice=f"no removal of {what} gives that; change the target",
            )
        manifest.add(
            "energy_electric_flow_mass",
            self.energy_electric_flow_mass,
            "kWh/kg",
            "electricity per mass of S_PO4 (as P) removed",
            role="input",
            lower=0.0,
            example="0.044 kWh/kg",
            alternatives=("electricity",),
        )
        manifest.add(
            "magnesium_chloride_dosage",
            self.magnesium_chloride_dosage,
            "kg/kg",
            f"MgCl2 per S_PO4 (as P) removed; struvite needs {STRUVITE_DOSAGE:.2f}, eight "
            "times WaterTAP's 0.388",
            role="input",
            lower=0.0,
            example="0.388 kg/kg",
            alternatives=("MgCl2_flowrate",),
        )
        manifest.add("electricity", self.electricity[t], "kW", "electric power", lower=0.0)
        manifest.add("MgCl2_flowrate", self.MgCl2_flowrate[t], "kg/h", "MgCl2 dosed", lower=0.0)
        manifest.add(
            "Mg_to_P",
            self.magnesium_chloride_dosage / STRUVITE_DOSAGE,
            "",
            "moles of magnesium dosed per mole of phosphorus removed; 1 in struvite",
            lower=0.0,
            edition=1,
        )
        for name in self.config.property_package.component_list:
            manifest.add(
                f"removal_frac_mass_comp.{name}",
                self.removal_frac_mass_comp[t, name],
                "",
                f"share of {name} that goes to the byproduct",
            )
        for name in (PHOSPHATE, AMMONIUM):
            manifest.amend(f"byproduct.flow_mass_comp.{name}", detail=False)
        return Ledger(
            electricity=self.electricity[t],
            magnesium_chloride=units.convert(self.MgCl2_flowrate[t], pyomo_unit("kg/s")),
            phosphorus=self.byproduct_state[t].flow_mass_comp[PHOSPHATE],
        )


def create(site: Site, options: dict[str, Any]) -> Any:
    return ElectroNP(property_package=site.package, **options)
