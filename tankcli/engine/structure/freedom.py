"""The degrees-of-freedom check, by structure, in the words of the case file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import casadi as ca

from tankcli.catalogue import RESTING, State
from tankcli.engine.compile.model import Model
from tankcli.engine.structure.matching import Structure, Surplus
from tankcli.engine.structure.request import Request, fixed_as, naming
from tankcli.engine.structure.roles import Roles, complete, holding, roles_in_time
from tankcli.errors import Findings, Location, count_of, join_words

_MOST_NAMED = 6


@dataclass(frozen=True)
class Places:
    """Where the user gave each value, and where a missing one belongs."""

    specs: Mapping[int, Location]
    initial: Mapping[int, Location]
    case: Location
    # The specifications that were laid over the rest, by an option or over a base.
    latest: Collection[int] = ()


@dataclass(frozen=True)
class Count:
    variables: int
    equations: int
    states: int


class _Check:
    def __init__(
        self, model: Model, structure: Structure, request: Request, places: Places
    ) -> None:
        catalogue = model.catalogue
        self.model, self.catalogue, self.structure = model, catalogue, structure
        self.request, self.places = request, places
        self.findings = Findings()
        self.paths = {fixed_as(catalogue, i): catalogue.variables[i].path for i in catalogue.public}
        self.holders = {loop.held: loop for loop in catalogue.loops}

    def specification(self, index: int) -> str:
        is_formula = self.catalogue.variables[index].guidance.is_hidden
        return f"the formula of {self.paths[index]}" if is_formula else self.paths[index]

    def suspects(self, given: list[int]) -> Counter[int]:
        """In a loop dozens fix each other. The likely ones are rivals in a unit, or came last."""
        by_path = {self.paths[i]: i for i in given}
        found = Counter(i for i in given if i in self.places.latest)
        for path, i in by_path.items():
            alternatives = self.catalogue[path].guidance.alternatives
            if rivals := [by_path[other] for other in alternatives if other in by_path]:
                found.update([i, *rivals] * 2)
        feeds = self.catalogue.ports_of_kind("feed")
        return Counter({i: n for i, n in found.items() if self.catalogue.port_of(i) not in feeds})

    def too_many(self, count: int, involved: Collection[int], note: str = "") -> None:
        variables, written = self.catalogue.variables, self.places.specs
        # The numbers inside a formula have no name, and are nothing to remove.
        involved = [i for i in involved if i in self.paths]
        port_of = self.catalogue.port_of
        feeds = set(self.catalogue.ports_of_kind("feed"))
        own = [i for i in involved if i in written]
        suspects = self.suspects(own) if len(own) > _MOST_NAMED else Counter()
        given = sorted(
            own,
            key=lambda i: (
                -suspects[i],
                port_of(i) in feeds,
                variables[i].role == "input" and len(involved) > _MOST_NAMED,
                not variables[i].is_added,
                variables[i].is_public,
                i,
            ),
        )
        unwritten = [i for i in sorted(involved) if i not in written and i in self.request.fixed]
        # Defaults of zero, such as an injection, are in almost every balance.
        defaults = [
            self.paths[i]
            for i in unwritten
            if variables[i].default or variables[i].is_added or len(given) < 2
        ]
        names = [self.specification(i) for i in given]
        if len(given) > _MOST_NAMED:
            grouped = (
                f"the values of {port_of(i)}" if port_of(i) in feeds else self.specification(i)
                for i in given
            )
            names = list(dict.fromkeys(grouped))
        if len(defaults) <= 2 or len(given) < 2:
            names += [f"{path} (at its default)" for path in defaults]
        verb = "fix each other" if len(names) > 1 else "is already fixed by the model's equations"
        advice = f"remove {'one' if count == 1 else count}"
        if defaults:
            example = defaults[0] if len(defaults) == 1 else "NAME"
            advice += f", or solve for a default with free: [{example}]"
        formulas = [i for i in given if not variables[i].is_public]
        shown = dict.fromkeys(given[:3] + formulas[:1])
        self.findings.error(
            f"{count_of(count, 'specification')} too many: "
            f"{join_words(names, most=_MOST_NAMED)} {verb}; {advice}{note}",
            *([written[i] for i in shown] or [self.places.case]),
        )

    def surplus(self, surplus: Surplus, roles: Roles, dynamic: bool) -> None:
        if loop := next((self.holders[i] for i in surplus.known if i in self.holders), None):
            measure, move = (self.catalogue.variables[i].path for i in (loop.measure, loop.move))
            self.findings.error(
                f"{loop.name} cannot hold {measure} by {move}: the other specifications fix it "
                "already; measure or move something else, or remove one of those",
                self.places.specs[loop.held],
            )
            return
        holders = [name for state, name in roles.held.items() if state.rate in surplus.known]
        note = ""
        if dynamic and holders:
            note = (
                f". If {self.paths[holders[0]]} is a start value, move it under initial; as a set "
                "point, it needs an input left out that acts on it directly"
            )
        self.too_many(surplus.count, surplus.known | set(holders), note)

    def missing(self, known: set[int], undetermined: set[int]) -> None:
        catalogue, choices = self.catalogue, []
        wanted = complete(self.model, self.structure, known, first=self.request.freed)
        for i in wanted:
            variable = catalogue.variables[i]
            others = [
                p
                for p in variable.guidance.alternatives
                if fixed_as(catalogue, catalogue.index[p]) in undetermined
            ]
            if len(wanted) == 1:
                inputs = (catalogue.variables[k] for k in sorted(undetermined - {i}))
                others += [
                    v.path
                    for v in inputs
                    if v.role == "input" and not v.relations.follows and v.path not in others
                ]
            if i in self.request.freed:
                others = ["take it off free, or specify the result that it is solved for"]
            choices.append(
                variable.path + (f" (or {join_words(others, 'or', 6)})" if others else "")
            )
        ports = Counter(map(catalogue.port_of, wanted))
        unjoined = [
            p.path
            for p in catalogue.ports
            if p.kind == "feed" and "." in p.path and ports[p.path] >= 3
        ]
        note = f". No stream leads to {join_words(unjoined)}; if it is not a feed, add one" * bool(
            unjoined
        )
        self.findings.error(
            f"{count_of(len(wanted), 'specification')} missing: add {join_words(choices)}{note}",
            self.places.case,
        )

    def out_of_reach_in_time(self, roles: Roles, known: set[int]) -> bool:
        """Names results that the states alone decide, where an input was left out to hold them."""
        matching, variables = self.structure.match(known), self.catalogue.variables
        states = {state.variable for state in roles.moving}
        surpluses = [surplus for surplus in matching.surpluses() if surplus.known & states]
        results = [
            i
            for surplus in surpluses
            for i in sorted(surplus.known)
            if i in self.places.specs and variables[i].is_solved_for
        ]
        if not results or len(results) != sum(s.count for s in matching.surpluses()):
            return False
        left_out = complete(self.model, self.structure, known - set(results), self.request.freed)
        if len(left_out) != len(results):
            return False
        held = join_words(self.paths[i] for i in results)
        inputs = join_words(self.paths[i] for i in left_out)
        self.findings.error(
            f"{inputs} cannot hold {held} in a dynamic run: that follows from what the tanks "
            f"contain, which changes only gradually. Specify {inputs} instead; a steady run of "
            "this case finds the value",
            *(self.places.specs[i] for i in results),
        )
        return True

    def specifications(self, roles: Roles, known: set[int], dynamic: bool) -> None:
        matching = self.structure.match(known)
        if dynamic and self.out_of_reach_in_time(roles, known):
            return
        for surplus in matching.surpluses():
            self.surplus(surplus, roles, dynamic)
        for paths in self.catalogue.exclusive if not self.findings.errors else ():
            if (members := {self.catalogue.index[path] for path in paths}) <= known:
                self.too_many(1, members)
        if undetermined := matching.undetermined():
            self.missing(known, undetermined)

    def is_controlled(self, state: State, roles: Roles) -> bool:
        measured = tuple(loop.measure for loop in self.catalogue.loops if not loop.is_switch)
        return state in roles.held or bool(naming(self.catalogue, state, measured))

    def start_values(self, roles: Roles) -> None:
        catalogue, places, unused = self.catalogue, self.places, set(self.request.started)
        for state in catalogue.states:
            names = naming(catalogue, state, self.request.started)
            unused -= set(names)
            where = [places.initial[i] for i in names]
            if names and state in roles.held:
                holder = roles.held[state]
                self.findings.error(
                    f"1 start value too many: initial.{self.paths[names[0]]} is already fixed by "
                    f"{self.paths[holder]} under specs; remove one",
                    where[0],
                    places.specs[holder],
                )
            elif len(names) > 1:
                listed = join_words(f"initial.{self.paths[i]}" for i in names)
                self.findings.error(
                    f"{count_of(len(names) - 1, 'start value')} too many: "
                    f"{listed} fix each other; keep one",
                    *where,
                )
            elif not names and state.kind == "stored" and not self.is_controlled(state, roles):
                first, *others = state.started_by
                self.findings.error(
                    f"1 start value missing: add {first} (or {join_words(others, 'or')}) "
                    "under initial",
                    places.case,
                )
        states = [state.started_by[0] for state in catalogue.states if state.started_by]
        for i in sorted(unused):
            advice = (
                f"the states are {join_words(states, most=_MOST_NAMED)}"
                if states
                else "this model holds nothing"
            )
            self.findings.error(
                f"1 start value too many: {self.paths[i]} is not a state, so it follows from the "
                f"rest; remove it from initial ({advice})",
                places.initial[i],
            )


def _posed(model: Model, request: Request) -> tuple[Structure, set[int]]:
    """The equations and what is known in them: in time the states, and at rest their rates."""
    catalogue, dynamic = model.catalogue, model.layout.dynamic
    rates = [] if dynamic else [state.rate for state in catalogue.states]
    system = model.equations.system(zero=rates, unlinked=request.unlinked)
    if dynamic and RESTING in catalogue.index:
        # What holds only at rest is no way from an input to a state.
        resting = catalogue.index[RESTING]
        system = model.equations.system(zero=[resting], unlinked={*request.unlinked, resting})
        system.residuals = ca.vertcat(system.residuals, system.symbols[resting])
    known = holding(catalogue, request.fixed).given() if dynamic else {*request.fixed, *rates}
    return Structure(system.residuals, system.vector), known


def check_freedom(model: Model, request: Request, places: Places) -> Count:
    """Raises an input error that says what to add or remove, unless the case is well posed."""
    catalogue, dynamic = model.catalogue, model.layout.dynamic
    structure, known = _posed(model, request)
    check = _Check(model, structure, request, places)
    roles = holding(catalogue, request.fixed)
    check.specifications(roles, known, dynamic)
    if dynamic:
        if not check.findings.errors:
            roles = roles_in_time(catalogue, structure, request)
            for i in set(roles.design_specs) & set(request.varying):
                sizes = join_words(check.paths[i] for i in roles.manipulated)
                check.findings.error(
                    f"{check.paths[i]} cannot change in time, because it sets {sizes}, which is "
                    "constant; give it one value",
                    places.specs[i],
                )
        check.start_values(roles)
    check.findings.raise_errors()
    states = len(catalogue.states)
    return Count(structure.size - states * (not dynamic), len(structure.rows), states * dynamic)


def usual_choices(model: Model) -> list[int]:
    """The specifications that, with the defaults, make a model well posed."""
    catalogue = model.catalogue
    defaults = [i for i, v in enumerate(catalogue.variables) if v.default is not None or v.optional]
    structure, known = _posed(model, Request(tuple(defaults)))
    return complete(model, structure, known)
