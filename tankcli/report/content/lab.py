"""How each lab feed was divided into components, and which of its figures were estimated."""

from __future__ import annotations

import math
from collections.abc import Iterator

from tankcli.catalogue import Catalogue
from tankcli.report.model import Cell, Grid, Number
from tankcli.results import Solution

# The total that a component is shown as a share of, by what it is counted as.
_TOTALS = {"COD": "COD", "N": "Total_N", "P": "Total_P", "TSS": "TSS"}


def is_of_lab(catalogue: Catalogue, index: int) -> bool:
    """Whether the tables of this module show it."""
    port, path = catalogue.port_of(index), catalogue.variables[index].path
    is_lab_feed = f"{port}.lab.COD" in catalogue.index
    return is_lab_feed and path.startswith((f"{port}.lab.", f"{port}.fractions."))


def _members(solution: Solution, group: str) -> Iterator[tuple[str, int, list[Cell]]]:
    """Each one's name and number, and its value and unit."""
    for path, index in solution.catalogue.index.items():
        if path.startswith(f"{group}.") and not math.isnan(value := solution.mean(index)):
            shown = solution.column(index).for_people
            cells: list[Cell] = [Number(shown.convert(value), 4), shown.unit]
            yield path.removeprefix(f"{group}."), index, cells


def _report(solution: Solution, port: str, title: str) -> Grid:
    grid = Grid(title, ["figure", "value", "unit", "source"], "lrll")
    variables = solution.catalogue.variables
    for name, index, cells in _members(solution, f"{port}.lab"):
        origin = solution.source_of(index) or "solved for"
        is_estimated = variables[index].role == "result" and origin != "formula"
        grid.rows.append([name, *cells, "estimated" if is_estimated else origin])
    for name, index, cells in _members(solution, f"{port}.fractions"):
        if not variables[index].guidance.detail:
            grid.rows.append(
                [f"fractions.{name}", *cells, solution.source_of(index) or "solved for"]
            )
    return grid


def _fractionation(solution: Solution, port: str, title: str) -> Grid:
    grid = Grid(title, ["component", "value", "unit", "share"], "lrll")
    catalogue = solution.catalogue
    for name, index, cells in _members(solution, f"{port}.conc_mass_comp"):
        variable = catalogue.variables[index]
        if index in solution.origins or not variable.is_public:
            continue
        total = _TOTALS.get(variable.measure.basis, "")
        whole = solution.mean(catalogue.index.get(f"{port}.{total}"))
        share = f"{100 * solution.mean(index) / whole:3.0f} % of {total}" if whole > 0 else ""
        grid.rows.append([name, *cells, share])
    return grid


def lab_grids(solution: Solution) -> Iterator[Grid]:
    catalogue, means = solution.catalogue, "" if solution.times is None else ", as means"
    for port in catalogue.ports_of_kind("feed"):
        if f"{port}.lab.COD" in catalogue.index:
            yield _report(solution, port, f"Lab figures of {port}{means}")
            yield _fractionation(solution, port, f"Fractionation of {port}{means}")
