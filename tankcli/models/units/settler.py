"""The layered settler of Takács, Patry and Nolasco (1991), as the BSM1 benchmark uses it.

Each layer holds total solids and the solubles. The solids leave in the proportions of the feed.
"""

from __future__ import annotations

from typing import Any

from idaes.core import declare_process_block_class
from idaes.core.util.exceptions import ConfigurationError
from idaes.core.util.tables import create_stream_table_dataframe
from pyomo.common.modeling import unique_component_name
from pyomo.dae import DerivativeVar
from pyomo.environ import Constraint, Expression, RangeSet, Var, exp, units

from tankcli.layout import WATER, Option, UnitType
from tankcli.models.expressions import TINY, choose, clamp, larger, smaller
from tankcli.models.manifest import Expr, Manifest, pyomo_unit
from tankcli.models.properties.base import ENERGY, SOLVENT
from tankcli.models.properties.saturation import FREEZING
from tankcli.models.properties.wastewater import require_wastewater
from tankcli.models.properties.wastewater_stream import CONCENTRATION, DENSITY
from tankcli.models.units.base import (
    Ledger,
    Site,
    Unit,
    add_setting,
    declare_through_flow,
    first_time,
    unit_config,
)
from tankcli.models.units.loading import declare_loadings

UNIT = UnitType(
    "settler",
    "A layered secondary settler (Takács).",
    options=(
        Option("layers", "count", 10, "the number of layers"),
        Option("feed_layer", "count", None, "counted from the top; the middle one unless given"),
    ),
    outlets=("overflow", "underflow"),
    refused_packages=(WATER,),
    headlines=r"area|overflow_rate|solids_loading|underflow\.flow_vol|\w+flow\.TSS",
)
# BSM1's values, as name: (default, unit, description).
PARAMETERS = {
    "v0_max": (250.0, "m/d", "largest practical settling velocity"),
    "v0": (474.0, "m/d", "largest Vesilind settling velocity"),
    "r_h": (0.576, "m3/kg", "hindered settling parameter"),
    "r_p": (2.86, "m3/kg", "flocculant settling parameter"),
    "f_ns": (0.00228, "", "share of the solids that does not settle"),
    "X_t": (3.0, "kg/m3", "solids above which a layer hinders the one over it"),
}
# Two layers' fluxes that differ by less than this share are a tie.
TIE = 1e-3
_EQUAL = 1e-9
# Hindrance sets in over this share of X_t, since a jump would leave no steady state there.
THRESHOLD_WIDTH = 1e-3
# Keys beside the components' names, none of which has a space.
_SOLIDS = "all solids"
_PRESSURE = "the pressure"
_SEED_SLUDGE = 4.0  # kg/m3 in the bottom layer, so that there is sludge to return at once


def _limited(upper: Expr, lower: Expr, is_inverted: Expr) -> Expr:
    """The smaller of two layers' fluxes.

    Equal layers, as in BSM1's steady state, sit on this rule's kink, and its side where the upper
    layer is the thicker is unstable. A tie on that side takes the larger flux, as Godunov's
    scheme does, which is smooth there.
    """
    most, gap = larger(upper, lower), abs(upper - lower)
    return choose(
        is_inverted, most - clamp(2 * (gap - TIE * most), 0.0, gap), smaller(upper, lower)
    )


# Set by IDAES's decorator below.
Settler: Any = None


@declare_process_block_class("Settler")
class SettlerData(Unit):
    CONFIG = unit_config(UNIT.options)
    held_outlets = ("overflow", "underflow")
    clarified_outlets = ("overflow",)

    def build(self) -> None:
        super().build()
        self._get_property_package()
        config, time = self.config, self.flowsheet().time
        model = require_wastewater(config.property_package, UNIT.name)
        self.feed_layer = config.feed_layer or (config.layers + 1) // 2
        if self.feed_layer > config.layers:
            raise ConfigurationError(f"feed_layer must be at most layers, {config.layers}")
        for name in ("inlet", *UNIT.outlets):
            block = config.property_package.build_state_block(time, defined_state=name == "inlet")
            self.add_component(f"{name}_state", block)
            self.add_port(name=name, block=block)
        if self.inlet_state[time.first()].solids() is None:
            raise ConfigurationError(
                "a settler needs a property_package with solids (X_ components)"
            )
        self.solid_names = [name for name in model.tracked if model.components[name].particulate]
        self.area = Var(initialize=1500.0, units=units.m**2)
        self.height = Var(initialize=4.0, units=units.m)
        for name, (default, unit, _) in PARAMETERS.items():
            add_setting(self, name, default, unit)
        self.layers = RangeSet(config.layers)
        self.profiles: dict[str, Any] = {}
        self.rates: dict[str, Any] = {}
        for name, fed in self._layered(self.inlet_state[time.first()]).items():
            unit = CONCENTRATION if name == _SOLIDS else fed.get_units()
            self.profiles[name] = profile = Var(time, self.layers, initialize=1.0, units=unit)
            self._add_named(f"layer_{name}", profile)
            if config.dynamic:
                self.rates[name] = DerivativeVar(profile, wrt=time, units=unit / units.s)
                self._add_named(f"layer_rate_{name}", self.rates[name])
        self.free_flux = Expression(time, self.layers, rule=SettlerData._free_flux)
        self.settling_flux = Expression(time, range(1, config.layers), rule=SettlerData._settling)
        self.eq_layers = Constraint(
            time, list(self.profiles), self.layers, rule=SettlerData._layer_balance
        )
        self.eq_flow = Constraint(
            time,
            rule=lambda b, t: (
                b.inlet_state[t].flow_vol
                == b.overflow_state[t].flow_vol + b.underflow_state[t].flow_vol
            ),
        )
        leaving = [_PRESSURE, *(name for name in self.profiles if name != _SOLIDS)]
        self.eq_outlets = Constraint(
            time, UNIT.outlets, leaving + self.solid_names, rule=SettlerData._outlet
        )

    def _add_named(self, name: str, component: Any) -> None:
        """A solute may be called TSS too."""
        self.add_component(unique_component_name(self, name.replace(_SOLIDS, "TSS")), component)

    def set_initial_condition(self) -> None:
        """Start a dynamic model at rest, as IDAES's units do."""
        for rate in self.rates.values():
            rate.set_values(dict.fromkeys(rate, 0.0))
            rate[first_time(self), :].fix()

    def _layered(self, state: Any) -> dict[str, Expr]:
        """What the layers hold, as a stream has it."""
        dissolved = {
            m.conserved: m.variable for m in state.mixed() if m.conserved not in self.solid_names
        }
        return {_SOLIDS: state.solids(), **dissolved}

    def _held(self, t: float, layer: int) -> Expr:
        return self.profiles[_SOLIDS][t, layer] / CONCENTRATION

    def _number(self, parameter: str) -> Expr:
        return getattr(self, parameter) / pyomo_unit(PARAMETERS[parameter][1])

    def _exponentials(self, t: float, layer: int) -> tuple[Expr, Expr]:
        """The hindered and the flocculant term of the settling velocity."""
        unsettleable = self._number("f_ns") * self.inlet_state[t].solids() / CONCENTRATION
        excess = larger(self._held(t, layer) - unsettleable, 0.0)
        return exp(-self._number("r_h") * excess), exp(-self._number("r_p") * excess)

    def _free_flux(self, t: float, layer: int) -> Expr:
        """What would settle out of a layer unhindered, as a number in kg/m2/d."""
        hindered, flocculant = self._exponentials(t, layer)
        velocity = self._number("v0") * (hindered - flocculant)
        return self._held(t, layer) * clamp(velocity, 0.0, self._number("v0_max"))

    def _settling(self, t: float, layer: int) -> Expr:
        """The solids flux by gravity from a layer to the next."""
        held, below = self._held(t, layer), self._held(t, layer + 1)
        upper, lower = self.free_flux[t, layer], self.free_flux[t, layer + 1]
        hindered, flocculant = self._exponentials(t, layer)
        r_h, r_p = self._number("r_h"), self._number("r_p")
        slope = hindered * (1 - r_h * held) - flocculant * (1 - r_p * held)
        # Between equal layers rounding must not pick the side: the flux's slope does.
        upwind = choose(slope >= 0, upper, lower)
        rise = below - held
        flux = choose(abs(rise) <= _EQUAL * held, upwind, _limited(upper, lower, rise < 0))
        if layer < self.feed_layer:
            onset = clamp((below / (self._number("X_t") + TINY) - 1) / THRESHOLD_WIDTH, 0.0, 1.0)
            flux = upper + onset * (flux - upper)
        return flux / 86400 * pyomo_unit("kg/m2/s")

    def _layer_volume(self) -> Expr:
        return self.area * self.height / self.config.layers

    def _layer_balance(self, t: float, name: str, layer: int) -> Expr:
        inlet, profile = self.inlet_state[t], self.profiles[name]
        here = profile[t, layer]
        if layer < self.feed_layer:
            gain = self.overflow_state[t].flow_vol * (profile[t, layer + 1] - here)
        elif layer > self.feed_layer:
            gain = self.underflow_state[t].flow_vol * (profile[t, layer - 1] - here)
        else:
            gain = inlet.flow_vol * (self._layered(inlet)[name] - here)
        if name == _SOLIDS and self.config.layers > 1:
            from_above = self.settling_flux[t, layer - 1] if layer > 1 else 0
            to_below = self.settling_flux[t, layer] if layer < self.config.layers else 0
            gain += self.area * (from_above - to_below)
        stored = self._layer_volume() * self.rates[name][t, layer] if self.rates else 0
        return stored == gain

    def _thickening(self, t: float, solids: Expr) -> Expr:
        tiny = TINY * CONCENTRATION
        return solids / (self.inlet_state[t].solids() + tiny)

    def _outlet(self, t: float, port: str, name: str) -> Expr:
        inlet, outlet = self.inlet_state[t], getattr(self, f"{port}_state")[t]
        layer = 1 if port == "overflow" else self.config.layers
        if name == _PRESSURE:
            return outlet.pressure == inlet.pressure
        if name in self.solid_names:
            thickening = self._thickening(t, self.profiles[_SOLIDS][t, layer])
            return outlet.amount(name) == inlet.amount(name) * thickening
        return outlet.intensive(name) == self.profiles[name][t, layer]

    def _get_stream_table_contents(self, time_point: float = 0) -> Any:
        ports = {name: self.port(name) for name in ("inlet", *UNIT.outlets)}
        return create_stream_table_dataframe(ports, time_point=time_point)

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, Any]:
        solids = self.profiles[_SOLIDS]
        profile = {f"TSS in layer {layer}": solids[time_point, layer] for layer in self.layers}
        return {"vars": {"area": self.area, "height": self.height, **profile}}

    def streams(self) -> dict[str, Any]:
        return {
            name: getattr(self, f"{name}_state")[first_time(self)]
            for name in ("inlet", *UNIT.outlets)
        }

    def declare(self, manifest: Manifest, feed: Any, shared: Manifest | None) -> Ledger:
        manifest.size(
            "area",
            self.area,
            "m2",
            "surface area",
            example="1500 m2",
            starts=[feed.flow_vol * 7200],
        )
        manifest.size("height", self.height, "m", "depth of water", example="4 m")
        for name, (default, unit, description) in PARAMETERS.items():
            manifest.setting(
                name,
                getattr(self, name),
                unit,
                description,
                constant=True,
                upper=None if unit else 1.0,
                usual=(default / 100, default * 100) if unit else None,
                likely_units=("m3/g", "mg/L"),
            )
        manifest.amend(
            "underflow.flow_vol",
            role="input",
            alternatives=["overflow.flow_vol"],
            example="9000 m3/d",
            is_coarse=True,
        )
        t = first_time(self)
        declare_through_flow(manifest, self.inlet_state[t])
        paths = {m.conserved: (m.names[0], m.nominal) for m in feed.mixed()} | {
            _SOLIDS: ("TSS", 1e-2)
        }
        for name, fed in self._layered(feed).items():
            path, nominal = paths[name]
            unit = {"temperature": "K", "alkalinity": "kmol/m3"}.get(path, "kg/m3")
            for layer in self.layers:
                variable, here = self.profiles[name][t, layer], f"layer.{layer}.{path}"
                manifest.add(
                    here,
                    variable,
                    unit,
                    f"in layer {layer} from the top",
                    lower=0.0,
                    detail=True,
                    starts=[fed],
                )
                if not self.rates:
                    continue
                manifest.state(
                    variable,
                    self.rates[name][t, layer],
                    seed=fed
                    + (_SEED_SLUDGE if name == _SOLIDS and layer == len(self.layers) else 0),
                    nominal=nominal,
                    started_by=[here],
                )
        declare_loadings(self, manifest)
        solids = sum(self.profiles[_SOLIDS][t, layer] for layer in self.layers)
        mass = self._layer_volume() * solids
        manifest.add("sludge_mass", mass, "kg", "solids held", basis="TSS", edition=1)
        return self._ledger(t)

    def _ledger(self, t: float) -> Ledger:
        inlet, volume = self.inlet_state[t], self._layer_volume()

        def total(profile: Any) -> Expr:
            return volume * sum(profile[t, layer] for layer in self.layers)

        held = {SOLVENT: DENSITY * self.area * self.height}
        accumulating = {}
        for mixed in inlet.mixed():
            name, per_unit = mixed.conserved, mixed.slope * DENSITY
            if name in self.solid_names:
                held[name] = mixed.variable * self._thickening(t, total(self.profiles[_SOLIDS]))
            else:
                zero = FREEZING * self.area * self.height if name == ENERGY else 0
                held[name] = per_unit * (total(self.profiles[name]) - zero)
                if self.rates:
                    accumulating[name] = per_unit * total(self.rates[name])
        return Ledger(held=held, accumulating=accumulating, conserves_solids=False)


def create(site: Site, options: dict[str, Any]) -> Any:
    return Settler(property_package=site.package, **options)
