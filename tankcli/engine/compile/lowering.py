"""Turns a Pyomo flowsheet into CasADi expressions. The only engine module that sees Pyomo."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from typing import Any

import casadi as ca
from pyomo.core import expr as nodes
from pyomo.core.base.units_container import _PyomoUnit
from pyomo.core.expr.visitor import identify_variables
from pyomo.dae import DerivativeVar
from pyomo.environ import Constraint, value

from tankcli.catalogue import Catalogue, Loop, State, Switch
from tankcli.engine.compile.equations import Equations
from tankcli.errors import DeclarationError, join_words
from tankcli.layout import Layout
from tankcli.models.additions import ExtendedLayout
from tankcli.models.extension import extended
from tankcli.models.flowsheet import build_flowsheet
from tankcli.models.manifest import Declarations
from tankcli.variable import Variable

_OPERATORS: tuple[tuple[type, Callable[..., Any]], ...] = (
    (nodes.SumExpression, lambda *terms: reduce(operator.add, terms, 0.0)),
    (nodes.ProductExpression, operator.mul),
    (nodes.DivisionExpression, operator.truediv),
    (nodes.PowExpression, operator.pow),
    (nodes.NegationExpression, operator.neg),
    (nodes.AbsExpression, ca.fabs),
    (nodes.Expr_ifExpression, lambda *parts: ca.if_else(*map(ca.SX, parts))),
    (nodes.EqualityExpression, operator.sub),
)


class _Lowering:
    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.symbols: list[Any] = []
        self.undeclared: list[Any] = []
        self.position: dict[int, int] = {}
        # Holding each node keeps its id from being reused.
        self.done: dict[int, tuple[Any, Any]] = {}

    def new_symbol(self, variable: Variable) -> Any:
        self.variables.append(variable)
        self.symbols.append(ca.SX.sym(f"v{len(self.symbols)}"))
        return self.symbols[-1]

    def bind(self, component: Any, variable: Variable, scale: float = 1.0) -> None:
        self.position[id(component)] = len(self.symbols)
        symbol = self.new_symbol(variable.amended(start=(component.value or 0.0) * scale))
        self.done[id(component)] = (component, symbol / scale)

    def __call__(self, root: Any) -> Any:
        """Depth first with a stack of its own, since a chain of terms may be of any length."""
        pending = [root]
        while pending:
            node = pending[-1]
            waiting = (
                [] if self._is_done(node) else [n for n in _parts(node) if not self._is_done(n)]
            )
            if waiting:
                pending += reversed(waiting)
            elif not self._is_done(pending.pop()):
                self._convert(node)
        return self._result(root)

    def _is_done(self, node: Any) -> bool:
        return isinstance(node, int | float) or id(node) in self.done

    def _result(self, node: Any) -> Any:
        return float(node) if isinstance(node, int | float) else self.done[id(node)][1]

    def _convert(self, node: Any) -> None:
        if node.is_variable_type():
            self.undeclared.append(node)
            self.bind(node, Variable(f"_{node.name}", role="internal"))
        else:
            self.done[id(node)] = (node, _apply(node, [*map(self._result, _parts(node))]))

    def residual(self, constraint: Any) -> Any:
        if not constraint.equality:
            raise DeclarationError(
                f"{constraint.name} is an inequality, and a model has equations only; "
                "declare it with manifest.limit"
            )
        if isinstance(constraint.expr, nodes.EqualityExpression):
            return self(constraint.expr)
        return self(constraint.body) - self(constraint.upper)


def _parts(node: Any) -> Sequence[Any]:
    return node.args if node.is_expression_type() else ()


def _apply(node: Any, arguments: list[Any]) -> Any:
    if isinstance(node, _PyomoUnit):
        return 1.0
    if node.is_named_expression_type():
        return arguments[0]
    if not node.is_expression_type():
        return float(value(node))
    for kind, operation in _OPERATORS:
        if isinstance(node, kind):
            return operation(*arguments)
    if isinstance(node, nodes.InequalityExpression):
        return (operator.lt if node.strict else operator.le)(*arguments)
    if not hasattr(ca, node.getname()):
        raise DeclarationError(f"the function {node.getname()} has no counterpart in CasADi")
    return getattr(ca, node.getname())(*arguments)


def _require_states(variables: Sequence[Any], declared: Declarations) -> None:
    """A rate of change that no state has would be taken for a specification that is missing."""
    rates = [each for each in variables if isinstance(each.parent_component(), DerivativeVar)]
    uses = [*(state.change for state in declared.states), *declared.zeros]
    used = {id(each.parent_block()) for use in uses for each in identify_variables(use)}
    if idle := [rate.name for rate in rates if id(rate.parent_block()) not in used]:
        raise DeclarationError(
            f"{join_words(idle, most=4)} is the rate of no state; declare one with manifest.state"
        )


def lower_model(model: Any, declared: Declarations) -> tuple[Catalogue, Equations]:
    lower = _Lowering()
    entries = list(declared.entries.values())
    defined = set()
    for i, entry in enumerate(entries):
        # A sum of one term is that variable itself, which already has a path.
        if entry.is_variable and id(entry.component) not in lower.position:
            lower.bind(entry.component, entry.variable, entry.scale)
        else:
            defined.add(i)
            lower.new_symbol(entry.variable)
    constraints = list(model.component_data_objects(Constraint, active=True))
    row_of = {id(constraint): row for row, constraint in enumerate(constraints)}
    residuals = [lower.residual(constraint) for constraint in constraints]
    residuals += map(lower, declared.zeros)
    index = {key: i for i, key in enumerate(declared.entries)}
    links = {}
    for i, entry in enumerate(entries):
        if i in defined:
            per = 1.0 if entry.per is None else lower(entry.per)
            residuals.append(lower.symbols[i] * per - lower(entry.component) * entry.scale)
        if entry.variable.relations.follows:
            links[i] = len(residuals)
            residuals.append(
                lower.symbols[i] - lower.symbols[index[entry.variable.relations.follows]]
            )
    for path, at_rest in declared.at_rest.items():
        links[index[path]] = len(residuals)
        residuals.append(lower.symbols[index[path]] - lower(at_rest))
    switches = [Switch(**each.resolved(index)) for each in declared.switches]
    states = []
    for state in declared.states:
        lower(state.component)
        position, rate = lower.position[id(state.component)], len(lower.symbols)
        lower.new_symbol(Variable(f"_rate of {lower.variables[position].path}", role="internal"))
        residuals.append(lower(state.capacity) * lower.symbols[rate] - lower(state.change))
        rests_at = index.get(state.details.get("rests_at", ""))
        states.append(State(position, rate, **state.details)._replace(rests_at=rests_at))
    estimates = [(i, lower(start) * e.scale) for i, e in enumerate(entries) for start in e.starts]
    parts = {
        "residuals": residuals,
        "margins": [lower(margin) for _, margin in declared.limits],
        "estimates": [estimate for _, estimate in estimates],
        "inverses": [lower(solution) for _, _, solution in declared.inverses],
        "seeds": [lower(state.seed) for state in declared.states],
        "nominals": [lower(state.nominal) for state in declared.states],
    }
    if fixed := [variable.name for variable in lower.undeclared if variable.fixed]:
        raise DeclarationError(
            f"{join_words(fixed, most=4)} is fixed but not declared, so its value would be lost; "
            "declare it with manifest.setting, or make it a Param"
        )
    _require_states(lower.undeclared, declared)
    columns = [ca.vertcat(ca.SX(0, 1), *part) for part in parts.values()]
    equations = Equations(
        ca.Function("model", [ca.vertcat(*lower.symbols)], columns, ["variables"], list(parts)),
        estimated=[i for i, _ in estimates],
        inverted=[(row_of[id(c)], lower.position[id(v)]) for c, v, _ in declared.inverses],
        links=list(links.items()),
    )
    limits = tuple(limit for limit, _ in declared.limits)
    catalogue = Catalogue(
        tuple(lower.variables),
        tuple(states),
        limits,
        tuple(declared.ports),
        tuple(declared.exclusive),
        tuple(declared.cautions),
        tuple(switches),
        tuple(Loop(**each.resolved(index)) for each in declared.loops),
    )
    return catalogue, equations


def lower_constraints(constraints: Sequence[Any]) -> tuple[list[Any], Any]:
    """Any Pyomo equations: their variables, and a function for their residuals and Jacobian."""
    lower = _Lowering()
    residuals = ca.vertcat(ca.SX(0, 1), *map(lower.residual, constraints))
    symbols = ca.vertcat(ca.SX(0, 1), *lower.symbols)
    outputs = [residuals, ca.jacobian(residuals, symbols)]
    return lower.undeclared, ca.Function("constraints", [symbols], outputs)


# A case's formulas are read against its bare model, whose flowsheet then serves again.
_flowsheet = lru_cache(maxsize=1)(build_flowsheet)


def lower_layout(layout: Layout) -> tuple[Catalogue, Equations]:
    if not isinstance(layout, ExtendedLayout):
        return lower_model(*_flowsheet(layout))
    model, declared = _flowsheet(layout.bare)
    return lower_model(model, extended(declared, layout))
