"""What a case adds to its model: variables, equations and states, with none of its numbers.

A tree's names are keys, which stand for values in their documented units. A key is a path, except
that a built-in result whose name the case has taken goes by `hidden_key`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from tankcli.formulas.tree import Tree
from tankcli.layout import Layout
from tankcli.variable import Variable


def hidden_key(path: str) -> str:
    return f"built-in {path}"


class AddedVariable(NamedTuple):
    variable: Variable
    # An estimate for the solver.
    start: Tree | None = None


class AddedEquation(NamedTuple):
    """The variable `key` equals `tree`.

    With a `gap`, it takes the place of that variable's specification. The gap is a further
    variable, for the difference of the two sides. The case fixes it at zero, and so the engine
    holds, searches for and counts it just as it would a specified number.
    """

    key: str
    tree: Tree
    gap: str = ""


class AddedState(NamedTuple):
    key: str
    # In the variable's documented unit per second.
    rate: Tree
    seed: Tree = 0.0
    nominal: Tree = 1.0
    # Fields of `catalogue.State`.
    details: tuple[tuple[str, Any], ...] = ()


class AddedSwitch(NamedTuple):
    """The guards and their size are as `Manifest.latch` takes them."""

    turns_on: Tree
    stays_on: Tree
    size: Tree
    # The keys of the results that show it and count its starts, if it has those.
    is_on: str = ""
    starts: str = ""
    # Fields of `catalogue.Switch`.
    details: tuple[tuple[str, Any], ...] = ()


class AddedLoop(NamedTuple):
    name: str
    is_switch: bool
    # The key of each variable of a `catalogue.Loop`, and in a run that of its `output`.
    parts: tuple[tuple[str, str], ...]
    # Pairs of inputs that must differ.
    apart: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class ExtendedLayout(Layout):
    """In its catalogue, the added variables follow straight on the paths of the bare layout."""

    variables: tuple[AddedVariable, ...] = ()
    equations: tuple[AddedEquation, ...] = ()
    states: tuple[AddedState, ...] = ()
    switches: tuple[AddedSwitch, ...] = ()
    loops: tuple[AddedLoop, ...] = ()

    @property
    def bare(self) -> Layout:
        return Layout(self.units, self.streams, self.dynamic, self.costing)

    def __hash__(self) -> int:
        # It is looked up often, and its trees are slow to hash.
        return hash((self.units, len(self.variables), len(self.equations)))
