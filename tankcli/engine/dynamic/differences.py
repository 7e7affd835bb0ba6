"""Derivatives of a run whose switches flip, by central differences of whole runs.

The time of a flip moves with the inputs, which forward sensitivities would miss.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tankcli.engine.arrays import Columns
from tankcli.engine.outcomes import Distribution, Trajectory


@dataclass(frozen=True)
class _Quotient:
    below: Distribution
    above: Distribution
    span: float

    def percentile(self, percent: float) -> float:
        return (self.above.percentile(percent) - self.below.percentile(percent)) / self.span

    def time_above(self, level: float) -> float:
        return (self.above.time_above(level) - self.below.time_above(level)) / self.span


def _at_rows_of(run: Trajectory, other: Trajectory) -> Columns:
    """`other` at the output times of `run`, and then at its own end, which a stop may move."""
    shared = np.minimum(np.arange(len(run.times) - 1), len(other.times) - 1)
    return other.series[:, np.append(shared, -1)]


def _quotient(below: Columns, own: Columns, above: Columns, span: float) -> Columns:
    """What is unmoved on one side has a slope of zero there, and on the other perhaps a jump.

    A count of starts is so, and a difference across one of its steps would pass for a slope.
    """
    is_one_sided = below is own or above is own
    is_flat = ((below == own) | (above == own)) & (not is_one_sided)
    return np.where(is_flat, 0.0, (above - below) / span)


def difference_quotient(
    run: Trajectory, below: Trajectory, above: Trajectory, span: float
) -> Trajectory:
    """The derivative of `run`, from two runs whose input differs by `span`. One may be `run`."""
    first, last = (run.series if x is run else _at_rows_of(run, x) for x in (below, above))
    return replace(
        run,
        series=_quotient(first, run.series, last, span),
        statistics={
            name: _quotient(below.statistics[name], run.statistics[name], values, span)
            for name, values in above.statistics.items()
        },
        distributions={
            variable: _Quotient(below.distributions[variable], above.distributions[variable], span)
            for variable in run.distributions
        },
    )
