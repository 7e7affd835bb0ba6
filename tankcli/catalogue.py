"""The variables, states and limits of a compiled model.

The freedom check, the messages, `describe`, `new` and the reference docs all read this.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal, TypeVar

from tankcli.case.quantities import Conversion, conversion

Record = TypeVar("Record")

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


@dataclass(frozen=True)
class Variable:
    """One scalar of a model. All its numbers are in `unit`, the documented unit."""

    path: str
    unit: str = ""
    description: str = ""
    # An input is a usual specification. Internal variables have no path that users see.
    role: Literal["input", "result", "audit", "internal"] = "result"
    default: float | None = None
    example: str = ""
    start: float = 0.0
    lower: float | None = None
    upper: float | None = None
    positive: bool = False
    # What to change when a result leaves its bounds.
    advice: str = ""
    # A limit of the model speaks for its bounds.
    has_limit: bool = False
    alternatives: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    # The variables whose total it restates, so that its default is wrong once they are given.
    restates: tuple[str, ...] = ()
    # Takes another variable's value unless it is specified or freed.
    follows: str = ""
    # The variable that is fixed in its place, where it is flat over part of its range.
    specified_as: str = ""
    # The flow without which it has no value.
    undefined_without: str = ""
    optional: bool = False
    constant: bool = False
    # Acts on one state only, so that it can hold that state at a set point.
    actuator: bool = False
    # A result that plants are run to, so that it can be held directly with no search.
    is_controlled: bool = False
    # Chosen last among inputs, as another that is drawn from it is usually the finer choice.
    is_coarse: bool = False
    difference: bool = False
    # Reported only on request.
    detail: bool = False
    basis: str = ""
    shown_in: str = ""
    noise: float = 0.0
    # Outside this range a value gets a warning, which tries `likely_units` on it.
    usual: tuple[float, float] | None = None
    likely_units: tuple[str, ...] = ()

    @property
    def display_unit(self) -> str:
        return self.shown_in or _DISPLAY_UNITS.get(self.unit, self.unit)

    @property
    def resolution(self) -> float:
        return self.noise or _RESOLUTIONS.get(self.unit, 1e-15)

    @property
    def is_solved_for(self) -> bool:
        """Whether specifying it means giving up an input."""
        return self.role == "result" and self.default is None

    def conversion(self, unit: str) -> Conversion:
        return conversion(unit, self.unit, self.basis, self.difference)

    def show(self, value: float, unit: str = "") -> str:
        unit = unit or self.display_unit
        return f"{self.conversion(unit).from_model(value):.6g} {unit}".rstrip()


@dataclass(frozen=True)
class State:
    """A variable that is integrated in time, and the variable that is its rate of change.

    A `mixed` state comes to rest by itself, and so does a `draining` one, but a `stored` one
    needs a start value. A `tally` adds up a flow and acts on nothing.
    """

    variable: int
    rate: int
    kind: Literal["mixed", "draining", "stored", "tally"] = "mixed"
    started_by: tuple[str, ...] = ()
    # Without reactions there is one steady state, which needs no integration to find.
    is_passive: bool = False
    biomass: str = ""
    # What the seed holds beyond the feed.
    inoculum: float = 0.0


@dataclass(frozen=True)
class Limit:
    """A physical limit. Paths in braces in `message` stand for their values."""

    message: str
    status: str = "infeasible"
    # Applies only once it has been met: a tank that starts empty has not run dry.
    once_met: bool = False
    at_rest_only: bool = False


@dataclass(frozen=True)
class Port:
    path: str
    kind: Literal["feed", "product", "inlet", "outlet"]


@dataclass(frozen=True)
class Catalogue:
    variables: tuple[Variable, ...]
    states: tuple[State, ...]
    limits: tuple[Limit, ...]
    ports: tuple[Port, ...]
    # Sets that depend on each other in value though not in structure, such as split fractions.
    exclusive: tuple[tuple[str, ...], ...]

    @cached_property
    def index(self) -> dict[str, int]:
        return {variable.path: i for i, variable in enumerate(self.variables)}

    @cached_property
    def public(self) -> list[int]:
        return [i for i, variable in enumerate(self.variables) if variable.role != "internal"]

    @cached_property
    def spellings(self) -> dict[str, int]:
        """Every path that users may write, aliases included."""
        variables = self.variables
        return {name: i for i in self.public for name in (variables[i].path, *variables[i].aliases)}

    def __getitem__(self, path: str) -> Variable:
        return self.variables[self.index[path]]

    @cached_property
    def _port_paths(self) -> set[str]:
        return {port.path for port in self.ports}

    def ports_of_kind(self, *kinds: str) -> list[str]:
        return [port.path for port in self.ports if port.kind in kinds]

    def port_of(self, index: int) -> str | None:
        """The port whose stream a variable describes, if any."""
        parts = self.variables[index].path.split(".")
        return next((p for p in (parts[0], ".".join(parts[:2])) if p in self._port_paths), None)

    def flow_of(self, index: int) -> int | None:
        port = self.port_of(index)
        return None if port is None else self.index[f"{port}.flow_vol"]

    def to_json(self) -> dict[str, Any]:
        tables = {name: list(map(to_json, getattr(self, name))) for name in _TABLES}
        return {**tables, "exclusive": self.exclusive}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Catalogue:
        tables: dict[str, Any] = {
            name: tuple(from_json(kind, row) for row in data[name])
            for name, kind in _TABLES.items()
        }
        return cls(**tables, exclusive=_frozen(data["exclusive"]))


_TABLES: dict[str, type] = {"variables": Variable, "states": State, "limits": Limit, "ports": Port}


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def to_json(record: Any) -> dict[str, Any]:
    """A dataclass's fields, less those at their defaults."""
    values = ((field, getattr(record, field.name)) for field in fields(record))
    return {field.name: value for field, value in values if value != field.default}


def from_json(kind: type[Record], data: dict[str, Any]) -> Record:
    return kind(**{name: _frozen(value) for name, value in data.items()})
