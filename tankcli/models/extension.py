"""Declares a case's additions through the manifest, as a unit declares its own variables."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

from pyomo.environ import cos, exp, log, sin, sqrt

from tankcli.case.unit_systems import using_system
from tankcli.formulas.tree import ON_NUMBERS, Call, Operations, Tree, names_in
from tankcli.models.additions import AddedEquation, ExtendedLayout, hidden_key
from tankcli.models.control import declare_checks, declare_loop, declare_switch
from tankcli.models.expressions import TINY, choose, larger, smaller
from tankcli.models.manifest import Declarations, Entry, Expr, Manifest
from tankcli.variable import Relations, Variable

_OPERATIONS: Operations = {
    **ON_NUMBERS,
    "min": smaller,
    "max": larger,
    "exp": exp,
    "sin": sin,
    "cos": cos,
}
# How closely a result that is searched for must meet its formula, as a share of that.
_CLOSENESS = 1e-7
_LARGEST_EXPONENT = math.log(sys.float_info.max)


class _Branch(NamedTuple):
    """The two differ only while a run looks a little past a flip, to locate it."""

    is_taken: Expr
    is_due: Expr


class _Translation:
    """Turns a tree into Pyomo, with a limit wherever it could have no value.

    `taken` holds the branches that lead to a part. Off them, the part is
    given harmless arguments, since a NaN would spoil the slopes of the branch that is taken.
    """

    def __init__(self, manifest: Manifest, subject: str, has_switches: bool) -> None:
        self.manifest, self.subject, self.has_switches = manifest, subject, has_switches

    def __call__(self, tree: Tree, taken: Sequence[_Branch] = ()) -> Expr:
        if isinstance(tree, str):
            return self.manifest.value(tree)
        if not isinstance(tree, Call):
            return tree
        if tree.operation == "if":
            return self._choice(tree, taken)
        parts = [self(argument, taken) for argument in tree.arguments]
        if tree.operation == "/":
            return parts[0] / self._divisor(parts[1], taken)
        if tree.operation in ("monod", "inhibit"):
            share = parts[0] if tree.operation == "monod" else parts[1]
            return share / self._divisor(parts[0] + parts[1], taken)
        if tree.operation == "sqrt":
            return sqrt(self._radicand(parts[0], taken))
        if tree.operation == "log":
            fault = "takes the logarithm of a number that is not above zero"
            self._require(choose(parts[0] > 0, 1.0, -1.0), fault, taken)
            return log(_only_if([parts[0] > 0] if taken else [], parts[0]))
        if tree.operation == "^":
            return self._power(parts[0], parts[1], taken)
        if tree.operation == "exp":
            self._require(_LARGEST_EXPONENT - parts[0], "takes exp() of too large a number", taken)
            return exp(_where_taken(taken, parts[0]))
        return _OPERATIONS[tree.operation](*parts)

    def _require(self, margin: Expr, fault: str, taken: Sequence[_Branch]) -> None:
        message = f"the formula of {self.subject} {fault}; guard that part with if() or max()"
        self.manifest.limit(_only_if((branch.is_due for branch in taken), margin), message)

    def _divisor(self, value: Expr, taken: Sequence[_Branch]) -> Expr:
        if isinstance(value, float) and value:
            return value
        # Written so that a NaN, which has a cause of its own, passes.
        self._require(choose(abs(value) <= 0, -1.0, 1.0), "divides by zero", taken)
        return _where_taken(taken, choose(abs(value) <= 0, 1.0, value)) if taken else value

    def _radicand(self, value: Expr, taken: Sequence[_Branch]) -> Expr:
        self._require(value, "takes the root of a negative number", taken)
        return larger(_where_taken(taken, value), 0.0) + TINY

    def _power(self, base: Expr, exponent: Expr, taken: Sequence[_Branch]) -> Expr:
        if not isinstance(exponent, float):
            return _where_taken(taken, base) ** _where_taken(taken, exponent)
        if exponent < 0:
            base = self._divisor(base, taken)
        return (base if exponent.is_integer() else self._radicand(base, taken)) ** exponent

    def _choice(self, tree: Call, taken: Sequence[_Branch]) -> Expr:
        condition, then, otherwise = tree.arguments
        assert isinstance(condition, Call)
        left, right = (self(side, taken) for side in condition.arguments)
        if condition.operation == "<=":
            left, right, then, otherwise = right, left, otherwise, then
        guard = right - left
        is_on = guard > 0
        if self.has_switches:
            switch = self.manifest.latch(
                guard,
                guard,
                at_rest=guard,
                size=abs(left) + abs(right),
                subject=f"an if() in the formula of {self.subject}",
                advice="use a controller, with on_at and off_at apart",
            )
            is_on = switch > 0.5
        sign = choose(is_on, 1.0, -1.0)
        above = self(then, [*taken, _Branch(sign > 0, guard > 0)])
        below = self(otherwise, [*taken, _Branch(sign < 0, guard <= 0)])
        return choose(is_on, above, below)


def _only_if(conditions: Iterable[Expr], value: Expr) -> Expr:
    """The value, or else 1."""
    return reduce(lambda inner, condition: choose(condition, inner, 1.0), conditions, value)


def _where_taken(taken: Sequence[_Branch], value: Expr) -> Expr:
    return _only_if((branch.is_taken for branch in taken), value)


def _factors(tree: Tree) -> set[str]:
    """The names that make it zero when they are."""
    if not isinstance(tree, Call):
        return {tree} if isinstance(tree, str) else set()
    parts = list(map(_factors, tree.arguments))
    if tree.operation in ("*", "+", "-"):
        return parts[0] | parts[1] if tree.operation == "*" else parts[0] & parts[1]
    return parts[0] if tree.operation in ("/", "negate") else set()


class _Extension:
    def __init__(self, manifest: Manifest, layout: ExtendedLayout) -> None:
        self.manifest, self.layout, self.entries = manifest, layout, manifest.declared.entries
        self.definitions = {each.key: each.tree for each in layout.equations if not each.gap}
        self.needed_flows: dict[str, set[str]] = {}

    def translated(self, key: str, tree: Tree) -> Expr:
        subject = self.entries[key].variable.path
        return _Translation(self.manifest, subject, self.layout.dynamic)(tree)

    def flows_needed(self, tree: Tree) -> set[str]:
        """The flows without which it has no value, as a dry stream has no concentration.

        A load has one all the same, and so has what an `if` on that flow guards.
        """
        if isinstance(tree, str):
            if tree not in self.definitions:
                return {self.entries[tree].variable.relations.undefined_without} - {""}
            return self.needed_flows.get(tree, set())
        if not isinstance(tree, Call):
            return set()
        needed = set().union(*map(self.flows_needed, tree.arguments))
        guards = names_in(tree.arguments[0]) if tree.operation == "if" else _factors(tree)
        return needed.difference(guards)

    def mark_undefined(self) -> None:
        for _ in self.definitions:
            found = {key: self.flows_needed(tree) for key, tree in self.definitions.items()}
            if found == self.needed_flows:
                break
            self.needed_flows = found
        for key, flows in self.needed_flows.items():
            if len(flows) > 1:
                least = reduce(smaller, (abs(self.manifest.value(flow)) for flow in sorted(flows)))
                self.manifest.add(f"least flow of {key}", least, "", "", role="internal")
                flows = {f"least flow of {key}"}
            if flows:
                self.manifest.amend(key, undefined_without=min(flows))

    def specify(self, equation: AddedEquation, value: Expr) -> None:
        """The gap takes over the variable's part as an input or a target."""
        manifest, variable = self.manifest, self.entries[equation.key].variable
        own = manifest.value(variable.relations.specified_as or equation.key)
        is_target = variable.is_solved_for
        gap = manifest.value(equation.gap)
        # A target is 0, so it is a share of the formula that the search can be exact to.
        size = abs(value) + variable.resolution / _CLOSENESS if is_target else 1.0
        manifest.zero(own - value - gap * size)
        stand_in = Variable(
            equation.gap,
            "" if is_target else variable.unit,
            role=variable.role,
            default=None if variable.default is None else 0.0,
            constant=variable.constant,
            hints=variable.hints._replace(start=0.0),
        ).amended(is_hidden=True, difference=True)
        if is_target:
            stand_in = stand_in.amended(noise=_CLOSENESS, shown_in="%")
        self.entries[equation.gap] = replace(self.entries[equation.gap], variable=stand_in)
        for key, entry in list(self.entries.items()):
            if variable.path in (others := entry.variable.guidance.alternatives):
                manifest.amend(key, alternatives=(*others, equation.gap))
        if variable.relations.specified_as:
            manifest.amend(variable.relations.specified_as, role="result")
            self.require_in_range(variable, value)
        relations = Relations(
            specified_as=equation.gap, undefined_without=variable.relations.undefined_without
        )
        manifest.amend(
            equation.key, role="result", default=None, optional=False, relations=relations
        )
        manifest.suggest(equation.key, value / self.entries[equation.key].scale)
        for flow in sorted(self.flows_needed(equation.tree)):
            manifest.limit(
                choose(abs(manifest.value(flow)) <= 0, -1.0, 1.0),
                f"the formula of {variable.path} uses a value that does not exist, as {flow} is "
                f"zero; guard it with if({flow} > 0, ...)",
            )

    def require_in_range(self, variable: Variable, value: Expr) -> None:
        """For a variable that is flat beyond its bounds, and so would hide a value past them."""
        bounds = variable.bounds
        for bound, sign, side in ((bounds.lower, 1, "below"), (bounds.upper, -1, "above")):
            if bound is not None:
                # The message is cached, and so is converted only when it is given.
                with using_system(""):
                    shown = variable.show(bound)
                message = f"the formula of {variable.path} gives a value {side} {shown}"
                self.manifest.limit(sign * (value - bound), message)

    def declare(self) -> None:
        manifest, layout = self.manifest, self.layout
        for added in layout.variables:
            self.entries[added.variable.path] = Entry(
                added.variable, manifest.new(added.variable.hints.start)
            )
        self.mark_undefined()
        for loop in layout.loops:
            declare_checks(manifest, loop)
        for equation in layout.equations:
            value = self.translated(equation.key, equation.tree)
            if equation.gap:
                self.specify(equation, value)
            else:
                manifest.zero(manifest.value(equation.key) - value)
        for added in layout.variables:
            if added.start is not None:
                path = added.variable.path
                manifest.suggest(path, self.translated(path, added.start))
        for state in layout.states:
            rate, seed, nominal = (
                self.translated(state.key, tree) for tree in (state.rate, state.seed, state.nominal)
            )
            component = self.entries[state.key].component
            manifest.state(component, rate, seed=seed, nominal=nominal, **dict(state.details))
        for switch in layout.switches:
            subject = dict(switch.details).get("subject", "time.stop_when")
            declare_switch(manifest, switch, _Translation(manifest, subject, has_switches=False))
        for loop in layout.loops:
            declare_loop(manifest, loop)


def extended(declared: Declarations, layout: ExtendedLayout) -> Declarations:
    """The bare layout's declarations and its Pyomo model are left as they are, for reuse."""
    copied = Declarations(**{name: copy(part) for name, part in vars(declared).items()})
    taken = {added.variable.path for added in layout.variables}
    copied.entries = {}
    for path, entry in declared.entries.items():
        if path in taken:
            hidden = replace(entry, variable=entry.variable.amended(is_hidden=True))
            copied.entries[hidden_key(path)] = hidden
        else:
            copied.entries[path] = entry
    _Extension(Manifest(copied), layout).declare()
    return copied
