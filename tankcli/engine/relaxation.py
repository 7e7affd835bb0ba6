"""Pseudo-transient continuation: implicit steps from the seed that grow into Newton's method.

Each point starts from its own seed and keeps its own step, so its answer cannot depend on the
other points of a sweep.
"""

from __future__ import annotations

import numpy as np

from tankcli.engine.batch import Array
from tankcli.engine.plan import Plan

_MOST_STEPS = 150
_FIRST_STEP = 600.0  # s
_NEWTON_STEP = 1e14
# The step grows or shrinks to change each state by about this share of itself.
_CHANGE = 1.5
_LEAST_FACTOR, _MOST_FACTOR = 0.5, 1e4
# No step takes a state below this share of its value, so none is lost by an overshoot.
_KEPT = 0.02
_TOLERANCE = 1e-7


def relax(plan: Plan, w: Array, p: Array, nominals: Array) -> Array:
    """Move the states in `w` to rest, and return which points got there."""
    states = slice(len(plan.tears), None)
    converged = np.zeros(w.shape[1], dtype=bool)
    active, here = np.arange(w.shape[1]), w.copy()
    duration = np.full(w.shape[1], _FIRST_STEP)
    for _ in range(_MOST_STEPS):
        step, (pivot,) = plan["step"](here, p, 1 / duration[None])
        x = here[states]
        size, length = np.abs(x), np.abs(step)
        change = (length / (size + nominals)).max(axis=0)
        # A pivot below zero means a growing mode that this step would turn into a shrinking one.
        trusted = (pivot > 0) & np.isfinite(change)
        moved = x + step
        may_cross = x < 1e-6 * nominals
        moved = np.where(
            may_cross & (moved < -1e-6 * nominals) | (x < 0), moved, np.maximum(moved, _KEPT * x)
        )
        here[states] = np.where(trusted, moved, x)
        done = (
            trusted
            & (duration >= _NEWTON_STEP)
            & (length <= _TOLERANCE * (size + 1e-3 * nominals)).all(axis=0)
        )
        factor = np.where(
            trusted, np.clip(_CHANGE / (change + 1e-300), _LEAST_FACTOR, _MOST_FACTOR), 0.1
        )
        duration = np.minimum(duration * factor, _NEWTON_STEP)
        if done.any():
            w[:, active[done]] = here[:, done]
            converged[active[done]] = True
            if done.all():
                break
            going = ~done
            active, duration = active[going], duration[going]
            here, p, nominals = (array.compress(going, axis=1) for array in (here, p, nominals))
    return converged
