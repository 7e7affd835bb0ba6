"""What shapes a model's equations: its units, their options and the streams between them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

WATER = "iapws95"
SOLUTES = "solutes"
# First words of paths that belong to a whole plant, which no unit may be named.
PLANT_WORDS = ("plant", "balance", "total", "parameters", "time")


class Option(NamedTuple):
    """A `config` key. `kind` is flag, choice, count or names."""

    name: str
    kind: str
    default: Any
    description: str
    choices: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()


class UnitType(NamedTuple):
    """What the loader needs to know of a unit before any model is built."""

    name: str
    summary: str
    options: tuple[Option, ...] = ()
    # Port names, or the name of the option that lists them.
    inlets: tuple[str, ...] | str = ("inlet",)
    outlets: tuple[str, ...] | str = ("outlet",)
    default_package: str | None = None
    example_package: str = "asm1"
    # Variables that exist only under some options, as (pattern, what it needs).
    conditions: tuple[tuple[str, str], ...] = ()
    # A pattern for the variables that sum it up in a plant's report.
    headlines: str = ""
    # Outlets that a flag adds, as (port, option).
    optional_outlets: tuple[tuple[str, str], ...] = ()
    # A pattern for those among `conditions` that the first release did not have.
    newer: str = ""
    # The built-in property packages that it cannot work with.
    refused_packages: tuple[str, ...] = ()

    def ports(self, side: str, options: dict[str, Any]) -> tuple[str, ...]:
        ports = self.inlets if side == "inlet" else self.outlets
        names = options[ports] if isinstance(ports, str) else ports
        if side == "inlet":
            return names
        return (*names, *(port for port, flag in self.optional_outlets if options.get(flag)))


@dataclass(frozen=True)
class Package:
    """A property package. `text` is the file of a user's own kinetic model."""

    name: str = field(compare=False, repr=False)
    built_in: str = ""
    solutes: tuple[str, ...] = ()
    text: str = ""
    # Such a package also carries the inorganic solids of its feeds.
    has_lab_feed: bool = False


class UnitLayout(NamedTuple):
    name: str
    kind: str
    package: Package
    options: tuple[tuple[str, Any], ...]


class CostOptions(NamedTuple):
    base_year: int
    # The curves that were chosen, by unit.
    curves: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class Layout:
    """A flowsheet without its numbers. A lone unit has the empty name."""

    units: tuple[UnitLayout, ...]
    streams: tuple[tuple[str, str], ...] = ()
    dynamic: bool = False
    costing: CostOptions | None = None

    @property
    def is_plant(self) -> bool:
        return bool(self.units[0].name)


def join_path(*parts: str) -> str:
    return ".".join(part for part in parts if part)
