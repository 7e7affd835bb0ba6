"""How controllers rest: each holds its set point, or stays at one end of its range.

That choice, a *regime*, only changes which variables are fixed. A held set point is a design
specification, and an end of the range is a plain input.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

from tankcli import cache as disk
from tankcli.catalogue import Catalogue, Loop
from tankcli.engine.arrays import Columns
from tankcli.engine.compile.model import Model
from tankcli.engine.steady.solver import SteadySolver, steady_solver
from tankcli.engine.structure.request import Request, fixed_as, naming


class Rests(Enum):
    HELD = "held"
    LOW = "low"
    HIGH = "high"


Choice = tuple[Rests, ...]


def first_choice(catalogue: Catalogue) -> Choice:
    return tuple(Rests.LOW if loop.is_switch else Rests.HELD for loop in catalogue.loops)


def with_one(choice: Choice, n: int, rests: Rests) -> Choice:
    return (*choice[:n], rests, *choice[n + 1 :])


def end_of(loop: Loop, rests: Rests) -> int | None:
    return {Rests.LOW: loop.low, Rests.HIGH: loop.high}.get(rests)


@dataclass(frozen=True)
class Regime:
    solver: SteadySolver
    # Each variable that it fixes, with the one whose value that takes, or None for zero.
    pins: dict[int, int | None]

    def pinned(self, values: Columns) -> Columns:
        """From the case's own values, or from changes of those."""
        values = values.copy()
        for variable, source in self.pins.items():
            values[variable] = 0.0 if source is None else values[source]
        return values


def _pin(catalogue: Catalogue, loop: Loop, rests: Rests, fixed: set[int]) -> tuple[int, int | None]:
    """The variable itself is fixed where its value is known, as that suits the solver best."""
    if rests is Rests.HELD:
        is_plain = loop.holds_set_point and fixed_as(catalogue, loop.measure) == loop.measure
        if is_plain and loop.set_point in fixed and loop.measure not in fixed:
            return loop.measure, loop.set_point
        return loop.held, None
    end, gap = (loop.low, loop.off_low) if rests is Rests.LOW else (loop.high, loop.off_high)
    assert gap is not None
    return (loop.move, end) if end in fixed else (gap, None)


def is_well_posed(model: Model, request: Request) -> bool:
    def check() -> bool:
        # Imported only on a miss, as it needs SciPy.
        from tankcli.engine.structure.roles import is_square_at_rest

        return is_square_at_rest(model, request)

    return disk.remembered("square", (model.layout, request), check)


def _without_start(catalogue: Catalogue, request: Request, states: Sequence[int]) -> Request:
    names = {i for n in states for i in naming(catalogue, catalogue.states[n], request.started)}
    return request._replace(started=tuple(i for i in request.started if i not in names))


@lru_cache(maxsize=64)
def regime_of(model: Model, request: Request, choice: Choice) -> Regime | None:
    """None if that has no steady state, as a level has none while its pump is at a limit."""
    catalogue, loops = model.catalogue, model.catalogue.loops
    fixed = set(request.fixed) - {loop.held for loop in loops}
    pins: dict[int, int | None] = {}
    # The ends come first, since a set point that is moved to one is then known.
    for loop, rests in sorted(zip(loops, choice, strict=True), key=lambda x: x[1] is Rests.HELD):
        variable, source = _pin(catalogue, loop, rests, {*fixed, *pins})
        pins[variable] = source
    freed = {*request.freed, *(loop.move for loop in loops)} - set(pins)
    posed = request._replace(fixed=tuple(sorted({*fixed, *pins})), freed=tuple(sorted(freed)))
    # A level that a controller decides comes to rest there, whatever it starts from.
    stored = [n for n, state in enumerate(catalogue.states) if state.kind in ("stored", "draining")]
    measured = [n for n in stored if naming(catalogue, catalogue.states[n], tuple(pins))]
    for released in (measured, *([*measured, n] for n in stored)):
        if is_well_posed(model, asked := _without_start(catalogue, posed, released)):
            return Regime(steady_solver(model, asked, is_hasty=True), pins)
    return None
