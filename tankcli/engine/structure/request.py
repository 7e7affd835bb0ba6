"""What is asked of a model, without the numbers."""

from __future__ import annotations

from typing import NamedTuple

from tankcli.catalogue import Catalogue, Loop, State


class Request(NamedTuple):
    """Variables by their number in the catalogue."""

    fixed: tuple[int, ...]
    freed: tuple[int, ...] = ()
    # In a dynamic run: those with a start value, and those that change in time.
    started: tuple[int, ...] = ()
    varying: tuple[int, ...] = ()

    @property
    def unlinked(self) -> set[int]:
        return {*self.fixed, *self.freed}


def fixed_as(catalogue: Catalogue, index: int) -> int:
    """The variable that the solver fixes when the user specifies this one."""
    stand_in = catalogue.variables[index].relations.specified_as
    return catalogue.index[stand_in] if stand_in else index


def naming(catalogue: Catalogue, state: State, given: tuple[int, ...]) -> list[int]:
    """Those of the `given` variables that set this state."""
    names = {fixed_as(catalogue, catalogue.index[path]) for path in state.started_by}
    return [index for index in given if index in names]


def level_measured_by(catalogue: Catalogue, loop: Loop) -> State | None:
    levels = (state for state in catalogue.states if state.kind in ("stored", "draining"))
    return next((level for level in levels if naming(catalogue, level, (loop.measure,))), None)
