"""Lays out a flowsheet with Graphviz's `dot` (Gansner, Koutsofios, North and Vo, 1993).

Graphviz gets sizes alone, and none of the user's text. Lengths are in points, from the top left.
"""

from __future__ import annotations

from typing import NamedTuple

from pygraphviz import AGraph

from tankcli.errors import printable
from tankcli.report.pictures import Arrow, Box, Flowsheet
from tankcli.report.render.numbers import for_a_page

_POINTS_TO_THE_INCH = 72
# Of the page's font at the sizes that the template gives it.
_NAME_LETTER, _SMALL_LETTER, _LINE = 7.6, 5.9, 13.0
_PADDING = 6.0
# A drawing any wider would be too small to read on paper, and runs down the page instead.
_WIDEST = 1150.0
_MAIN_WEIGHT = 50


class Label(NamedTuple):
    x: float
    y: float
    lines: list[str]

    @property
    def baselines(self) -> list[tuple[float, str]]:
        top = self.y - _LINE * (len(self.lines) - 1) / 2 + 4
        return [(round(top + _LINE * n, 1), line) for n, line in enumerate(self.lines)]


class PlacedBox(NamedTuple):
    box: Box
    label: Label
    width: float
    height: float


class PlacedArrow(NamedTuple):
    arrow: Arrow
    # As SVG has it.
    path: str
    label: Label | None


class Drawing(NamedTuple):
    width: float
    height: float
    boxes: list[PlacedBox]
    arrows: list[PlacedArrow]


def _box_lines(box: Box) -> list[str]:
    size = f"{for_a_page(box.size)} {box.unit}" if box.size else ""
    return [printable(line) for line in (box.name, size) if line]


def _arrow_lines(arrow: Arrow) -> list[str]:
    name = "" if arrow.is_main else arrow.name
    return [
        printable(line) for line in (name, for_a_page(arrow.flow) if arrow.flow else "") if line
    ]


def _size(box: Box) -> tuple[float, float]:
    name, *rest = _box_lines(box)
    width = max([_NAME_LETTER * len(name), *(_SMALL_LETTER * len(line) for line in rest)])
    is_vessel = box.kind not in ("feed", "product", "mixer", "splitter")
    return width + 2 * _PADDING, _LINE * (1 + len(rest)) + (4 if is_vessel else 2) * _PADDING


def _laid_out(sheet: Flowsheet, direction: str) -> AGraph:
    graph = AGraph(strict=False, directed=True, rankdir=direction, nodesep=0.3, ranksep=0.22)
    for n, box in enumerate(sheet.boxes):
        width, height = (length / _POINTS_TO_THE_INCH for length in _size(box))
        graph.add_node(n, label="", shape="box", fixedsize=True, width=width, height=height)
    for n, arrow in enumerate(sheet.arrows):
        details: dict[str, object] = {
            "weight": _MAIN_WEIGHT if arrow.is_main else 1,
            "arrowsize": 0.7,
        }
        if lines := _arrow_lines(arrow):
            width, height = (
                int(_SMALL_LETTER * max(map(len, lines))) + 4,
                int(_LINE * len(lines)) + 6,
            )
            cell = f'<TD FIXEDSIZE="TRUE" WIDTH="{width}" HEIGHT="{height}"></TD>'
            details["label"] = (
                f'<<TABLE BORDER="0" CELLPADDING="0" CELLSPACING="0"><TR>{cell}</TR></TABLE>>'
            )
        ends = arrow.source, arrow.target
        if arrow.is_recycle:
            # Reversed, so that the boxes keep the order of the flow.
            ends, details["dir"] = (arrow.target, arrow.source), "back"
        graph.add_edge(*ends, key=str(n), **details)
    graph.layout("dot")
    return graph


def _numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


def drawing_of(sheet: Flowsheet) -> Drawing:
    graph = _laid_out(sheet, "LR")
    if _numbers(graph.graph_attr["bb"])[2] > _WIDEST:
        graph = _laid_out(sheet, "TB")
    _, _, width, height = _numbers(graph.graph_attr["bb"])

    def point(text: str) -> tuple[float, float]:
        x, y = _numbers(text)
        return x, round(height - y, 1)

    boxes = [
        PlacedBox(box, Label(*point(graph.get_node(n).attr["pos"]), _box_lines(box)), *_size(box))
        for n, box in enumerate(sheet.boxes)
    ]
    edges, arrows = {edge.name: edge.attr for edge in graph.edges()}, []
    for n, arrow in enumerate(sheet.arrows):
        # The tip of the arrow comes first, marked e or s, and then the points of a cubic spline.
        tip, *spline = edges[str(n)]["pos"].split()
        points = [*map(point, spline[:: -1 if arrow.is_recycle else 1]), point(tip[2:])]
        first, *curve, last = (f"{x},{y}" for x, y in points)
        lines = _arrow_lines(arrow)
        label = Label(*point(edges[str(n)]["lp"]), lines) if lines else None
        arrows.append(PlacedArrow(arrow, f"M{first} C{' '.join(curve)} L{last}", label))
    return Drawing(width, height, boxes, arrows)
