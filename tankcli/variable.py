"""One scalar of a model, with what is known of it grouped by who needs to know."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

from tankcli.case.quantities import Conversion, conversion
from tankcli.case.unit_systems import chosen_system, counterpart

# What a case adds is listed after all that any release declares.
CASE_EDITION = 1000
_DISPLAY_UNITS = {
    "kg/m3": "mg/L",
    "kmol/m3": "mol/m3",
    "m3/s": "m3/d",
    "K": "degC",
    "Pa": "kPa",
    "s": "h",
    "W": "kW",
}
# Differences below these are rounding noise, in a value that is truly zero.
_RESOLUTIONS = {
    "kg/m3": 1e-10,
    "kmol/m3": 1e-11,
    "W": 1e-3,
    "Pa": 1e-5,
    "J/mol": 1e-6,
    "J/kg": 1e-4,
    "K": 1e-9,
    "kW": 1e-12,
    "": 1e-9,
}


class Bounds(NamedTuple):
    """What is physical. A value outside is bad input, and a result outside is infeasible."""

    lower: float | None = None
    upper: float | None = None
    # The lower bound itself is excluded.
    positive: bool = False
    # What to change when a result leaves its bounds.
    advice: str = ""
    # A limit of the model speaks for the lower bound.
    has_limit: bool = False


class Measure(NamedTuple):
    """How its numbers are converted and shown."""

    # It has no zero point, as a pressure drop has none.
    difference: bool = False
    # What its mass is counted as, such as COD or N.
    basis: str = ""
    shown_in: str = ""
    # Its resolution, where that of its unit does not suit.
    noise: float = 0.0


class Guidance(NamedTuple):
    """What templates, messages and reports tell the user."""

    example: str = ""
    alternatives: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    # The variables whose total it restates, so that its default is wrong once they are given.
    restates: tuple[str, ...] = ()
    # Outside this range a value gets a warning, which tries `likely_units` on it.
    usual: tuple[float, float] | None = None
    likely_units: tuple[str, ...] = ()
    # Reported only on request.
    detail: bool = False
    # It plays its role for the solver, but users cannot name it.
    is_hidden: bool = False
    # The round of additions that brought it, from 0 for the first release. Later rounds are
    # listed last, so that no column or row of an existing output ever moves.
    edition: int = 0


class Relations(NamedTuple):
    """Paths of the variables that it is tied to."""

    # It takes this one's value unless it is specified or freed.
    follows: str = ""
    # If it also has a default, it follows only once one of these is specified or freed.
    yields_to: tuple[str, ...] = ()
    # This one is fixed in its place, since it is flat itself over part of its range.
    specified_as: str = ""
    # The flow without which it has no value.
    undefined_without: str = ""


class Hints(NamedTuple):
    """What helps the solver."""

    start: float = 0.0
    # Acts on one state only, so that it can hold that state at a set point.
    actuator: bool = False
    # A result that plants are run to, so that it can be held directly with no search.
    is_controlled: bool = False
    # Chosen last among inputs, as another that is drawn from it is usually the finer choice.
    is_coarse: bool = False


FACETS: dict[str, type[Bounds | Measure | Guidance | Relations | Hints]] = {
    "bounds": Bounds,
    "measure": Measure,
    "guidance": Guidance,
    "relations": Relations,
    "hints": Hints,
}
_FACET_OF = {name: facet for facet, kind in FACETS.items() for name in kind._fields}


class Variable(NamedTuple):
    """All its numbers are in `unit`, the documented unit."""

    path: str
    unit: str = ""
    description: str = ""
    # An input is a usual specification. Internal variables have no path that users see.
    # A summary is one number for a whole run, which is worked out after it.
    role: Literal["input", "result", "audit", "internal", "summary"] = "result"
    default: float | None = None
    # It may be left without a value, as a tank's height may.
    optional: bool = False
    # It cannot change in time.
    constant: bool = False
    bounds: Bounds = Bounds()
    measure: Measure = Measure()
    guidance: Guidance = Guidance()
    relations: Relations = Relations()
    hints: Hints = Hints()

    def amended(self, **details: Any) -> Variable:
        """A copy with these fields changed, whether they are its own or a facet's."""
        changes = {name: value for name, value in details.items() if name not in _FACET_OF}
        for name in details.keys() & _FACET_OF.keys():
            facet = _FACET_OF[name]
            before = changes.get(facet, getattr(self, facet))
            changes[facet] = before._replace(**{name: details[name]})
        return self._replace(**changes)

    @property
    def usual_unit(self) -> str:
        """An engineer's, whatever system is chosen."""
        return self.measure.shown_in or _DISPLAY_UNITS.get(self.unit, self.unit)

    @property
    def display_unit(self) -> str:
        return counterpart(self.usual_unit, self.unit)

    @property
    def file_unit(self) -> str:
        """What CSV and JSON have it in, unless `report` names a unit."""
        return self.display_unit if chosen_system() else self.unit

    def unit_for(self, typed: str) -> str:
        """The unit that the user typed, unless the chosen system has another for it."""
        return typed if counterpart(typed, self.unit) == typed else self.display_unit

    @property
    def resolution(self) -> float:
        return self.measure.noise or _RESOLUTIONS.get(self.unit, 1e-15)

    @property
    def is_public(self) -> bool:
        return self.role != "internal" and not self.guidance.is_hidden

    @property
    def is_added(self) -> bool:
        """Whether the case brought it, and not the model."""
        return self.guidance.edition == CASE_EDITION

    @property
    def is_solved_for(self) -> bool:
        """Whether specifying it means giving up an input."""
        return self.role == "result" and self.default is None

    def conversion(self, unit: str) -> Conversion:
        return conversion(unit, self.unit, self.measure.basis, self.measure.difference)

    def show(self, value: float, unit: str = "") -> str:
        unit = self.unit_for(unit) if unit else self.display_unit
        return f"{self.conversion(unit).from_model(value):.6g} {unit}".rstrip()
