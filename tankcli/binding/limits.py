"""The `limits` section: what results should stay within."""

from __future__ import annotations

import re
from dataclasses import replace

from tankcli.binding.columns import one_column
from tankcli.binding.names import Names
from tankcli.binding.values import doubt
from tankcli.case.document import Node
from tankcli.case.quantities import parse_quantity
from tankcli.errors import Findings, InputError
from tankcli.results import CaseLimit

_COMPARISON = re.compile(r"(<=|>=|≤|≥)")


def read_limit(node: Node, names: Names, findings: Findings) -> CaseLimit:
    parts = _COMPARISON.split(node.text()) if isinstance(node.value, str) else []
    if len(parts) != 3:
        raise InputError("write one as 'outlet.S_NH <= 4 mg/L', with <= or >=")
    left, sign, right = parts
    column = one_column(left.strip(), names)
    number, unit = parse_quantity(re.sub(r"\[([^\[\]]*)\]\s*$", r"\1", right))
    if column.chosen and not unit:
        unit = column.unit
    variable = column.variable
    bound = variable.conversion(unit or variable.unit).to_model(number)
    if warning := doubt(variable.amended(usual=None) if unit else variable, number, unit):
        findings.warn(warning, node.where)
    column = replace(column, unit=variable.unit_for(unit or variable.unit), chosen=True)
    is_series = names.layout.dynamic and not column.statistic
    return CaseLimit(column, sign in ("<=", "≤"), bound, is_series)


def read_limits(nodes: list[Node], names: Names, findings: Findings) -> list[CaseLimit]:
    limits = []
    for node in nodes:
        if not findings.is_full:
            with findings.at(node.where, "limits"):
                limits.append(read_limit(node, names, findings))
    return limits
