"""Which results are reported."""

from __future__ import annotations

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from tankcli.binding.names import Names
from tankcli.binding.values import warn_of_ambiguity
from tankcli.case.document import Node
from tankcli.case.paths import make_label, split_label, tidy_path
from tankcli.case.quantities import parse_quantity
from tankcli.case.units import DIMENSIONLESS, parse_unit
from tankcli.catalogue import Catalogue
from tankcli.errors import Findings, InputError, choose
from tankcli.formulas.grammar import STATISTICS
from tankcli.results import Argument, Column
from tankcli.variable import Variable

_CALL = re.compile(r"(\w+)\(\s*([^(),]*?)\s*(?:,([^()]*))?\)\s*(\[.*\])?")
_EXAMPLES = {"percentile": ", 95", "time_above": ", 4 [mg/L]"}


class Label(NamedTuple):
    statistic: str
    path: str
    unit: str | None
    # The percentage of a percentile, or the level of time_above.
    argument: str = ""


def parse_column_label(label: str, names: Names) -> Label:
    """As in `max(tank_level) [m]`. `volume(m3)` has no statistic."""
    call = _CALL.fullmatch(label.strip()) if len(label) < 300 else None
    if not call or (names.get(call[1]) is not None and not _is_statistic(call, names)):
        path, unit = split_label(label)
        return Label("", tidy_path(path), unit)
    statistic = choose(call[1], STATISTICS, "statistic")
    if not names.layout.dynamic:
        raise InputError(f"{statistic}() is over time, so it needs dynamic: true under config")
    if bool(call[3]) != (STATISTICS[statistic] == 2):
        raise InputError(f"write it as {statistic}(PATH{_EXAMPLES.get(statistic, '')})")
    return Label(statistic, tidy_path(call[2]), call[4] and call[4][1:-1].strip(), call[3] or "")


def _is_statistic(call: re.Match[str], names: Names) -> bool:
    """A case may define a name such as `change`, and take that statistic too."""
    return call[1] in STATISTICS and names.get(call[2]) is not None


def _argument(variable: Variable, label: Label) -> Argument:
    number, unit = parse_quantity(label.argument.replace("[", " ").replace("]", ""))
    if label.statistic == "percentile":
        if unit not in ("", "%") or not 0 <= number <= 100:
            raise InputError("percentile() takes a number from 0 to 100")
        return Argument(number, f"{number:.12g}")
    text = make_label(f"{number:.12g}", unit)
    if number and not unit and parse_unit(variable.unit).dimension != DIMENSIONLESS:
        raise InputError(f"give the level its unit, as in {text} [{variable.display_unit}]")
    return Argument(variable.conversion(unit or variable.unit).to_model(number), text)


def _column(names: Names, index: int, label: Label) -> Column:
    variable, statistic = names.catalogue.variables[index], label.statistic
    if statistic and variable.role == "summary":
        raise InputError(f"{variable.path} is one number for the whole run, and has no statistics")
    if statistic == "flow_mean" and names.catalogue.flow_of(index) is None:
        raise InputError(
            f"flow_mean() needs a variable of a stream, and {variable.path} is not one"
        )
    argument = _argument(variable, label) if label.argument else None
    column = Column.of(index, variable, statistic, argument)
    if label.unit:
        column.variable.conversion(label.unit)
        return replace(column, unit=label.unit, chosen=True)
    return column


def one_column(text: str, names: Names) -> Column:
    label = parse_column_label(text, names)
    return _column(names, names.find(label.path), label)


def read_columns(text: str, names: Names) -> list[Column]:
    """A pattern with a unit picks the variables that can be given in that unit."""
    label = parse_column_label(text, names)
    path = label.path
    if "," in path:
        raise InputError("give each result on its own, as in 'report: [volume, KLa]'")
    if path == "time" and names.layout.dynamic:
        return []
    if names.get(path) is not None or not (matches := names.matching(path)):
        if "*" in path or "?" in path:
            raise InputError(f"no variable matches {path}; `tankcli describe` lists them")
        return [one_column(text, names)]
    columns = []
    for index in matches:
        with suppress(InputError):
            columns.append(_column(names, index, label))
    return columns or [_column(names, matches[0], label)]


def reported_columns(report: list[Node], names: Names, findings: Findings) -> list[Column]:
    """In the user's order, except that what a pattern has gained since goes last."""
    ranked: list[tuple[int, Column]] = []
    for node in report:
        with findings.at(node.where, "report"):
            matches = read_columns(node.text(), names)
            for column in matches[:1]:
                warn_of_ambiguity(column.name, column.unit, node.where, findings)
            editions = [column.variable.guidance.edition for column in matches]
            oldest = min(editions, default=0)
            for edition, column in zip(editions, matches, strict=True):
                ranked.append((edition if edition > oldest else 0, column))
    ranked.sort(key=lambda pair: pair[0])
    return list({column.label: column for _, column in ranked}.values())


def default_columns(
    catalogue: Catalogue, is_dynamic: bool, origins: dict[int, str], freed: Collection[int]
) -> list[Column]:
    """All that is not a detail. A series leaves out the parameters that were left alone."""
    columns = []
    for index in catalogue.public:
        variable, origin = catalogue.variables[index], origins.get(index)
        origin = "given" if index in freed else origin
        is_idle = variable.optional or (is_dynamic and variable.constant and origin == "default")
        is_wanted = origin in ("given", "formula") or variable.role == "summary"
        if is_wanted or not (variable.guidance.detail or is_idle):
            columns.append(Column.of(index, variable).for_files)
    return columns
