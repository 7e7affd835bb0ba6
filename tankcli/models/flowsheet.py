"""Builds the IDAES flowsheet of a layout, at one instant of time."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from idaes.core import FlowsheetBlock
from idaes.core.util.exceptions import ConfigurationError
from pyomo.environ import ConcreteModel, TransformationFactory, units
from pyomo.network import Arc

from tankcli.catalogue import Port
from tankcli.errors import UnitConfigError
from tankcli.layout import WATER, Layout, Package, join_path
from tankcli.models import audit, totals
from tankcli.models.additions import ExtendedLayout
from tankcli.models.costing.declaring import declare_costs
from tankcli.models.extension import extended
from tankcli.models.kinetics.library import kinetic_model
from tankcli.models.manifest import Declarations, Manifest
from tankcli.models.properties.wastewater import WastewaterParameterBlock
from tankcli.models.topology import Topology, owner
from tankcli.models.unit_checks import check_units
from tankcli.models.units.base import Ledger, Site, Unit
from tankcli.models.units.registry import MODULES

_OWN_NAMES = re.compile(r"(package|stream|unit)_\d.*")


def _package_block(package: Package) -> Any:
    if package.built_in == WATER:
        from tankcli.models.properties.water import WaterParameterBlock

        return WaterParameterBlock()
    return WastewaterParameterBlock(model=kinetic_model(package))


@contextmanager
def _building(unit: str) -> Iterator[None]:
    try:
        yield
    except ConfigurationError as error:
        raise UnitConfigError(str(error), unit) from error


def _empty_flowsheet(has_rates: bool) -> Any:
    model = ConcreteModel()
    if not has_rates:
        model.fs = FlowsheetBlock(dynamic=False)
        return model
    model.fs = FlowsheetBlock(dynamic=True, time_set=[0, 1], time_units=units.s)
    # The engine integrates in time itself, so it needs the equations of one instant only.
    model.fs.time.remove(1)
    return model


def build_flowsheet(layout: Layout, has_rates: bool = True) -> tuple[Any, Declarations]:
    """The engine needs the rates of change even at rest, to judge which state is stable.

    Without `has_rates`, a steady layout gives an ordinary steady flowsheet.
    """
    if isinstance(layout, ExtendedLayout):
        model, declared = build_flowsheet(layout.bare, has_rates)
        return model, extended(declared, layout)
    model = _empty_flowsheet(has_rates)
    sheet = model.fs
    inlets = tuple(
        join_path(unit.name, port)
        for unit in layout.units
        for port in MODULES[unit.kind].UNIT.ports("inlet", dict(unit.options))
    )
    topology = Topology(layout.streams, inlets)
    recycles = topology.recycles()
    packages: dict[Package, Any] = {}
    built: dict[str, Unit] = {}
    for number, unit in enumerate(layout.units):
        if unit.package not in packages:
            packages[unit.package] = _package_block(unit.package)
            sheet.add_component(f"package_{len(packages)}", packages[unit.package])
        loops = tuple(port.rpartition(".")[2] for port in recycles if owner(port) == unit.name)
        site = Site(packages[unit.package], layout.dynamic, loops)
        name = unit.name or "unit"
        if name in dir(sheet) or _OWN_NAMES.fullmatch(name):
            name = f"unit_{number}"
        with _building(unit.name):
            built[unit.name] = MODULES[unit.kind].create(site, dict(unit.options))
            sheet.add_component(name, built[unit.name])
    _join(model, layout, built)
    return model, _declare(layout, topology, built)


def _join(model: Any, layout: Layout, built: dict[str, Unit]) -> None:
    arcs = {}
    for number, ends in enumerate(layout.streams):
        source, target = (built[owner(end)].port(end.rpartition(".")[2]) for end in ends)
        arcs[ends] = Arc(source=source, destination=target)
        model.fs.add_component(f"stream_{number}", arcs[ends])
    if arcs:
        TransformationFactory("network.expand_arcs").apply_to(model)
    for (source, _), arc in arcs.items():
        pressure = built[owner(source)].discharge_pressure(source.rpartition(".")[2])
        if pressure is not None:
            t = model.fs.time.first()
            arc.expanded_block.pressure_equality[t].set_value(
                arc.destination.pressure[t] == pressure
            )


def declare_unit(unit: Unit) -> Declarations:
    """The paths of a unit in someone else's flowsheet, as a case of that unit alone has them."""
    manifest = Manifest()
    inlets = tuple(name for name in unit.streams() if name in unit.inlet_names())
    _declare_units(manifest, Topology((), inlets), {"": unit})
    return manifest.declared


def _declare(layout: Layout, topology: Topology, built: dict[str, Unit]) -> Declarations:
    manifest, streams = Manifest(), _streams(built)
    reacted = topology.downstream(name for name, unit in built.items() if unit.reacts)
    for path, state in streams.items():
        if not topology.has_passed(path, reacted):
            state.count_as_raw()
    ledgers = _declare_units(manifest, topology, built)
    check_units(manifest.declared, ledgers)
    products = [port.path for port in manifest.declared.ports if port.kind == "product"]
    boundary = audit.Boundary(
        [streams[path] for path in topology.feeds()],
        [streams[path] for path in products],
        [(built[name].config.property_package, ledger) for name, ledger in ledgers.items()],
    )
    tanks = {name for name, ledger in ledgers.items() if ledger.sludge is not None}
    clarifying = {name: unit.clarified_outlets for name, unit in built.items()}
    solids = {path: state.solids_flow() for path, state in streams.items()}
    sludge = totals.Sludge(topology, solids, products, tanks, clarifying)
    clarified = {*products} - {*sludge.waste()}
    manifest.declared.ports[:] = [
        Port(port.path, port.kind, port.path in clarified) for port in manifest.declared.ports
    ]
    if layout.is_plant:
        totals.declare_plant_totals(manifest, boundary, sludge)
    if layout.costing:
        declare_costs(manifest, layout, built, ledgers, streams, sludge)
    if layout.dynamic:
        audit.declare_run_totals(manifest, boundary)
    audit.declare_balances(manifest, boundary, layout.dynamic)
    return manifest.declared


def _streams(built: dict[str, Unit]) -> dict[str, Any]:
    return {
        join_path(name, port): state
        for name, unit in built.items()
        for port, state in unit.streams().items()
    }


def _declare_units(
    manifest: Manifest, topology: Topology, built: dict[str, Unit]
) -> dict[str, Ledger]:
    streams, feeds = _streams(built), topology.feeds()
    sources = {source for source, _ in topology.streams}
    ledgers = {}
    parameter_homes: dict[int, Manifest] = {}
    for name, unit in built.items():
        here, package = manifest.under(name), unit.config.property_package
        feed = next(streams[path] for path in feeds if streams[path].params is package)
        for port, state in unit.streams().items():
            path = here.path(port)
            kind: Any = "outlet" if path in sources else "product"
            if path in topology.inlets:
                kind = "feed" if path in feeds else "inlet"
            manifest.declared.ports.append(Port(path, kind))
            state.declare(here.under(port), kind, feed, port in unit.held_outlets)
        if id(package) not in parameter_homes:
            # A second package's parameters go under the first unit that has it.
            home = here.under("shared_parameters")
            if not parameter_homes:
                home = manifest.under("parameters")
            parameter_homes[id(package)] = home
            package.declare(home)
        shared = parameter_homes[id(package)] if name else None
        with _building(name):
            ledgers[name] = unit.declare(here, feed, shared)
    return ledgers
