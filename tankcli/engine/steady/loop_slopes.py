"""Which way each controller's measure goes when what it moves rises, by a nudge of its rest."""

from __future__ import annotations

import numpy as np

from tankcli.catalogue import Loop, State
from tankcli.engine.arrays import Columns, Vector
from tankcli.engine.compile.model import Model
from tankcli.engine.outcomes import Inputs, Outcomes
from tankcli.engine.settings import Control
from tankcli.engine.steady.regimes import Choice, Regime, Rests, end_of, is_well_posed, regime_of
from tankcli.engine.steady.solver import steady_solver
from tankcli.engine.structure.request import Request, fixed_as, level_measured_by, naming


class Slopes:
    """Of the points that `solved` has for this choice. A sign is 0 where it cannot be told."""

    def __init__(
        self, model: Model, request: Request, choice: Choice, values: Columns, solved: Outcomes
    ) -> None:
        self.model, self.catalogue, self.request = model, model.catalogue, request
        self.choice, self.values, self.solved = choice, values, solved
        regime = regime_of(model, request, choice)
        assert regime is not None
        self.regime: Regime = regime
        self._nudged: dict[int, Outcomes] = {}

    def _size(self, variable: int) -> Vector:
        floor = Control.LEAST_SIZE * self.catalogue.variables[variable].resolution
        return np.abs(self.solved.values[variable]) + floor

    def _signs(self, after: Outcomes, variable: int) -> Vector:
        change = after.values[variable] - self.solved.values[variable]
        return np.where(np.abs(change) > Control.FLAT * self._size(variable), np.sign(change), 0.0)

    def _source(self, n: int) -> int | None:
        """The fixed variable that decides where this loop rests, perhaps through its leader."""
        loops = self.catalogue.loops
        for _ in loops:
            own = end_of(loops[n], self.choice[n]) or loops[n].set_point
            if own is not None and (fixed := fixed_as(self.catalogue, own)) in self.request.fixed:
                return fixed
            n = next((k for k, loop in enumerate(loops) if loop.move == own), n)
        return None

    def signs(self, n: int) -> Vector:
        loop, values = self.catalogue.loops[n], self.values.copy()
        if level := level_measured_by(self.catalogue, loop):
            return self._of_level(loop, level)
        if (source := self._source(n)) is None:
            return np.zeros(values.shape[1])
        inward = -1.0 if self.choice[n] is Rests.HIGH else 1.0
        size = self._size(
            loop.measure if self.choice[n] is Rests.HELD and source == loop.set_point else source
        )
        if self.choice[n] is Rests.LOW and loop.high is not None:
            size = np.maximum(size, np.abs(self.solved.values[loop.high]))
        if source not in self._nudged:
            values[source] += inward * Control.NUDGE * size
            nudged = Inputs(self.regime.pinned(values))
            self._nudged[source] = self.regime.solver.solve(nudged, near=self.solved)
        after = self._nudged[source]
        return self._signs(after, loop.move) * self._signs(after, loop.measure)

    def _of_level(self, loop: Loop, level: State) -> Vector:
        """A level rests anywhere at the same flow, so it is its rate that tells."""
        held = self.regime.solver.request
        others = set(held.started) - set(naming(self.catalogue, level, held.started))
        opened = held._replace(
            fixed=tuple(sorted({*held.fixed, loop.move} - {loop.measure, loop.held})),
            freed=tuple(i for i in held.freed if i != loop.move),
            started=tuple(sorted({*others, loop.measure})),
        )
        if not is_well_posed(self.model, opened):
            return np.zeros(self.values.shape[1])
        values = self.regime.pinned(self.values)
        values[loop.measure] = self.solved.values[loop.measure]
        values[loop.move] = self.solved.values[loop.move] + Control.NUDGE * self._size(loop.move)
        rates = steady_solver(self.model, opened).solve(Inputs(values)).values[level.rate]
        return np.nan_to_num(np.sign(rates))
