"""Variables and factors under the names, and in the units, that people see."""

from __future__ import annotations

from typing import Any

from tankcli.report.model import Heading
from tankcli.results import Column
from tankcli.rows import Factor


def short_name(path: str) -> str:
    return path.replace("conc_mass_comp.", "")


def gist(message: str) -> str:
    """Without the excerpt of the file that it points into."""
    return message.partition("\n")[0]


def heading_of(column: Column) -> Heading:
    return Heading(short_name(column.name), column.for_people.unit)


def in_display_unit(column: Column, values: Any) -> Any:
    """From the column's own unit."""
    return column.for_people.convert(column.variable.conversion(column.unit).to_model(values))


def as_typed(factor: Factor, values: Any) -> tuple[str, Any]:
    """A factor's unit and values as the user gave them."""
    if factor.column is None:
        return "", values
    unit = factor.column.variable.unit_for(factor.typed_unit or factor.column.unit)
    return unit, factor.column.variable.conversion(unit).from_model(values)


def factor_heading(factor: Factor) -> Heading:
    if factor.column is None:
        return Heading(factor.label)
    name = "initial." * factor.is_initial + short_name(factor.column.name)
    return Heading(name, as_typed(factor, 0.0)[0])
