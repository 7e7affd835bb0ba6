"""The variables, states and limits of a compiled model.

The freedom check, the messages, `describe`, `new` and the reference docs all read this.
"""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Literal, NamedTuple, TypeVar

from tankcli.status import Status
from tankcli.variable import FACETS, Variable

Record = TypeVar("Record")
# The path of a variable that is 1 in a steady state and 0 in a run, if the model has one.
RESTING = "at rest"


class State(NamedTuple):
    """A variable that is integrated in time, and the variable that is its rate of change.

    A `mixed` state comes to rest by itself, and so does a `draining` one, but a `stored` one
    needs a start value. A `quadrature` adds up a flow and acts on nothing. A controller's
    `integral` has no part in a steady solve, and then starts at the variable `rests_at`.
    """

    variable: int
    rate: int
    kind: Literal["mixed", "draining", "stored", "quadrature", "integral"] = "mixed"
    started_by: tuple[str, ...] = ()
    # Without reactions there is one steady state, which needs no integration to find.
    is_passive: bool = False
    biomass: str = ""
    # What the seed holds beyond the feed.
    inoculum: float = 0.0
    rests_at: int | None = None


class Limit(NamedTuple):
    """A physical limit. Paths in braces in `message` stand for their values."""

    message: str
    # A `Status`, which the cache gives back as text.
    status: str = Status.INFEASIBLE
    # Applies only once it has been met: a tank that starts empty has not run dry.
    once_met: bool = False
    at_rest_only: bool = False


class Caution(NamedTuple):
    """A range of a variable, outside which a result stands but the user should be told.

    `message` completes "PATH is ...". For an internal variable it stands alone.
    """

    path: str
    message: str
    lower: float | None = None
    upper: float | None = None
    # A warning fails a strict run, and a note does not.
    is_warning: bool = False
    # The results that it puts in doubt. A case that uses none of them gets only a note.
    spoils: tuple[str, ...] = ()
    # The closure of a run's balance, which is judged at the end.
    is_balance: bool = False


class Switch(NamedTuple):
    """`variable` is 1 while `guard` is above zero, and else 0. A run locates its flips.

    The guard may depend on the switch itself, which then latches. At rest the switch follows from
    an equation of its own, which is a link.
    """

    variable: int
    guard: int
    # The size of the guard's terms, beside which its noise is judged.
    size: int
    # How often it has turned on in the run.
    starts: int
    # What the message calls it, and then advises, when it never comes to an end.
    subject: str = ""
    advice: str = ""
    # The run ends when it turns on.
    is_stop: bool = False


class Loop(NamedTuple):
    """A controller, as a steady solve sees it. It rests with `held` at zero, or at an end."""

    name: str
    is_switch: bool
    measure: int
    move: int
    held: int
    # Its ends, and how far above each the moved variable is. A switch is off at `low`.
    low: int | None = None
    high: int | None = None
    off_low: int | None = None
    off_high: int | None = None
    set_point: int | None = None
    error: int | None = None
    gain: int | None = None
    # Above zero while it would raise its output, or turn on. It has none without a gain.
    push: int | None = None

    @property
    def holds_set_point(self) -> bool:
        """A switch does not, and nor does a gain with a bias and no integral."""
        return self.held != self.push


class Port(NamedTuple):
    path: str
    kind: Literal["feed", "product", "inlet", "outlet"]
    # A product that is the clear water of a settling unit.
    is_clarified: bool = False


@dataclass(frozen=True)
class Catalogue:
    variables: tuple[Variable, ...]
    states: tuple[State, ...]
    limits: tuple[Limit, ...]
    ports: tuple[Port, ...]
    # Sets that depend on each other in value though not in structure, such as split fractions.
    exclusive: tuple[tuple[str, ...], ...]
    cautions: tuple[Caution, ...] = ()
    switches: tuple[Switch, ...] = ()
    loops: tuple[Loop, ...] = ()

    @cached_property
    def index(self) -> dict[str, int]:
        """By the model's own paths, even where a case has taken the name of a result."""
        found: dict[str, int] = {}
        for i, variable in enumerate(self.variables):
            found.setdefault(variable.path, i)
        return found

    @cached_property
    def public(self) -> list[int]:
        """The variables that users see, in the order of every output."""
        seen = [i for i, variable in enumerate(self.variables) if variable.is_public]
        return sorted(seen, key=lambda i: self.variables[i].guidance.edition)

    @cached_property
    def spellings(self) -> dict[str, int]:
        """Every path that users may write, aliases included."""
        variables = self.variables
        return {
            name: i
            for i in self.public
            for name in (variables[i].path, *variables[i].guidance.aliases)
        }

    def __getitem__(self, path: str) -> Variable:
        return self.variables[self.index[path]]

    @cached_property
    def set_by_run(self) -> list[int]:
        """The switches, then their counts of starts, then the variable that marks a rest."""
        resting = [self.index[RESTING]] if RESTING in self.index else []
        return [s.variable for s in self.switches] + [s.starts for s in self.switches] + resting

    @cached_property
    def _port_paths(self) -> set[str]:
        return {port.path for port in self.ports}

    def ports_of_kind(self, *kinds: str) -> list[str]:
        return [port.path for port in self.ports if port.kind in kinds]

    @cached_property
    def effluent(self) -> str:
        """The main product: the first that is clarified, or else the first."""
        clarified = [port.path for port in self.ports if port.is_clarified]
        return (clarified or self.ports_of_kind("product"))[0]

    @cached_property
    def edges(self) -> list[str]:
        """The feeds, then the effluent, then the other products."""
        ports = (*self.ports_of_kind("feed"), self.effluent, *self.ports_of_kind("product"))
        return list(dict.fromkeys(ports))

    def is_sized(self, index: int, fixed: Container[int]) -> bool:
        """Whether it is a unit's usual input, such as a volume, that a case solves for."""
        is_input = self.variables[index].role == "input"
        return is_input and index not in fixed and not self.port_of(index)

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


_TABLES: dict[str, type] = {
    "variables": Variable,
    "states": State,
    "limits": Limit,
    "ports": Port,
    "cautions": Caution,
    "switches": Switch,
    "loops": Loop,
}


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def to_json(record: Any) -> dict[str, Any]:
    """A named tuple's fields, less those at their defaults."""
    defaults = record._field_defaults
    return {
        name: to_json(value) if type(value) in FACETS.values() else value
        for name, value in record._asdict().items()
        if name not in defaults or value != defaults[name]
    }


@cache
def _facet(name: str, items: tuple[tuple[str, Any], ...]) -> Any:
    """Most variables share theirs with many others."""
    return FACETS[name](**dict(items))


def from_json(kind: type[Record], data: dict[str, Any]) -> Record:
    return kind(
        **{
            name: _facet(name, tuple((k, _frozen(v)) for k, v in value.items()))
            if isinstance(value, dict)
            else _frozen(value)
            for name, value in data.items()
        }
    )
