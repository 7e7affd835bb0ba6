"""An ideal clarifier, which holds nothing and captures a set share of the solids."""

from __future__ import annotations

from typing import Any

from idaes.core import declare_process_block_class
from pyomo.common.config import Bool, ConfigValue
from pyomo.environ import Constraint, Var, units

from tankcli.layout import WATER, Option, UnitType
from tankcli.models.manifest import Expr, Manifest
from tankcli.models.properties.wastewater import require_wastewater
from tankcli.models.units.base import Ledger, Site, add_setting
from tankcli.models.units.divider import DividerData
from tankcli.models.units.loading import declare_loadings

UNIT = UnitType(
    "clarifier",
    "An ideal clarifier with a solids capture.",
    options=(Option("has_area", "flag", False, "adds area, overflow_rate and solids_loading"),),
    outlets=("overflow", "underflow"),
    conditions=(("area|overflow_rate|solids_loading", "has_area: true"),),
    newer="area|overflow_rate|solids_loading",
    refused_packages=(WATER,),
    headlines=r"area|overflow_rate|solids_loading|underflow\.flow_vol|\w+flow\.TSS",
)


# Set by IDAES's decorator below.
Clarifier: Any = None


@declare_process_block_class("Clarifier")
class ClarifierData(DividerData):
    CONFIG = DividerData.CONFIG()
    CONFIG.get("outlet_list").set_default_value(list(UNIT.outlets))
    CONFIG.declare("has_area", ConfigValue(False, Bool, UNIT.options[0].description))
    clarified_outlets = ("overflow",)

    def add_material_splitting_constraints(self, mixed_block: Any) -> None:
        model = require_wastewater(self.config.property_package, UNIT.name)
        self.divide_flow()
        add_setting(self, "solids_capture", 1.0)
        if self.config.has_area:
            self.area = Var(initialize=1500.0, units=units.m**2)

        def composition(unit: ClarifierData, t: float, port: str, name: str) -> Expr:
            inlet, outlet = mixed_block[t], unit.outlet_state(port)[t]
            if not model.components[name].particulate:
                return outlet.amount(name) == inlet.amount(name)
            share = unit.solids_capture if port == "underflow" else 1 - unit.solids_capture
            return outlet.flow_mass_comp[name] == share * inlet.flow_mass_comp[name]

        self.eq_composition = Constraint(
            self.flowsheet().time, UNIT.outlets, model.tracked, rule=composition
        )

    def declare(self, manifest: Manifest, feed: Any, shared: Manifest | None) -> Ledger:
        manifest.setting(
            "solids_capture",
            self.solids_capture,
            "",
            "share of the solids that goes to the underflow",
            upper=1.0,
        )
        self.declare_flows(manifest, feed, ["underflow"])
        manifest.amend("underflow.flow_vol", is_coarse=True)
        if self.config.has_area:
            manifest.size(
                "area",
                self.area,
                "m2",
                "surface area, which does not change the capture",
                example="1500 m2",
                starts=[feed.flow_vol * 3600],
                alternatives=("overflow_rate",),
                edition=1,
            )
            declare_loadings(self, manifest)
        return Ledger()


def create(site: Site, options: dict[str, Any]) -> Any:
    return Clarifier(property_package=site.package, **options)
