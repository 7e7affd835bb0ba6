"""The `define` section: constants, results and summaries."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from tankcli.binding.additions import Additions
from tankcli.binding.formulas import BoundFormula
from tankcli.binding.given import Given, Written
from tankcli.binding.values import read_signal, read_value, warn_of_ambiguity
from tankcli.case.document import Node, given_twice
from tankcli.case.keys import SECTION_KEYS
from tankcli.case.loader import Assignment, Case
from tankcli.case.paths import SIGNAL_KEYS, formula_in, is_signal, split_label
from tankcli.case.quantities import parse_quantity
from tankcli.case.signals import REPEAT, Signal
from tankcli.case.units import parse_unit
from tankcli.errors import InputError, shorten
from tankcli.formulas.dimensions import si_unit
from tankcli.variable import Variable

MOST_DEFINITIONS = 500
_NAME = re.compile(r"[A-Za-z]\w{0,59}(\.\w[\w-]{0,59}){0,4}", re.ASCII)
# What a path on the command line, or under expect, would be taken for.
_RESERVED = (
    *SECTION_KEYS,
    "status",
    "config",
    "specs",
    "initial",
    "free",
    "name",
    "define",
    "limits",
)


def _is_period(entry: Assignment) -> bool:
    return entry.path.lower().endswith(f".{REPEAT}")


def _set_period(
    found: dict[str, tuple[Assignment, str | None]], name: str, period: Assignment
) -> bool:
    """Puts a dotted `NAME.repeat` into that schedule. Says whether it is one."""
    entry, unit = found[name]
    if entry.node is None or not is_signal(entry.node):
        return False
    fields = {key: node for key, node in entry.node.mapping().items() if key.lower() != REPEAT}
    if period.node:
        fields[REPEAT] = period.node
    found[name] = (entry._replace(node=Node(fields, entry.node.where)), unit)
    return True


def _in_force(case: Case, additions: Additions) -> dict[str, tuple[Assignment, str | None]]:
    """By name, each with the unit in its label. One that is overridden keeps its unit."""
    found: dict[str, tuple[Assignment, str | None]] = {}
    for entry in sorted(case.define, key=lambda entry: (entry.layer, _is_period(entry))):
        name, unit = split_label(entry.path)
        with additions.findings.at(entry.where):
            owner = split_label(entry.path.rpartition(".")[0])[0]
            if _is_period(entry) and owner in found and _set_period(found, owner, entry):
                continue
            if entry.node is None:
                if found.pop(name, None) is None and not entry.is_met:
                    raise InputError(f"{shorten(name)} is not defined, so it cannot be removed")
                continue
            if not _NAME.fullmatch(name) or name.partition(".")[0].lower() in _RESERVED:
                raise InputError(
                    f"'{shorten(name)}' cannot be defined; start with a letter, use letters, "
                    f"digits and _, and avoid the case's own keys"
                )
            if name in found and found[name][0].layer == entry.layer <= 0:
                raise given_twice(name, entry.where, found[name][0].where)
            found[name] = (entry, found[name][1] if unit is None and name in found else unit)
    if len(found) > MOST_DEFINITIONS:
        raise InputError(f"define has over {MOST_DEFINITIONS} names", case.define[0].where)
    return found


def _typed_unit(node: Node) -> str:
    if is_signal(node):
        node = next(each for key, each in node.mapping().items() if key.lower() in SIGNAL_KEYS)
    while isinstance(node.value, dict) and node.value:
        node = next(iter(node.value.values()))
    text = node.text()
    try:
        return parse_quantity(text)[1]
    except InputError as error:
        raise InputError(f"{error.summary()}; a formula starts with =") from error


def _constant(additions: Additions, name: str, label_unit: str | None, node: Node) -> None:
    findings, typed = additions.findings, _typed_unit(node)
    unit = label_unit or typed
    parse_unit(unit)
    variable = Variable(name, unit)
    value: float | Signal
    if not is_signal(node):
        value = read_value(variable, node if typed else _with_unit(node, unit), findings)[0]
    elif additions.layout.dynamic:
        value = read_signal(variable, node, findings)
    else:
        raise InputError("steps and ramp need dynamic: true under config")
    given = Given(value, node.where, unit=unit)
    additions.input(name, unit, "a constant", given, shown_in=unit)


def _with_unit(node: Node, unit: str) -> Node:
    return Node(f"{node.text()} {unit}", node.where)


def _in_order(
    formulas: Mapping[str, BoundFormula], has_unit: Collection[str]
) -> tuple[list[str], set[str]]:
    """Each after those that it names, and the names at which a circle of them had to be cut."""
    needs = {name: sorted({*each.keys.values()} & {*formulas}) for name, each in formulas.items()}
    cut: set[str] = set()
    while True:
        try:
            return list(TopologicalSorter(needs).static_order()), cut
        except CycleError as error:
            circle = error.args[1]
            cut.add(chosen := min(circle, key=lambda name: name not in has_unit))
            for name in circle:
                needs[name] = [other for other in needs[name] if other != chosen]


def _unit_for(formula: BoundFormula) -> str:
    dimension = formula.measure().dimension
    if any(power % 1 or abs(power) > 9 for power in dimension):
        raise InputError(
            f"it comes out in {si_unit(dimension)}, which is no unit; check its powers"
        )
    return si_unit(dimension)


def _result(additions: Additions, formula: BoundFormula, has_unit: bool, is_cut: bool) -> None:
    name = formula.subject
    if is_cut and formula.is_summary:
        raise InputError("it takes statistics, so it cannot be defined in terms of itself")
    if not has_unit:
        unit = _unit_for(formula)
        if is_cut and unit:
            raise InputError(f"it depends on itself, so give its unit, as in '{name} [{unit}]:'")
        additions.amend(name, unit=unit)
    if formula.measure().origins == 0:
        additions.amend(name, difference=True, shown_in=additions.variable(name).unit)
    additions.equation(formula)


def _declare(case: Case, additions: Additions) -> Iterator[tuple[str, Written, bool]]:
    """Declares every name. Gives each formula, and whether its label has a unit."""
    for name, (entry, unit) in _in_force(case, additions).items():
        assert entry.node is not None
        with additions.at(entry.where, name):
            if (text := formula_in(entry.node)) is None:
                _constant(additions, name, unit, entry.node)
                continue
            parse_unit(unit or "")
            warn_of_ambiguity(name, unit, entry.where, additions.findings)
            additions.result(
                name, unit or "", "a result of a formula", entry.where, shown_in=unit or ""
            )
            yield name, Written(text, entry.where), unit is not None


def read_definitions(
    case: Case, additions: Additions, declare_more: Callable[[set[str]], None]
) -> None:
    """A mistake here is raised at once, since all that names it would seem wrong too.

    `declare_more` adds what the formulas may name too. It is told the results with no unit yet.
    """
    findings, errors = additions.findings, len(additions.findings.errors)

    def stop_at_mistakes() -> None:
        if len(findings.errors) > errors:
            findings.raise_errors()

    declared = list(_declare(case, additions))
    stop_at_mistakes()
    declare_more({name for name, _, has_unit in declared if not has_unit})
    stop_at_mistakes()
    formulas = {}
    for name, written, _ in declared:
        if not findings.is_full:
            with additions.at(written.where, name):
                formulas[name] = additions.formula(name, written)
    with_unit = {name for name, _, has_unit in declared if has_unit}
    order, cut = _in_order(formulas, with_unit)
    spoilt = {name for name, _, _ in declared} - formulas.keys()
    for name in order:
        is_sound = spoilt.isdisjoint(formulas[name].keys.values())
        spoilt.add(name)
        with additions.at(formulas[name].written.where, name):
            if is_sound:
                _result(additions, formulas[name], name in with_unit, name in cut)
                spoilt.remove(name)
    stop_at_mistakes()
