"""Gathers what a case adds to its model. `define`, and whatever else adds to it, goes through here.

Declare the variables first, with `input` and `result`, so that formulas can name them in any
order. Then give the equations, with `equation`. The case's own `specs` are
read after that, and may override any input.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np

from tankcli.binding.formulas import TIME, BoundFormula
from tankcli.binding.given import Given, Written
from tankcli.binding.names import Names
from tankcli.binding.summaries import Summary
from tankcli.case.signals import Signal
from tankcli.errors import Findings, InputError, Location, shorten
from tankcli.formulas.tree import Tree, names_in
from tankcli.layout import Layout
from tankcli.models.additions import (
    AddedEquation,
    AddedLoop,
    AddedState,
    AddedSwitch,
    AddedVariable,
    ExtendedLayout,
    hidden_key,
)
from tankcli.variable import CASE_EDITION, Variable

# Below every value under specs, even those of a base.
PRESET = -1000


class Additions:
    """Variables go by their keys, or by the numbers that they will have in the final catalogue."""

    def __init__(self, bare: Names, findings: Findings) -> None:
        self.bare, self.layout, self.findings = bare, bare.layout, findings
        self.variables: list[AddedVariable] = []
        self.equations: list[AddedEquation] = []
        self.states: list[AddedState] = []
        self.switches: list[AddedSwitch] = []
        self.loops: list[AddedLoop] = []
        self.summaries: list[Summary] = []
        # What holds unless `specs` or `free` say otherwise.
        self.presets: dict[int, Given] = {}
        # Where each equation or summary was written.
        self.places: dict[str, Location] = {}
        self.written: dict[str, Written] = {}
        # Those without a path come last, and are renumbered by what is added.
        self._own = list(takewhile(lambda v: v.path[0] != "_", bare.catalogue.variables))
        self._keys = [variable.path for variable in self._own]
        self._numbers = {key: index for index, key in enumerate(self._keys)}
        self._names: Names | None = bare

    @property
    def names(self) -> Names:
        """All that has a name so far. Its catalogue has the variables, but not their states."""
        if self._names is None:
            variables = (*self._own, *(added.variable for added in self.variables))
            catalogue = replace(self.bare.catalogue, variables=variables, states=())
            self._names = Names(catalogue, self.layout)
        return self._names

    def key(self, index: int) -> str:
        return self._keys[index]

    def index(self, key: str) -> int:
        return self._numbers[key]

    def variable(self, key: str) -> Variable:
        place = self.index(key) - len(self._own)
        return self._own[place] if place < 0 else self.variables[place].variable

    def flow_of(self, key: str) -> int | None:
        is_named = self.variable(key).is_public
        return self.names.catalogue.flow_of(self.index(key)) if is_named else None

    def hidden_by(self, path: str) -> str | None:
        """The key of the built-in result whose name this path has taken."""
        return hidden_key(path) if hidden_key(path) in self._numbers else None

    @contextmanager
    def at(self, where: Location, subject: str) -> Iterator[None]:
        """Record an input error as one of this subject, and go on."""
        with self.findings.at(where, shorten(subject)):
            yield

    def _append(self, variable: Variable, start: Tree | None = None) -> str:
        self._numbers[variable.path] = len(self._keys)
        self._keys.append(variable.path)
        self.variables.append(AddedVariable(variable.amended(edition=CASE_EDITION), start))
        return variable.path

    def _hidden(self, name: str, **details: Any) -> str:
        return self._append(Variable(name).amended(is_hidden=True, **details))

    def _declare(self, variable: Variable, where: Location) -> None:
        path = variable.path
        if path in self._numbers and self.variable(path).is_added:
            raise InputError("the case has this name already; rename it")
        if (index := self.bare.exactly(path)) is not None:
            self._take_name(path, index, where)
        self._append(variable)
        self._names = None

    def _take_name(self, path: str, index: int, where: Location) -> None:
        own = self._own[index]
        if not own.is_solved_for:
            kind = "a check of the result" if own.role == "audit" else "an input"
            raise InputError(
                f"the model has {kind} of this name; rename it, or give the value under specs"
            )
        self.findings.note(f"{path} hides the built-in result {own.path}", where)
        if own.path == path:
            self._own[index] = own.amended(is_hidden=True)
            self._keys[index] = hidden_key(path)
            self._numbers[hidden_key(path)] = index

    def input(self, path: str, unit: str, description: str, given: Given, **details: Any) -> None:
        """An input with this default. `details` are fields of `Variable`."""
        # The default is a number of the case, so it is another input that gives the estimate.
        start = self.number(given.first, given.where)
        variable = Variable(path, unit, description, role="input").amended(**details)
        self._declare(variable, given.where)
        self.variables[-1] = self.variables[-1]._replace(start=start)
        self.presets[self.index(path)] = replace(given, layer=PRESET)

    def result(self, path: str, unit: str, about: str, where: Location, **details: Any) -> None:
        """A variable that an equation or a state is to give."""
        self._declare(Variable(path, unit, about).amended(**details), where)

    def amend(self, path: str, **details: Any) -> None:
        place = self.index(path) - len(self._own)
        added = self.variables[place]
        self.variables[place] = added._replace(variable=added.variable.amended(**details))

    def settle(self) -> Names:
        """The names, once all amendments are made."""
        if self.variables:
            self._names = None
        return self.names

    def number(self, value: float, where: Location) -> str:
        """The key of an input that users cannot name, for a number inside a formula."""
        # With a default, it is the last that the solver would think of giving up.
        key = self._hidden(f"number {len(self.variables)}", role="input", default=0.0)
        self.presets[self.index(key)] = Given(value, where, PRESET)
        return key

    def clock(self, where: Location) -> str:
        if not self.layout.dynamic:
            raise InputError("time needs dynamic: true under config")
        if TIME not in self._numbers:
            self._hidden(TIME, unit="s", role="input", default=0.0)
            self.places[TIME] = where
        return TIME

    def part(self, subject: str, tree: Tree, where: Location) -> str:
        """The key of a result that users cannot name, for what a statistic is taken of."""
        key = self._hidden(f"{subject} (part {len(self.variables)})")
        self.equations.append(AddedEquation(key, tree))
        self.places[key] = where
        return key

    def formula(self, path: str, written: Written) -> BoundFormula:
        return BoundFormula.read(self, written, path)

    def equation(self, formula: BoundFormula) -> None:
        """Gives a result its value. One that takes statistics becomes a summary."""
        path = formula.subject
        self.places[path] = formula.written.where
        self.written[path] = formula.written
        if not formula.is_summary:
            self.equations.append(AddedEquation(path, formula.value_for(self.variable(path))))
            return
        self.amend(path, role="summary", optional=True)
        tree = formula.value_for(self.variable(path))
        indices = {key: self.index(key) for key in (path, *names_in(tree))}
        self.summaries.append(Summary(path, tree, indices))

    def _add_specification(self, key: str, written: Written) -> None:
        variable = self.variable(key)
        tree = self.formula(key, written).value_for(variable)
        gap = f"{key}'s excess over its formula"
        self.equations.append(AddedEquation(key, tree, self._hidden(gap)))
        self.places.setdefault(key, written.where)

    def finish(self, specs: dict[int, Given], end: float) -> Layout:
        """Adds the formulas among `specs`, and to `specs` the numbers that those hold.

        `end` is the length of a dynamic run.
        """
        known = set(self.presets)
        for index, given in sorted(specs.items()):
            if given.formula:
                with self.at(given.where, self.key(index)):
                    self._add_specification(self.key(index), given.formula)
        specs |= {index: given for index, given in self.presets.items() if index not in known}
        if TIME in self._numbers:
            ramp = Signal(np.array([0.0, end]), np.array([0.0, end]), linear=True)
            specs[self.index(TIME)] = Given(ramp, self.places[TIME], PRESET)
        if not (self.variables or self.switches):
            return self.layout
        return ExtendedLayout(
            **vars(self.layout),
            variables=tuple(self.variables),
            equations=tuple(self.equations),
            states=tuple(self.states),
            switches=tuple(self.switches),
            loops=tuple(self.loops),
        )

    def needs(self) -> Mapping[str, list[str]]:
        """The keys that each formula's value is worked out from."""
        found: dict[str, list[str]] = {}
        for equation in self.equations:
            found.setdefault(equation.key, []).extend(names_in(equation.tree))
        return found
