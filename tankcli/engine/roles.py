"""Decides which variables are known, which are integrated and which are searched for."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from tankcli.catalogue import Catalogue, State
from tankcli.engine.request import Request, naming
from tankcli.engine.structure import Structure, reachable


@dataclass
class Roles:
    """A simulation: given the `known` and the `moving` states, every other variable follows."""

    known: list[int]
    moving: list[State]
    # States that a specification keeps at a set point, each with that specification.
    held: dict[State, int] = field(default_factory=dict)
    # States whose rate is simply set to zero.
    passive: list[State] = field(default_factory=list)
    # Specifications that a simulation cannot take, and the inputs that it takes in their place.
    targets: list[int] = field(default_factory=list)
    handles: list[int] = field(default_factory=list)

    def given(self) -> set[int]:
        return {*self.known, *(s.variable for s in self.moving), *self.zero_rates()}

    def zero_rates(self) -> list[int]:
        return [state.rate for state in (*self.held, *self.passive)]


def tallies(catalogue: Catalogue) -> list[State]:
    return [state for state in catalogue.states if state.kind == "tally"]


def holding(catalogue: Catalogue, fixed: Collection[int]) -> Roles:
    """Every state moves, except those that a specification names."""
    roles = Roles([*fixed, *(state.variable for state in tallies(catalogue))], [])
    for state in catalogue.states:
        if names := naming(catalogue, state, tuple(fixed)):
            roles.held[state] = names[0]
        elif state.kind != "tally":
            roles.moving.append(state)
    return roles


def complete(
    catalogue: Catalogue, structure: Structure, known: set[int], rank: Callable[[int], object]
) -> list[int]:
    """Variables that, once known too, leave nothing undetermined. The lowest rank goes first."""
    added: list[int] = []
    while undetermined := structure.match({*known, *added}).undetermined():
        added.append(
            min(undetermined, key=lambda i: (_ROLE_ORDER[catalogue.variables[i].role], rank(i), i))
        )
    return added


_ROLE_ORDER = {"input": 0, "result": 1, "audit": 2, "internal": 3}


def _result_first(catalogue: Catalogue, candidates: Collection[int]) -> int:
    variables = catalogue.variables
    return min(
        candidates,
        key=lambda i: (variables[i].role == "input", variables[i].default is not None, -i),
    )


def _open_inputs(catalogue: Catalogue, request: Request) -> list[int]:
    return [
        i
        for i, variable in enumerate(catalogue.variables)
        if variable.role == "input"
        and i not in request.fixed
        and (not variable.follows or i in request.freed)
    ]


def purge_first(catalogue: Catalogue) -> Callable[[int], bool]:
    """A rank for `complete`: a purge is a finer choice than the large flow it is drawn from."""
    products = {port.path for port in catalogue.ports if port.kind == "product"}
    return lambda i: catalogue.port_of(i) not in products


def _depends_on_states(catalogue: Catalogue, structure: Structure, roles: Roles, i: int) -> bool:
    """Whether a specification, given up for the inputs, would be a function of the states."""
    known = roles.given() - {i}
    matching = structure.match(
        {*known, *complete(catalogue, structure, known, purge_first(catalogue))}
    )
    rows = reachable([matching.row_of[i]] if i in matching.row_of else [], matching.needs)
    states = {state.variable for state in roles.moving}
    return any(states.intersection(structure.rows[row]) for row in rows)


def roles_at_rest(
    catalogue: Catalogue, structure: Structure, request: Request, open_loop: bool
) -> Roles:
    """For a steady solve. An inventory with a start value stays at that value.

    A result that is specified acts as an ideal controller where it can, unless `open_loop`.
    """
    roles = holding(catalogue, request.fixed)
    for state in [state for state in roles.moving if state.is_passive]:
        roles.moving.remove(state)
        if state.kind != "mixed" and (names := naming(catalogue, state, request.started)):
            roles.known.append(names[0])
        else:
            roles.passive.append(state)
    others = [i for i in _open_inputs(catalogue, request) if not catalogue.variables[i].actuator]
    if roles.held:
        surpluses = structure.match({*roles.given(), *others}).surpluses()
        for state, name in list(roles.held.items()):
            if not state.is_passive and any(state.rate in surplus.known for surplus in surpluses):
                del roles.held[state]
                roles.moving.append(state)
                roles.known.remove(name)
                roles.targets.append(name)
    while surpluses := structure.match(roles.given()).surpluses():
        roles.targets.append(_result_first(catalogue, surpluses[0].known & set(roles.known)))
        roles.known.remove(roles.targets[-1])
    for i in request.fixed if open_loop else ():
        is_result = catalogue.variables[i].role != "input" and i not in roles.held.values()
        if is_result and i in roles.known and _depends_on_states(catalogue, structure, roles, i):
            roles.targets.append(i)
            roles.known.remove(i)
    roles.handles = complete(catalogue, structure, roles.given(), purge_first(catalogue))
    roles.known += roles.handles
    return roles


def roles_in_time(catalogue: Catalogue, structure: Structure, request: Request) -> Roles:
    """For a dynamic run. A size that is not specified is a handle, found once at time zero."""
    roles = holding(catalogue, request.fixed)
    sizes = [i for i in _open_inputs(catalogue, request) if catalogue.variables[i].constant]
    if not sizes or structure.match(roles.given()).undetermined():
        return roles
    targets: list[int] = []
    for _ in sizes:
        surplus = structure.match({*roles.given(), *sizes}).surpluses()[0]
        holders = {name for state, name in roles.held.items() if state.rate in surplus.known}
        targets.append(_result_first(catalogue, (surplus.known | holders) & set(request.fixed)))
        roles = holding(catalogue, [i for i in request.fixed if i not in targets])
    roles.known += sizes
    roles.targets, roles.handles = targets, sizes
    return roles
