"""What a case costs: by unit and kind, in total, and at which prices."""

from __future__ import annotations

from collections.abc import Iterator

from tankcli.catalogue import Catalogue
from tankcli.layout import join_path
from tankcli.models.costing import terms
from tankcli.report.model import Grid, Heading, Number
from tankcli.results import Column, Solution

_YEAR = join_path(terms.GROUP, "base_year")
_FLOWS = {
    "electricity": "power",
    "magnesium_chloride": "MgCl2",
    "phosphorus": "phosphorus",
    "sludge_disposal": "sludge",
}


def is_of_costs(catalogue: Catalogue, index: int) -> bool:
    """Whether the tables of this module are the place for it."""
    return catalogue.variables[index].guidance.edition == terms.EDITION


def _value(solution: Solution, path: str, statistic: str = "mean") -> float:
    """A run keeps no input that was left at its default. What does not exist is zero."""
    if (index := solution.catalogue.index.get(path)) is None:
        return 0.0
    values = solution.values if solution.times is None else solution.statistics[statistic]
    return values.get(index, solution.catalogue.variables[index].default or 0.0)


def _own(solution: Solution, name: str) -> float:
    return _value(solution, join_path(terms.GROUP, name))


def _dollars(value: float) -> Number:
    return Number(value, 3, f"{value:,.0f}" if 100 <= abs(value) < 1e12 else "")


def _capital(solution: Solution, name: str, kind: str) -> float:
    return _value(solution, join_path(name, "capital_cost"), terms.capital_statistic(kind))


def _breakdown(solution: Solution, year: str) -> Grid:
    factor = _own(solution, "total_investment_factor")
    recovery = _own(solution, "capital_recovery_factor") * factor
    upkeep = _own(solution, "maintenance_labor_chemical_factor")
    owners = [
        (name or kind, name, _capital(solution, name, kind)) for name, kind, _ in solution.units
    ]
    rows = []
    for label, name, capital in [*owners, ("plant", terms.GROUP, 0.0)]:
        running = [_value(solution, join_path(name, "running_cost", flow)) for flow in _FLOWS]
        yearly = [recovery * capital, upkeep * capital, *running]
        if any(yearly):
            rows.append((label, [factor * capital, *yearly, sum(yearly)]))
    totals = [sum(column) for column in zip(*(numbers for _, numbers in rows), strict=True)]
    if len(rows) > 1:
        rows.append(("total", totals))
    headers = [
        Heading("investment", "USD"),
        *(Heading(x, "USD/yr") for x in ("capital", "upkeep", *_FLOWS.values(), "total")),
    ]
    shown = [n for n in range(len(headers)) if any(numbers[n] for _, numbers in rows)]
    means = "" if solution.times is None else ", from the means over the window"
    grid = Grid(f"Costs in USD of {year}{means}", ["unit", *(headers[n] for n in shown)], "lr")
    grid.rows += [[label, *(_dollars(numbers[n]) for n in shown)] for label, numbers in rows]
    return grid


def _uncosted(solution: Solution) -> Grid:
    grid = Grid("Units with no capital cost", ["unit", "kind", "not given"])
    for name, kind, _ in solution.units:
        path = join_path(name, "capital_cost")
        origin = solution.origins.get(solution.catalogue.index[path], "default")
        if origin == "default" and _capital(solution, name, kind) == 0:
            other = {"water_tank": "sizing_cost", "clarifier": "area"}.get(kind)
            grid.rows.append(
                [name or kind, kind, f"{other} or capital_cost" if other else "capital_cost"]
            )
    return grid


def _totals(solution: Solution) -> Grid:
    water = solution.catalogue[join_path(terms.GROUP, "water_flow")].description
    grid = Grid(
        f"Cost totals, for {water}",
        ["costing.", "value", "unit", "source", "meaning"],
        "lrlll",
        asides=1,
    )
    for name in (*terms.TOTALS, "electricity", "water_flow"):
        index = solution.catalogue.index[join_path(terms.GROUP, name)]
        column = solution.column(index).for_people
        value = solution.final(column) if column.statistic else column.convert(solution.mean(index))
        origin, meaning = solution.origins.get(index, ""), column.variable.description
        grid.rows.append([name, Number(value), column.unit, origin, meaning])
    return grid


def _prices(solution: Solution, year: str) -> Grid:
    catalogue = solution.catalogue
    grid = Grid(
        f"Prices in USD of {year}, and terms",
        ["variable", "value", "unit", "source", "meaning"],
        "lrlll",
        asides=1,
    )
    years = {join_path(terms.GROUP, term.name): term.year for term in terms.PRICES.values()}
    for index in catalogue.public:
        variable, origin = catalogue.variables[index], solution.origins.get(index)
        if not is_of_costs(catalogue, index) or (variable.role != "input" and origin != "formula"):
            continue
        is_by_curve = variable.relations.follows and origin is None
        if is_by_curve or (variable.guidance.detail and origin == "default"):
            continue
        remark = solution.source_of(index) or "solved for"
        if origin == "default" and (priced := years.get(variable.path)):
            remark += f" of {priced}" if str(priced) == year else f", from {priced}"
        column = Column.of(index, variable).for_people
        value = Number(column.convert(_value(solution, variable.path)), 5)
        name = variable.path.removeprefix("costing.")
        grid.rows.append([name, value, column.unit, remark, variable.description])
    return grid


def _has_costs(catalogue: Catalogue) -> bool:
    return _YEAR in catalogue.index and is_of_costs(catalogue, catalogue.index[_YEAR])


def cost_totals(solution: Solution) -> Iterator[Grid]:
    if _has_costs(solution.catalogue):
        yield _totals(solution)


def cost_grids(solution: Solution) -> Iterator[Grid]:
    if _has_costs(solution.catalogue):
        year = f"{_value(solution, _YEAR):.0f}"
        yield _breakdown(solution, year)
        yield _uncosted(solution)
        yield _prices(solution, year)
