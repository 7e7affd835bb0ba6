"""Whether a case is well posed: its degrees of freedom, and formulas that say nothing new."""

from __future__ import annotations

import math
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any

import numpy as np

from tankcli import cache as disk
from tankcli.binding.additions import PRESET, Additions
from tankcli.binding.given import Given
from tankcli.engine.compile.model import Model
from tankcli.engine.structure.request import Request, fixed_as
from tankcli.errors import InputError, Location, join_words
from tankcli.formulas.tree import Call, evaluate, names_in, nodes
from tankcli.models.additions import AddedEquation

if TYPE_CHECKING:
    from tankcli.engine.uniqueness import Doubt

_KINKED = ("min", "max", "if", "abs")


def check_freedom(
    model: Model,
    request: Request,
    specs: Mapping[int, Given],
    initial: Mapping[int, Given],
    where: Location,
) -> dict[str, int]:
    def places(group: Mapping[int, Given]) -> dict[int, Location]:
        """A defined constant counts as a default."""
        return {
            fixed_as(model.catalogue, i): given.where
            for i, given in group.items()
            if given.layer != PRESET or given.formula
        }

    def check() -> dict[str, int]:
        from tankcli.engine.structure import freedom

        layers = {given.layer for given in specs.values()} - {PRESET}
        latest = [i for i, given in specs.items() if len(layers) > 1 and given.layer == max(layers)]
        written = freedom.Places(places(specs), places(initial), where, latest)
        return vars(freedom.check_freedom(model, request, written))

    return disk.remembered("freedom", (model.layout, request), check)


def _cancels(equation: AddedEquation) -> bool:
    """Whether its variable drops out of it, as in x = x + 1."""
    names = names_in(equation.tree)
    if equation.key not in names:
        return False
    values = {name: 1 + 1 / (n + 2) for n, name in enumerate(names)}
    try:
        first, *others = (
            own - evaluate(equation.tree, values | {equation.key: own}) for own in (-1e3, 0.3, 1e3)
        )
    except (ArithmeticError, ValueError):
        return False
    return all(math.isclose(first, other, rel_tol=1e-12, abs_tol=1e-9) for other in others)


def check_self_reference(additions: Additions) -> None:
    for equation in filter(_cancels, additions.equations):
        additions.findings.error(
            f"{equation.key} is defined as itself, which has no single solution; "
            "give it a value, or a formula of other names",
            additions.places[equation.key],
        )


def _has_circle(additions: Additions) -> bool:
    try:
        TopologicalSorter(additions.needs()).prepare()
    except CycleError:
        return True
    return False


def _complaint(paths: list[str]) -> str:
    if len(paths) > 1:
        return (
            f"the formulas of {join_words(paths)} define each other, and have no single "
            "solution; give one of them a value"
        )
    return (
        f"the formula of {paths[0]} restates or contradicts what holds already, so it leaves "
        "no single solution; give a value in its place"
    )


def check_independence(
    model: Model, request: Request, additions: Additions, specs: Mapping[int, Given]
) -> list[Doubt]:
    """Returns what must be tried again at each solution, as it depends on the values there."""
    if not additions.equations:
        return []
    subjects = {additions.index(each.gap or each.key): each.key for each in additions.equations}
    written = {*additions.written, *(additions.key(i) for i in specs if specs[i].formula)}
    kinked = {
        additions.index(each.gap or each.key): each.key in written
        for each in additions.equations
        if any(isinstance(node, Call) and node.operation in _KINKED for node in nodes(each.tree))
    }
    numbers = {additions.index(each.gap): 0.0 for each in additions.equations if each.gap}
    if _has_circle(additions):
        # Only then are the case's numbers worth a check of their own at every change.
        numbers |= {
            i: given.value
            for i, given in specs.items()
            if model.catalogue.variables[i].is_added and not given.formula
            if isinstance(given.value, float) and not math.isnan(given.value)
        }

    def find() -> tuple[list[int], list[dict[str, Any]]]:
        from tankcli.engine.structure.redundancy import redundant

        return redundant(model, request, subjects, kinked, numbers)

    def paths_of(indices: list[int]) -> list[str]:
        return list(dict.fromkeys(subjects[index] for index in indices))

    def refusal(indices: list[int]) -> InputError:
        paths = paths_of(indices)
        return InputError(_complaint(paths), *(additions.places[path] for path in paths[:3]))

    found, doubted = disk.remembered("redundant", (model.layout, request, numbers), find)
    if found:
        raise refusal(found)
    if not doubted:
        return []
    # Imported here, so that a case without doubts does not wait for it.
    from tankcli.engine.uniqueness import Doubt

    doubts = [Doubt(**each, message=_complaint(paths_of(each["subjects"]))) for each in doubted]
    values = np.full((len(model.catalogue.variables), 1), np.nan)
    for index, given in specs.items():
        values[fixed_as(model.catalogue, index)] = given.first
    for doubt in doubts:
        if doubt.holds_at(model.catalogue, values)[0]:
            raise refusal(doubt.subjects)
    return doubts
