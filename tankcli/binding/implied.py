"""What a case's values imply for its layout: a feed from the lab, or a clarifier's area."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace

from tankcli.case.loader import Case
from tankcli.engine.compile.model import unit_types
from tankcli.errors import Location
from tankcli.layout import Layout, UnitLayout, join_path

# Flags that only add variables, so that giving one of those can mean nothing else.
_IMPLIED_FLAGS = ("has_area",)


class LabColumnFound(Exception):
    """A table has a lab column for a feed that nothing else shows to be from the lab."""

    def __init__(self, port: str, where: Location) -> None:
        self.port, self.where = port, where


def feeds_of(layout: Layout) -> dict[str, UnitLayout]:
    joined = {target for _, target in layout.streams}
    return {
        path: unit
        for unit in layout.units
        for port in unit_types()[unit.kind].ports("inlet", dict(unit.options))
        if (path := join_path(unit.name, port)) not in joined
    }


def lab_port(path: str, feeds: Collection[str]) -> str | None:
    """The feed whose lab report or fractions a path is among."""
    group = path.casefold().rpartition(".")[0]
    return next(
        (p for p in feeds if group in (f"{p}.lab".casefold(), f"{p}.fractions".casefold())), None
    )


def lab_ports(case: Case, layout: Layout) -> dict[str, Location]:
    """The feeds that a case gives lab figures or fractions for, and where it first does."""
    feeds = feeds_of(layout)
    found: dict[str, Location] = {}
    for entry in (*case.specs, *case.free):
        if entry.node and (port := lab_port(entry.path, feeds)):
            found.setdefault(port, entry.where)
    return found


def _with_flags(unit: UnitLayout, case: Case) -> UnitLayout:
    options = dict(unit.options)
    in_force = {
        entry.path.casefold(): entry.node for entry in sorted(case.specs, key=lambda e: e.layer)
    }
    prefix = re.escape(f"{unit.name}.") if unit.name else ""
    for flag in options.keys() & _IMPLIED_FLAGS:
        for pattern, needs in unit_types()[unit.kind].conditions:
            is_its_own = re.compile(f"{prefix}(?:{pattern})", re.I).fullmatch
            if needs == f"{flag}: true" and any(is_its_own(p) for p, n in in_force.items() if n):
                options[flag] = True
    return unit._replace(options=tuple(options.items()))


def as_implied(layout: Layout, case: Case, lab_feeds: Collection[str]) -> Layout:
    """A lab feed changes its package, and so every unit that has that package."""
    packages = {unit.package for port, unit in feeds_of(layout).items() if port in lab_feeds}
    units = []
    for unit in layout.units:
        package = replace(unit.package, has_lab_feed=unit.package in packages)
        units.append(_with_flags(unit._replace(package=package), case))
    return replace(layout, units=tuple(units))
