"""A case's units and streams as boxes and arrows, with their flows."""

from __future__ import annotations

import math

from tankcli.binding.problem import Problem
from tankcli.layout import join_path
from tankcli.models.topology import Topology, owner
from tankcli.report.content.streams import window_text
from tankcli.report.model import Number
from tankcli.report.pictures import Arrow, Box, Flowsheet
from tankcli.results import Solution


def units_in_order(problem: Problem) -> list[str]:
    inlets = tuple(problem.catalogue.ports_of_kind("feed", "inlet"))
    return Topology(problem.layout.streams, inlets).in_flow_order()


def main_line(problem: Problem, solution: Solution | None) -> list[str]:
    """The ports by which the most water comes to the effluent: a feed, and then outlets."""
    catalogue, order = problem.catalogue, units_in_order(problem)
    feeds = catalogue.ports_of_kind("feed")

    def weight(port: str) -> tuple[float, int]:
        flow = solution.mean(catalogue.index[f"{port}.flow_vol"]) if solution else 0.0
        return flow, -1 if port in feeds else order.index(owner(port))

    line = [catalogue.effluent]
    while line[0] not in feeds:
        unit = owner(line[0])
        sources = [feed for feed in feeds if owner(feed) == unit] + [
            source
            for source, target in problem.layout.streams
            if owner(target) == unit and order.index(owner(source)) < order.index(unit)
        ]
        line.insert(0, max(sources, key=weight))
    return line


class _Sheet:
    def __init__(self, problem: Problem, solution: Solution | None) -> None:
        self.problem, self.solution, self.catalogue = problem, solution, problem.catalogue
        # One unit for all flows, though a plant may have both water and wastewater.
        self.flow_unit = self.catalogue[f"{self.catalogue.edges[0]}.flow_vol"].display_unit

    def value(self, path: str, unit: str) -> Number | None:
        index = self.catalogue.index.get(path)
        if self.solution is None or not math.isfinite(value := self.solution.typical(index)):
            return None
        return Number(self.catalogue[path].conversion(unit).from_model(value), 4)

    def size(self, path: str, unit: str) -> Number | None:
        """In a run, the most that it holds."""
        if self.solution is None or self.solution.times is None:
            return self.value(path, unit)
        most = self.solution.statistics["max"].get(self.catalogue.index[path])
        return (
            None
            if most is None
            else Number(self.catalogue[path].conversion(unit).from_model(most), 4)
        )

    def flow(self, port: str) -> Number | None:
        return self.value(f"{port}.flow_vol", self.flow_unit)

    def unit_box(self, name: str, kind: str) -> Box:
        is_aerated = join_path(name, "KLa") in self.catalogue.index
        for path in (join_path(name, size) for size in ("area", "volume")):
            if path in self.catalogue.index:
                unit = self.catalogue[path].display_unit
                return Box(name or kind, kind, self.size(path, unit), unit, is_aerated)
        return Box(name or kind, kind)

    def end_box(self, port: str, kind: str) -> Box:
        return Box(port.rpartition(".")[2], kind, self.flow(port), self.flow_unit)

    def label(self, source: str) -> tuple[str, Number | None]:
        """A flow is written where it changes, and an outlet's name where there is a choice."""
        ports = [port for port in self.catalogue.ports if owner(port.path) == owner(source)]
        outlets = [port for port in ports if port.kind in ("outlet", "product")]
        flows = {str(self.flow(port.path)) for port in ports}
        name = source.rpartition(".")[2] if len(outlets) > 1 else ""
        return name, None if len(ports) == 2 and len(flows) == 1 else self.flow(source)

    def caption(self) -> str:
        if self.solution is None:
            return ""
        means = "" if self.solution.times is None else f", as means {window_text(self.solution)}"
        has_levels = any(unit.kind == "water_tank" for unit in self.problem.layout.units)
        held = "the water that it holds" if self.solution.times is None else "the most that it held"
        volumes = f" A water tank's volume is {held}." if has_levels else ""
        return f"Flows are in {self.flow_unit}{means}.{volumes}"


def flowsheet_of(problem: Problem, solution: Solution | None) -> Flowsheet:
    """Without a solution it has no numbers."""
    sheet, catalogue = _Sheet(problem, solution), problem.catalogue
    kinds = {unit.name: unit.kind for unit in problem.layout.units}
    places = {name: place for place, name in enumerate(units_in_order(problem))}
    boxes = [sheet.unit_box(name, kinds[name]) for name in places]
    main = main_line(problem, solution)
    arrows = [
        Arrow(
            places[owner(source)],
            places[owner(target)],
            *sheet.label(source),
            is_recycle=places[owner(source)] >= places[owner(target)],
            is_main=source in main,
        )
        for source, target in problem.layout.streams
    ]
    feeds = catalogue.ports_of_kind("feed")
    for port in catalogue.edges:
        ends = len(boxes), places[owner(port)]
        boxes.append(sheet.end_box(port, "feed" if port in feeds else "product"))
        source, target = ends if port in feeds else reversed(ends)
        arrows.append(Arrow(source, target, is_main=port in main))
    return Flowsheet(boxes, arrows, sheet.caption())
