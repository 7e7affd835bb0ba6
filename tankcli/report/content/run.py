"""The report of a run, for an engineer at 80 columns."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from tankcli.report.content.costs import cost_grids, is_of_costs
from tankcli.report.content.lab import is_of_lab, lab_grids
from tankcli.report.delimited import date_texts
from tankcli.report.render.terminal import Grid, Page, number
from tankcli.results import Column, LimitCheck, Result, Solution, tally, time_unit

_TOTALS = (
    "flow_vol",
    "flow_mass",
    "flow_mol",
    "temperature",
    "pressure",
    "COD",
    "BOD5",
    "TSS",
    "VSS",
    "TKN",
    "Total_N",
    "Total_P",
)


def short_name(path: str) -> str:
    return path.replace("conc_mass_comp.", "")


def _quantity(solution: Solution, column: Column) -> list[str]:
    shown = column.for_people
    return [number(solution.final(shown)), shown.unit]


def _streams(solution: Solution) -> Grid:
    catalogue = solution.catalogue
    ports = catalogue.ports_of_kind("feed") + catalogue.ports_of_kind("product")
    by_name: dict[str, dict[str, Column]] = {}
    for column in solution.columns:
        if (port := catalogue.port_of(column.index)) in ports and not column.variable.is_added:
            by_name.setdefault(column.name.removeprefix(f"{port}."), {})[port] = column
    grid = Grid("Streams", ["", "", *(port.replace(".", ".\n") for port in ports)], "llr")
    for name in sorted(
        by_name, key=lambda name: _TOTALS.index(name) if name in _TOTALS else len(_TOTALS)
    ):
        first = next(iter(by_name[name].values())).for_people
        columns = [
            solution.column(catalogue.index[f"{port}.{name}"])
            if f"{port}.{name}" in catalogue.index
            else None
            for port in ports
        ]
        cells = [
            number(first.convert(solution.values[column.index])) if column else ""
            for column in columns
        ]
        grid.rows.append([short_name(name), first.unit, *cells])
    return grid


def _results(solution: Solution, title: str, columns: Sequence[Column]) -> Grid:
    grid = Grid(title, ["variable", "value", "unit", ""], "lrll")
    for column in columns:
        origin = "" if column.statistic else solution.origins.get(column.index, "")
        grid.rows.append([column.name, *_quantity(solution, column), origin])
    return grid


def _is_telling(solution: Solution, column: Column) -> bool:
    """Leaves out streams, the audit, defined names, untouched parameters and rows of zeros."""
    variable, origin = column.variable, solution.origins.get(column.index)
    if solution.catalogue.port_of(column.index) or variable.role == "audit" or variable.is_added:
        return False
    if is_of_costs(solution.catalogue, column.index):
        return False
    is_member = "." in variable.path and not variable.path.startswith("plant.")
    return origin in ("given", "formula") or not (
        is_member and (origin == "default" or solution.final(column) == 0)
    )


def _is_own(solution: Solution, column: Column) -> bool:
    """Whether the case defines it, or gives it a formula and no other table says so."""
    if is_of_costs(solution.catalogue, column.index):
        return False
    if column.variable.is_added:
        return not is_of_lab(solution.catalogue, column.index)
    is_outer = not solution.units[0][0] or column.name.startswith(("plant.", "parameters."))
    is_listed = is_outer and _is_telling(solution, column)
    return solution.origins.get(column.index) == "formula" and not is_listed


def _units(solution: Solution) -> Grid:
    grid = Grid("Units", ["unit", "kind", "results"])
    for name, kind, headlines in solution.units:
        facts = []
        for column in sorted(map(solution.column, headlines), key=lambda c: c.name.count(".") > 1):
            shown = column.for_people
            label = short_name(column.name.removeprefix(f"{name}.").removeprefix("outlet."))
            facts.append(f"{label}={number(solution.final(shown), 4)} {shown.unit}".strip())
        grid.rows.append([name, kind, ", ".join(facts)])
    return grid


def _balances(solution: Solution) -> Grid:
    index, is_dynamic = solution.catalogue.index, solution.times is not None
    parts = ["in", "out", "lost", *["stored"] * is_dynamic]
    grid = Grid(
        "Balances over the run" if is_dynamic else "Balances", ["", "", *parts, "closure"], "llr"
    )
    for path in index:
        closure = re.fullmatch(r"balance\.(\w+)\.closure", path)
        if closure and solution.catalogue[path].role == "audit":
            columns = [
                solution.column(index[f"balance.{closure[1]}.{part}"]).for_people for part in parts
            ]
            values = [solution.final(column) for column in columns]
            cells = [
                number(value if abs(value) > 1e-9 * max(map(abs, values)) else 0.0)
                for value in values
            ]
            gap = solution.final(solution.column(index[path]))
            grid.rows.append([closure[1], columns[0].unit, *cells, f"{gap:.0e}" if gap else "0"])
    return grid


def _steady(solution: Solution) -> Iterator[Grid]:
    if solution.is_selected:
        yield _results(solution, "", solution.columns)
        return
    yield from lab_grids(solution)
    yield _streams(solution)
    telling = [column for column in solution.columns if _is_telling(solution, column)]
    if solution.units[0][0]:
        yield _units(solution)
        solved_inputs = [
            c
            for c in solution.columns
            if c.variable.role == "input"
            and c.index not in solution.origins
            and not solution.catalogue.port_of(c.index)
        ]
        yield _results(
            solution,
            "Plant",
            [
                c
                for c in telling
                if c.name.startswith(("plant.", "parameters.")) or c in solved_inputs
            ],
        )
    else:
        yield _results(solution, "Results", telling)
    own = [column for column in solution.columns if _is_own(solution, column)]
    of_loops = tuple(f"{loop.name}." for loop in solution.catalogue.loops)
    yield _results(solution, "Formulas", [c for c in own if not c.name.startswith(of_loops)])
    yield _results(solution, "Controllers", [c for c in own if c.name.startswith(of_loops)])
    yield _balances(solution)
    yield from cost_grids(solution)


def changing_columns(solution: Solution) -> list[Column]:
    """What a table or a plot of a dynamic run shows: the user's choice, or else what moves."""
    if solution.is_selected:
        return solution.columns
    catalogue = solution.catalogue
    edges = set(catalogue.ports_of_kind("feed", "product"))
    headlines = {index for _, _, indices in solution.units for index in indices}
    is_plant, columns = bool(solution.units[0][0]), []
    limited = {limit.column.index for limit in solution.limits}
    for column in solution.columns:
        if column.statistic or column.index in limited:
            columns.append(column)
            continue
        series = solution.values[column.index]
        moves = (
            not abs(series - series[0]).max() <= 1e-7 * abs(series[0]) + column.variable.resolution
        )
        is_total = catalogue.port_of(column.index) in edges and column.name.count(".") == 2
        is_outer = not is_plant or is_total or column.name.startswith("plant.")
        is_outer = is_outer or _is_own(solution, column)
        if column.variable.role != "audit" and moves and (is_outer or column.index in headlines):
            columns.append(column)
    if all(column.statistic for column in columns):
        return [column for column in solution.columns if column.index in headlines] + columns
    return columns


def _dynamic(solution: Solution) -> Iterator[Grid]:
    assert solution.window is not None
    start, stop = solution.window[0], min(solution.window[1], solution.times[-1])
    unit, size = time_unit(solution.times[-1])
    span = f"{number(start / size)} to {number(stop / size)} {unit}"
    is_whole = start == 0 and stop == solution.times[-1]
    title = f"From 0 to {number(solution.times[-1] / size)} {unit}"
    if solution.origin:
        dates = date_texts(solution)
        title += f" ({dates[0]} to {dates[-1]})"
    if not is_whole:
        title += f"; min, max and mean from {span}"
    grid = Grid(title, ["", "", "start", "end", "min", "max", "mean"], "llr")
    shown, group = [column.for_people for column in changing_columns(solution)], ""
    for column in [column for column in shown if not column.statistic]:
        series = solution.of(column)
        statistics = [
            column.convert(solution.statistics[name][column.index])
            for name in ("min", "max", "mean")
        ]
        owner = solution.catalogue.port_of(column.index) or column.name.rpartition(".")[0]
        if owner and owner != group:
            grid.rows.append([owner, *[""] * 6])
        group = owner
        name = "  " * bool(owner) + short_name(column.name.removeprefix(f"{owner}."))
        grid.rows.append(
            [
                name,
                column.unit,
                *(
                    number(value, 5 if abs(value) >= 0.01 else 3)
                    for value in (series[0], series[-1], *statistics)
                ),
            ]
        )
    yield grid
    yield _results(solution, "Statistics", [column for column in shown if column.statistic])
    if not solution.is_selected:
        yield _flow_means(solution, span)
        yield from lab_grids(solution)
    totals = [
        solution.column(i)
        for path, i in solution.catalogue.index.items()
        if path.startswith("total.") and solution.catalogue.variables[i].role == "audit"
    ]
    yield _results(solution, "Totals", totals)
    yield _balances(solution)
    if not solution.is_selected:
        yield from cost_grids(solution)


def _flow_means(solution: Solution, span: str) -> Grid:
    catalogue = solution.catalogue
    products = catalogue.ports_of_kind("product")
    grid = Grid(
        f"Flow-weighted means from {span}",
        ["", "", *(p.replace(".", ".\n") for p in products)],
        "llr",
    )
    for column in solution.columns:
        is_product = catalogue.port_of(column.index) == products[0] and not column.statistic
        if is_product and column.variable.measure.basis:
            name, shown = column.name.removeprefix(f"{products[0]}."), column.for_people
            means = [
                solution.statistics["flow_mean"].get(
                    catalogue.index.get(f"{port}.{name}", -1), float("nan")
                )
                for port in products
            ]
            grid.rows.append(
                [short_name(name), shown.unit, *(number(shown.convert(mean), 5) for mean in means)]
            )
    return grid


def _outcome(check: LimitCheck) -> str:
    if check.met or not check.time_in_violation:
        return "met" if check.met else "NOT MET"
    unit, size = time_unit(check.time_in_violation)
    return f"NOT MET for {number(check.time_in_violation / size, 4)} {unit}"


def _limits(result: Result, is_dynamic: bool) -> Grid:
    grid = Grid("Limits", ["limit", "worst" if is_dynamic else "value", "margin", ""], "lrrl")
    for check in result.limits:
        numbers = number(check.value, 5), number(check.margin, 4)
        grid.rows.append([short_name(check.limit), *numbers, _outcome(check)])
    return grid


def broken_limits(result: Result) -> list[str]:
    """For the formats that have no place for limits."""
    return [
        f"{result.name}: {short_name(check.limit)} is {_outcome(check).lower()}, with "
        f"{number(check.value, 5)} {check.unit}".rstrip()
        for check in result.limits
        if not check.met
    ]


def show_result(page: Page, result: Result) -> None:
    if solution := result.solution:
        page.heading(result.name, result.status, result.message)
        for grid in _steady(solution) if solution.times is None else _dynamic(solution):
            page.grid(grid)
        page.grid(_limits(result, solution.times is not None))
    if result.measured or result.fit or result.optimum:
        # Imported here, so that a plain run does not wait for them.
        from tankcli.report.content.calibration import calibration_grids
        from tankcli.report.content.optimum import optimum_grids

        for grid in (*calibration_grids(result), *optimum_grids(result)):
            page.grid(grid)


def show_summary(page: Page, results: Sequence[Result]) -> None:
    page.grid(
        Grid(
            "Summary", ["case", "status"], rows=[[result.name, result.status] for result in results]
        )
    )
    page.text(tally(Counter(result.status for result in results), "case"))
