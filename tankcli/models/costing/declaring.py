"""Costs a case's flowsheet, and gives the costs their paths."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from idaes.core import UnitModelCostingBlock

from tankcli.errors import join_words
from tankcli.layout import Layout
from tankcli.models.costing import terms
from tankcli.models.costing.block import Costing
from tankcli.models.costing.unit_costs import cost_unit
from tankcli.models.expressions import choose
from tankcli.models.manifest import Details, Expr, Manifest, plain
from tankcli.models.topology import owner
from tankcli.models.totals import Sludge
from tankcli.models.units.base import Ledger, Unit
from tankcli.models.units.shapes import HORIZONTAL, SHAPES

# By the kind of unit, the outlet that carries what is not its product.
_REJECTS = {
    "electro_np": "byproduct",
    "settler": "underflow",
    "clarifier": "underflow",
    "water_tank": "overflow",
}
_NEW: Details = {"edition": terms.EDITION}
_MONEY: Details = {"noise": 1e-6, **_NEW}


@dataclass(frozen=True)
class Outflows:
    """Which products are the water, and which the sludge."""

    layout: Layout
    sludge: Sludge

    def _is_reject(self, outlet: str | None, seen: tuple[str, ...] = ()) -> bool:
        """Whether all of a stream has left some unit as its reject."""
        if outlet is None:
            return False
        kind = next(unit.kind for unit in self.layout.units if unit.name == owner(outlet))
        if outlet in seen or outlet.rpartition(".")[2] == _REJECTS.get(kind):
            return True
        topology = self.sludge.topology
        sources = map(topology.source_of, topology.inlets_of(owner(outlet)))
        return all(self._is_reject(source, (*seen, outlet)) for source in sources)

    def water(self) -> list[str]:
        """The clarified products, or where there are none, all but the rejects."""
        products, waste = self.sludge.products, self.sludge.waste()
        byproducts = {f"{u.name}.byproduct" for u in self.layout.units if u.kind == "electro_np"}
        clarified = [port for port in products if port not in (*waste, *byproducts)]
        return clarified or [port for port in products if not self._is_reject(port)] or products

    def solids(self) -> Expr | None:
        """As `plant.sludge_production` counts them, where any unit makes or settles sludge."""
        sludge = self.sludge
        if not (any(sludge.clarifying.values()) or (sludge.tanks and self.layout.is_plant)):
            return None
        flow = sludge.flow(sludge.waste())
        return None if isinstance(flow, int | float) else flow


def _declare_term(manifest: Manifest, block: Any, term: terms.Term, **details: Any) -> None:
    manifest.setting(
        term.name,
        block.component(term.name),
        term.unit,
        term.description,
        lower=term.lower,
        upper=term.upper,
        positive=term.positive,
        usual=term.usual,
        **_NEW | details,
    )


def _declare_running_costs(manifest: Manifest, block: Any) -> None:
    for flow in terms.PRICES:
        if (cost := block.component(f"{flow}_running_cost")) is not None:
            about = f"yearly cost of {flow.replace('_', ' ')}, at the plant's utilization"
            manifest.add(f"running_cost.{flow}", cost, "USD/yr", about, detail=True, **_MONEY)


def _size_to_the_rim(manifest: Manifest, unit: Any) -> None:
    """Only a case knows a tank's height. Where it gives none, that is NaN."""
    entry = manifest.declared.entries[manifest.path("tank_height")]
    if entry.variable.optional:
        # In a Pyomo model, zero stands for none.
        entry.component.set_value(0.0)
    shape, height = SHAPES[unit.config.tank_type], plain(entry.component)
    area = shape.plan_area(*(plain(getattr(unit, name)) for name in shape.dimensions))
    unit.costing.sized_volume_constraint.deactivate()
    volume = choose(height > 0, area * height, manifest.value("volume"))
    manifest.zero(plain(unit.costing.sized_volume) - volume)


def _warn_past_the_peak(manifest: Manifest, block: Any, by_curve: Expr) -> None:
    is_in_use = abs(plain(block.capital_cost) - by_curve) <= 1e-9 * by_curve
    share = choose(is_in_use, block.share_of_peak, 0.0)
    manifest.add("share of the peak", share, "", "", role="internal")
    a, b, _ = terms.CURVES[block.curve]
    peak = -b.default / (2 * a.default) * 0.3048**2
    manifest.caution(
        "share of the peak",
        f"{manifest.path('area')} is past the range of its cost curve, which as published peaks "
        f"at {peak:.0f} m2; it is costed as several units of the peak's size, so check that, or "
        f"give {manifest.path('capital_cost')}",
        upper=1.0,
        is_warning=True,
    )


def _declare_unit(manifest: Manifest, unit: Any) -> None:
    block = unit.costing
    _declare_running_costs(manifest, block)
    if not block.curve:
        about = "installed cost"
        manifest.setting(
            "capital_cost", block.given_capital_cost, "USD", about, detail=True, **_MONEY
        )
        return
    for term in terms.CURVES[block.curve]:
        _declare_term(manifest, block, term, constant=True, detail=True)
    if block.curve in terms.CURVE.choices:
        _declare_term(manifest, block, terms.SETTLING_ENERGY, constant=True, detail=True)
    if block.curve == "storage" and unit.config.tank_type != HORIZONTAL:
        _size_to_the_rim(manifest, unit)
    # The link takes the constraint's place, as a case can override a link.
    block.capital_cost_constraint.deactivate()
    installed = block.costing_package.TIC * block.direct_capital_cost
    manifest.add("cost by the curve", installed, "USD", "", role="internal")
    by_curve = manifest.value("cost by the curve")
    manifest.add(
        "capital_cost",
        block.capital_cost,
        "USD",
        "installed cost; unless given, TIC times the direct cost",
        role="input",
        lower=0.0,
        follows=manifest.path("cost by the curve"),
        **_MONEY,
    )
    if block.component("share_of_peak") is not None:
        _warn_past_the_peak(manifest, block, by_curve)


def _declare_totals(manifest: Manifest, costing: Any) -> None:
    """At rest. In time they are worked out after the run, from its means."""
    water, power = plain(costing.annual_water_production), plain(costing.power)
    hourly = manifest.value("water_flow") * 3600
    per_water: Details = {"undefined_without": "water_flow", "noise": 1e-12, **_NEW}
    ratios = {
        "LCOW": (plain(costing.total_annualized_cost), water),
        "specific_energy_consumption": (power, hourly),
        "specific_electrical_carbon_intensity": (
            plain(costing.electrical_carbon_intensity) * power,
            hourly,
        ),
    }
    for name, (unit, about) in terms.TOTALS.items():
        if name in ratios:
            amount, per = ratios[name]
            manifest.add(name, amount, unit, about, per=per, shown_in=unit, **per_water)
        else:
            manifest.add(name, costing.component(name), unit, about, **_MONEY)


def declare_costs(
    manifest: Manifest,
    layout: Layout,
    built: Mapping[str, Unit],
    ledgers: Mapping[str, Ledger],
    streams: Mapping[str, Any],
    sludge: Sludge,
) -> None:
    assert layout.costing is not None
    year, curves = layout.costing.base_year, dict(layout.costing.curves)
    costing = Costing(base_year=year)
    next(iter(built.values())).flowsheet().add_component(terms.GROUP, costing)
    for name, unit in built.items():
        arguments = {"curve": curves.get(name, terms.CURVE.default)}
        unit.costing = UnitModelCostingBlock(
            flowsheet_costing_block=costing,
            costing_method=cost_unit,
            costing_method_arguments=arguments | {"power": ledgers[name].electricity},
        )
        _declare_unit(manifest.under(name), unit)
    outflows = Outflows(layout, sludge)
    if (solids := outflows.solids()) is not None:
        costing.price(costing, "sludge_disposal", solids)
    water = sum(streams[port].flow_vol for port in outflows.water())
    costing.cost_process()
    costing.add_LCOW(water)

    here = manifest.under(terms.GROUP)
    for term in terms.FINANCE:
        _declare_term(here, costing, term, constant=True)
    for flow, term in terms.PRICES.items():
        _declare_term(here, costing, term, detail=flow not in costing.used_flows)
    _declare_running_costs(here, costing)
    here.add("base_year", float(year), "", "the year of the dollars", role="audit", **_NEW)
    here.add(
        "capital_recovery_factor",
        costing.capital_recovery_factor,
        "1/yr",
        "share of the investment that is paid each year",
        constant=True,
        **_NEW,
    )
    ports = join_words(outflows.water(), most=4)
    here.add("water_flow", water, "m3/s", f"the flow of {ports}", **_NEW)
    here.add(
        "electricity",
        plain(costing.power),
        "kW",
        "electric power, with that of settling units",
        **_NEW,
    )
    if not layout.dynamic:
        _declare_totals(here, costing)
