"""A case's formula against its model: names found, dimensions checked, units converted to SI."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from tankcli.binding.given import Written
from tankcli.binding.values import warn_of_ambiguity
from tankcli.case.quantities import unit_on_its_own
from tankcli.case.units import Unit, parse_unit
from tankcli.errors import InputError, nearest, shorten
from tankcli.formulas.dimensions import Measure, described, measure_of, si_unit
from tankcli.formulas.grammar import parse_case_formula
from tankcli.formulas.tree import Call, Quantity, Statistic, Tree, call, names_in, nodes, show
from tankcli.layout import join_path
from tankcli.variable import Variable

if TYPE_CHECKING:
    from tankcli.binding.additions import Additions

TIME = "time"


def _unit_of(variable: Variable) -> Unit:
    unit = unit_on_its_own(variable.unit)
    return unit._replace(offset=0.0) if variable.measure.difference else unit


def _measure_of(variable: Variable) -> Measure:
    unit = _unit_of(variable)
    if variable.measure.difference:
        return Measure(unit.dimension, origins=0)
    # A case's own value in K or Pa may be a difference, or not.
    is_absolute = unit.offset or (variable.unit in ("K", "Pa") and not variable.is_added)
    return Measure(unit.dimension, origins=1 if is_absolute else None)


def _to_si(tree: Tree, unit: Unit) -> Tree:
    tree = tree if unit.factor == 1 else call("*", tree, unit.factor)
    return call("+", tree, unit.offset) if unit.offset else tree


def _from_si(tree: Tree, unit: Unit) -> Tree:
    tree = call("-", tree, unit.offset) if unit.offset else tree
    return tree if unit.factor == 1 else call("/", tree, unit.factor)


@dataclass
class BoundFormula:
    """`keys` has the key of the variable behind each name. `pi` has none."""

    additions: Additions
    written: Written
    subject: str
    tree: Tree
    keys: dict[str, str]

    @classmethod
    def read(cls, additions: Additions, written: Written, subject: str) -> BoundFormula:
        """`subject` is the path that the formula gives a value to."""

        def key_of(name: str) -> str | None:
            return _key_of(additions, name, written.scope, subject)

        tree = parse_case_formula(written.text, lambda name: key_of(name) is not None).tree
        keys = {}
        for name in names_in(tree):
            if (key := key_of(name)) is not None:
                keys[name] = key
            elif name == TIME:
                keys[name] = additions.clock(written.where)
            elif name != "pi":
                raise InputError(_why_unknown(additions, name, written.scope))
        formula = cls(additions, written, subject, tree, keys)
        formula._doubt_units()
        return formula

    def _doubt_units(self) -> None:
        for node in nodes(self.tree):
            if isinstance(node, Quantity):
                warn_of_ambiguity(
                    self.subject, node.unit, self.written.where, self.additions.findings
                )
            elif isinstance(node, Call) and node.operation in ("*", "/"):
                for factor in node.arguments:
                    self._doubt_factor(factor)

    def _doubt_factor(self, factor: Tree) -> None:
        """A temperature in degC that is multiplied or divided was likely meant as a difference."""
        findings, where = self.additions.findings, self.written.where
        lead = f"{self.subject}: {shorten(show(factor))} is absolute"
        if isinstance(factor, Quantity) and (unit := parse_unit(factor.unit)).offset:
            name = si_unit(unit.dimension)
            value = f"{_si_number(factor):g} {name}"
            findings.warn(f"{lead}, and so is {value}; write a difference in {name}", where)
        elif isinstance(factor, str) and factor in self.keys:
            variable = self.additions.variable(self.keys[factor])
            if variable.role == "input" and (unit := _unit_of(variable)).offset:
                name = si_unit(unit.dimension)
                findings.note(f"{lead}; if it is a difference, define it in {name}", where)

    @property
    def is_summary(self) -> bool:
        """Whether it is one number for a whole run."""
        return any(isinstance(node, Statistic) for node in nodes(self.tree)) or any(
            self.additions.variable(key).role == "summary" for key in self.keys.values()
        )

    def measure(self, tree: Tree | None = None) -> Measure:
        names = {name: _measure_of(self.additions.variable(key)) for name, key in self.keys.items()}
        return measure_of(
            self.tree if tree is None else tree, {"pi": Measure(constant=math.pi)} | names
        )

    def value_for(self, variable: Variable) -> Tree:
        """In the variable's documented unit."""
        measure, unit = self.measure(), _unit_of(variable)
        if not measure.fits(unit.dimension):
            needs = f"a unit like {variable.unit}" if si_unit(unit.dimension) else "a plain number"
            raise InputError(
                f"wrong dimension: it needs {needs}, but {described(self.tree, measure)}"
            )
        if si_unit(unit.dimension) == "K":
            _check_temperature(variable, measure)
        if variable.role == "summary":
            return _from_si(self._summarised(self.tree), unit)
        return _from_si(self._in_model(self.tree), unit)

    def _name(self, name: str) -> Tree:
        if name not in self.keys:
            return math.pi
        return _to_si(self.keys[name], _unit_of(self.additions.variable(self.keys[name])))

    def _in_model(self, tree: Tree) -> Tree:
        """Each number becomes an input, but for an exponent, which may fix a dimension."""
        if isinstance(tree, str):
            if tree in self.keys and self.additions.variable(self.keys[tree]).role == "summary":
                raise InputError(_only_in_results(tree))
            return self._name(tree)
        if not isinstance(tree, Call):
            return self.additions.number(_si_number(tree), self.written.where)
        if isinstance(tree, Statistic):
            raise InputError(_only_in_results(show(tree)))
        if (
            tree.operation == "^"
            and (power := self.measure(tree.arguments[1]).constant) is not None
        ):
            return call("^", self._in_model(tree.arguments[0]), power)
        return Call(tree.operation, tuple(map(self._in_model, tree.arguments)))

    def _summarised(self, tree: Tree) -> Tree:
        if isinstance(tree, str):
            return self._name(tree)
        if isinstance(tree, Statistic):
            return self._statistic(tree)
        if isinstance(tree, Call):
            return Call(tree.operation, tuple(map(self._summarised, tree.arguments)))
        return _si_number(tree)

    def _statistic(self, tree: Statistic) -> Tree:
        additions, name = self.additions, tree.operation
        subject, *others = tree.arguments
        if not additions.layout.dynamic:
            raise InputError(f"{name}() is over time, so it needs dynamic: true under config")
        series = self._in_model(subject)
        if isinstance(subject, str) and subject in self.keys:
            key = self.keys[subject]
            unit = _unit_of(additions.variable(key))
        else:
            key, unit = additions.part(self.subject, series, self.written.where), Unit()
        if name == "flow_mean" and additions.flow_of(key) is None:
            raise InputError(
                f"flow_mean() needs a variable of a stream, and {show(subject)} is not one"
            )
        if name == "time_above":
            return Statistic(name, (key, _from_si(self._summarised(others[0]), unit)))
        if name == "percentile":
            return _to_si(Statistic(name, (key, self._percentage(others[0]))), unit)
        return _to_si(Statistic(name, (key,)), Unit(unit.factor) if name == "change" else unit)

    def _percentage(self, tree: Tree) -> Tree:
        """As it is typed, whether as 95 or as 95 %."""
        if isinstance(tree, str) and tree in self.keys:
            return self.keys[tree]
        number = tree.number if isinstance(tree, Quantity) else self.measure(tree).constant
        if number is None or not 0 <= number <= 100:
            raise InputError("percentile() takes a number from 0 to 100, or the name of one")
        return number


def _si_number(tree: float | Quantity) -> float:
    if not isinstance(tree, Quantity):
        return tree
    unit = unit_on_its_own(tree.unit)
    return tree.number * unit.factor + unit.offset


def _only_in_results(text: str) -> str:
    return (
        f"{text} is one number for the whole run, so it is known only afterwards; it cannot stand "
        "in a specification, or inside another statistic"
    )


def _check_temperature(variable: Variable, measure: Measure) -> None:
    if measure.origins not in (None, 0, 1):
        raise InputError("it adds absolute temperatures; write a difference in K, as in T + 5 [K]")
    if measure.origins == 0 and _measure_of(variable).origins == 1:
        raise InputError("it is an absolute temperature, but the formula gives a difference")


def _key_of(additions: Additions, name: str, scope: str, subject: str) -> str | None:
    """An exact spelling goes before a loose one, and the scope before the whole case."""
    names = additions.names
    paths = [join_path(scope, name), name] if scope else [name]
    exact = [names.spellings[path] for path in paths if path in names.spellings]
    found = exact or [i for path in paths if (i := names.get(path)) is not None]
    keys = [additions.key(index) for index in found]
    # In its own formula a name means the other that is called so, if there is one.
    others = [key for key in keys if key != subject]
    if keys and not others:
        return additions.hidden_by(subject) or subject
    return others[0] if others else None


def _why_unknown(additions: Additions, name: str, scope: str) -> str:
    names = additions.names
    if scope and (close := names.closest(join_path(scope, name))) and "." not in name:
        own = [each.variable.path for each in additions.variables if each.variable.is_public]
        close = nearest(name, [*own, close.removeprefix(f"{scope}.")]) or close
        return f"unknown variable '{name}'; did you mean {close}?"
    if close := nearest(name, [TIME, "pi"], 0.75):
        return f"unknown variable '{name}'; did you mean {close}?"
    return names.why_unknown(name)
