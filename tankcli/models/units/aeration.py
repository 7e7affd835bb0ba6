"""Oxygen transfer in a well-mixed tank."""

from __future__ import annotations

from typing import Any

from pyomo.environ import Constraint, Expression, Var, units, value

from tankcli.models.expressions import choose
from tankcli.models.manifest import Expr, Manifest, pyomo_unit
from tankcli.models.properties.base import PHASE
from tankcli.models.properties.saturation import ATMOSPHERE, FREEZING, oxygen_saturation
from tankcli.models.properties.wastewater_stream import CONCENTRATION
from tankcli.models.units.air import add_diffusers, declare_diffusers, water_head
from tankcli.models.units.base import add_setting, first_time
from tankcli.models.units.mixed_tank import MixedTankData

STANDARD_TEMPERATURE = 293.15


class AeratedTankData(MixedTankData):
    # The component that is transferred, if the tank is aerated.
    oxygen: str | None

    def _add_aeration(self) -> None:
        time, outlet = self.flowsheet().time, self.control_volume.properties_out
        self.KLa = Var(time, initialize=5.0, units=1 / units.hour)
        self.S_O_eq = Var(time, initialize=8e-3, units=CONCENTRATION)
        self.SOTR = Var(time, initialize=100.0, units=pyomo_unit("kg/h"))
        add_diffusers(self)
        if self.config.has_temperature_dependence:
            for name, default in (("alpha", 1.0), ("beta", 1.0), ("theta_KLa", 1.024)):
                add_setting(self, name, default)
            add_setting(self, "saturation_depth", 0.0)
            self.eq_saturation = Constraint(
                time,
                rule=lambda b, t: (
                    b.S_O_eq[t]
                    == b.beta
                    * b._depth_factor()
                    * oxygen_saturation(
                        outlet[t].temperature / units.K, outlet[t].pressure / units.Pa
                    )
                    * CONCENTRATION
                ),
            )
        self.eq_SOTR = Constraint(time, rule=lambda b, t: b.SOTR[t] == b.standard_transfer(t))
        self.KLa_actual = Expression(time, rule=lambda b, t: b.KLa[t] * b._field_factor(t))
        self.eq_mass_transfer = Constraint(
            time,
            rule=lambda b, t: (
                units.convert(b.injection[t, PHASE, b.oxygen], units.kg / units.hour)
                == b.KLa_actual[t]
                * b.volume[t]
                * (b.S_O_eq[t] - outlet[t].conc_mass_comp[b.oxygen])
            ),
        )

    def standard_transfer(self, t: float) -> Expr:
        """What the same aeration would transfer to clean water at 20 degC that has no oxygen."""
        saturation = self.S_O_eq[t]
        if self.config.has_temperature_dependence:
            at_surface = value(oxygen_saturation(STANDARD_TEMPERATURE, ATMOSPHERE))
            saturation = at_surface * CONCENTRATION * self._depth_factor()
        return saturation * self.volume[t] * self.KLa[t]

    def _depth_factor(self) -> Expr:
        """Bubbles under water are at more than the surface's pressure, and so dissolve further."""
        return 1 + self.saturation_depth * water_head(self) / ATMOSPHERE

    def _field_factor(self, t: float) -> Expr:
        if not self.config.has_temperature_dependence:
            return 1
        temperature = self.control_volume.properties_out[t].temperature / units.K
        return self.alpha * self.theta_KLa ** (temperature - STANDARD_TEMPERATURE)

    def _declare_aeration(self, manifest: Manifest, has_blower: bool) -> None:
        t, oxygen = first_time(self), f"outlet.conc_mass_comp.{self.oxygen}"
        manifest.add(
            "KLa",
            self.KLa[t],
            "1/h",
            "oxygen transfer coefficient",
            role="input",
            lower=0.0,
            example="120 1/d",
            actuator=True,
            usual=(0.0, 60.0),
            likely_units=("1/d",),
            alternatives=(f"injection.{self.oxygen}", oxygen),
            advice=(
                "there is more oxygen than that with no aeration at all; raise the oxygen target"
            ),
        )
        saturation: dict[str, Any] = {
            "positive": True,
            "basis": "O2",
            "usual": (1e-3, 0.1),
            "likely_units": ("mg/L",),
        }
        if self.config.has_temperature_dependence:
            manifest.add(
                "S_O_eq", self.S_O_eq[t], "kg/m3", "oxygen saturation", lower=0.0, **saturation
            )
            manifest.caution(
                "outlet.temperature",
                "outside the 0 degC to 40 degC that oxygen saturation is fitted for, so S_O_eq "
                "is extrapolated",
                lower=FREEZING,
                upper=FREEZING + 40,
            )
            manifest.add(
                "KLa_actual", self.KLa_actual[t], "1/h", "KLa in this water, at its temperature"
            )
            manifest.setting("alpha", self.alpha, "", "KLa in wastewater over KLa in clean water")
            manifest.setting(
                "beta", self.beta, "", "saturation in wastewater over that in clean water"
            )
            manifest.setting(
                "theta_KLa", self.theta_KLa, "", "factor on KLa per kelvin", positive=True
            )
            manifest.setting(
                "saturation_depth",
                self.saturation_depth,
                "",
                "share of diffuser_depth whose pressure adds to saturation",
                upper=1.0,
                edition=1,
                detail=not has_blower,
            )
        else:
            manifest.setting("S_O_eq", self.S_O_eq[t], "kg/m3", "oxygen saturation", **saturation)
        manifest.add(
            "SOTR",
            self.SOTR[t],
            "kg/h",
            "standard oxygen transfer rate",
            basis="O2",
            noise=1e-8,
            edition=1,
        )
        declare_diffusers(self, manifest, is_shown=has_blower)
        deficit = 1 - self.streams()["outlet"].conc_mass_comp[self.oxygen] / self.S_O_eq[t]
        injection = self.injection[t, PHASE, self.oxygen] / pyomo_unit("kg/s")
        # At saturation itself KLa is infinite, so that side of the limit is excluded too.
        reachable = choose(abs(self.KLa[t] * units.hour) < 1e12, deficit, -1.0)
        manifest.limit(
            choose(injection > 0, reachable, 1.0),
            f"<{oxygen}> is {{{oxygen}}}, and aeration cannot bring oxygen to or above saturation, "
            f"<S_O_eq> = {{S_O_eq}}; lower the oxygen target or <injection.{self.oxygen}>",
        )
